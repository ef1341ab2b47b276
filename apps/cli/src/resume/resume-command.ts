import { basename } from 'node:path';
import { maskSecrets } from '@fanfetch/core';
import { OPTIONS } from '@fanfetch/jobs';
import { Option } from 'commander';

/** Characters that no shell gives a meaning. A leading `=` is zsh's. */
const PLAIN_WORD = /^(?!=)[\w@%+=:,./-]+$/;
const CONTROL = /[\p{Cc}\u202a-\u202e\u2066-\u2069]/u;

/** The running command with `--resume`, to be pasted into a shell. `flags` are its parsed flags. */
export function resumeCommand(
  flags: { resume?: boolean },
  [, script = '', ...args] = process.argv,
): { text: string; masked: boolean } {
  const masks = masksOf(flags);
  const words = args.map((word) => {
    // A value may share its word with the flag, as in `--header=…` or `-qH…`.
    const [value, mask] = masks.find(([value]) => word.endsWith(value)) ?? ['', ''];
    const shown = word.slice(0, word.length - value.length) + mask;
    const flag = /^--[\w-]+=/.exec(shown)?.[0] ?? '';
    return flag + maskSecrets(shown.slice(flag.length));
  });
  const masked = words.some((word, at) => word !== args[at]);
  if (!flags.resume) words.splice(words.includes('--') ? words.indexOf('--') : words.length, 0, '--resume');
  return { text: [...launcher(script), ...words].map(quote).join(' '), masked };
}

/** The values of the flags that may hold a secret, each with what is shown in its place. The longest come first. */
function masksOf(flags: object): [value: string, mask: string][] {
  const masks: [string, string][] = [];
  for (const { flag } of Object.values(OPTIONS.declarations)) {
    if (flag?.mask === undefined) continue;
    const values: string[] = [Reflect.get(flags, new Option(flag.usage).attributeName()) ?? []].flat();
    for (const value of values) if (flag.mask(value) !== value) masks.push([value, flag.mask(value)]);
  }
  return masks.sort(([a], [b]) => b.length - a.length);
}

/** How the user started fanfetch, since it need not be on their PATH. */
function launcher(script: string): string[] {
  if (basename(script) === 'fanfetch') {
    return script.includes('node_modules') || process.env.npm_command === 'exec' ? ['npx', 'fanfetch'] : ['fanfetch'];
  }
  // `npm start` runs a script that adds `run` to the arguments, and then loads the command.
  return ['node', script.replace(/scripts([/\\])start\.js$/, 'bin$1fanfetch.js')];
}

function quote(word: string): string {
  if (PLAIN_WORD.test(word)) return word;
  if (process.platform === 'win32') return `"${word.replaceAll('"', '""')}"`;
  if (!CONTROL.test(word)) return `'${word.replaceAll("'", "'\\''")}'`;
  // Spell out what a terminal would act on, in the quotes that bash, zsh and POSIX.1-2024 have for it.
  const spell = (character: string): string =>
    CONTROL.test(character) ? Buffer.from(character).toString('hex').replace(/../g, '\\x$&') : character;
  return `$'${Array.from(word.replace(/['\\]/g, '\\$&'), spell).join('')}'`;
}

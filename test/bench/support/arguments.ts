import { readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';

function pagesIn(folder: string) {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.html'));
  if (names.length === 0) throw new Error(`there is no .html file in ${folder}`);
  return names.sort().map((name) => resolve(folder, name));
}

/** Throws at any mistake, so that none shows only after minutes of other suites. */
export function readArguments(args: string[], cwd: string) {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { corpus: { type: 'string' }, rounds: { type: 'string' } },
  });
  if (!/^[1-9]\d*$/.test(values.rounds ?? '1'))
    throw new Error(`--rounds needs a count from 1 up, not "${values.rounds}"`);
  return {
    suites: positionals,
    /** The paths of real pages, to use in place of generated ones. */
    corpus: values.corpus === undefined ? undefined : pagesIn(resolve(cwd, values.corpus)),
    /** Each suite has its own default. */
    rounds: values.rounds === undefined ? undefined : Number(values.rounds),
  };
}

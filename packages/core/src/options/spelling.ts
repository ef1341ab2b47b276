// Messages name an option as the library and the HTTP API spell it, through `mention`. The command line rewrites those
// names as it prints. The stored form is neutral because one result may be read through any of the three.
import { MENTION } from '../model/errors.ts';
import type { ErrorInfo, Result } from '../model/result.ts';
import { BATCH_OPTIONS } from './batch-options.ts';
import { STAGE_OPTIONS } from './core-options.ts';
import type { Declarations, Option } from './declaration.ts';

/** The settings of a process that messages mention. The library takes them beside the batch options. */
const SETTINGS = ['redis', 'redisCa', 'redisCert', 'redisKey', 'store', 'chromium'];

/** Spells options as the command line does. */
export class FlagSpelling {
  readonly #flags = new Map(SETTINGS.map((name) => [name, kebabFlag(name)]));

  /** It knows core's options, and those of the jobs that are given. */
  constructor(jobOptions: Declarations = {}) {
    const declarations: Declarations = { ...STAGE_OPTIONS, ...BATCH_OPTIONS, ...jobOptions };
    for (const [name, { flag }] of Object.entries(declarations)) {
      const long = flag?.usage.match(/--[\w-]+/)?.[0];
      if (long !== undefined) this.#flags.set(name, long);
    }
  }

  /** The flag for the `option` of an `OptionError`, which may be a path into an option, or a command's own flag. */
  flagOf(path: string): string {
    const [name = ''] = path.split('.');
    return this.#flags.get(name) ?? kebabFlag(name);
  }

  /** Rewrites each `mention` of an option that has a flag. Other text stays, such as a plugin's own option. */
  text(text: string): string {
    return text.replace(MENTION, (mention, name: string, off?: string) => {
      const flag = this.#flags.get(name) ?? mention;
      return off ? flag.replace(/^--/, '--no-') : flag;
    });
  }

  /** The result with flags in its messages. One that has no message is given back as it is. */
  result<R extends Result>(result: R): R {
    const { error, warnings, attempts } = result;
    if (error === null && warnings.length === 0 && attempts.length <= 1) return result;
    const spell = (info: ErrorInfo | null): ErrorInfo | null => info && { ...info, message: this.text(info.message) };
    return {
      ...result,
      error: spell(error),
      warnings: warnings.map((warning) => this.text(warning)),
      attempts: attempts.map((attempt) => ({ ...attempt, error: spell(attempt.error) })),
    };
  }
}

/** An option's default for people to read. There is none for a default that leaves the option out of use. */
export function describeDefault({ default: value, defaultText }: Pick<Option, 'default' | 'defaultText'>): string {
  if (defaultText !== undefined) return defaultText;
  const inUse = (typeof value === 'string' && value !== 'off') || (typeof value === 'number' && value !== 0);
  return inUse ? String(value) : '';
}

function kebabFlag(name: string): string {
  return `--${name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
}

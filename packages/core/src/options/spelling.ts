// Messages name an option as the library and the HTTP API spell it, through `mention`. The command line rewrites those
// names as it prints. The stored form is neutral because one result may be read through any of the three.
import { MENTION } from '../model/errors.ts';
import type { ErrorInfo, Result } from '../model/result.ts';
import { STAGE_OPTIONS } from './core-options.ts';
import type { Declarations, Option } from './declaration.ts';

/** The flag for an option or a path into one. It is the name in kebab case, unless core declares another. */
export function flagOf(path: string): string {
  const [name = ''] = path.split('.');
  const declared = (STAGE_OPTIONS as Declarations)[name]?.flag?.usage.match(/--[\w-]+/)?.[0];
  return declared ?? `--${name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
}

/** Rewrites each `mention` of an option as its flag. */
export function spellAsFlags(text: string): string {
  return text.replace(MENTION, (_, name: string, off?: string) => flagOf(name).replace('--', off ? '--no-' : '--'));
}

/** The result with flags in its messages. One that has no message is given back as it is. */
export function spellResultAsFlags<R extends Result>(result: R): R {
  const { error, warnings, attempts } = result;
  if (error === null && warnings.length === 0 && attempts.length <= 1) return result;
  const spell = (info: ErrorInfo | null): ErrorInfo | null => info && { ...info, message: spellAsFlags(info.message) };
  return {
    ...result,
    error: spell(error),
    warnings: warnings.map(spellAsFlags),
    attempts: attempts.map((attempt) => ({ ...attempt, error: spell(attempt.error) })),
  };
}

/** An option's default for people to read. There is none for a default that leaves the option out of use. */
export function describeDefault({ default: value, defaultText }: Pick<Option, 'default' | 'defaultText'>): string {
  if (defaultText !== undefined) return defaultText;
  const inUse = (typeof value === 'string' && value !== 'off') || (typeof value === 'number' && value !== 0);
  return inUse ? String(value) : '';
}

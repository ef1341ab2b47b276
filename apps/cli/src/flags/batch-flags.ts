// The flags of batch options. Each comes from its option's declaration, in core or in a job's folder.

import { isUtf8 } from 'node:buffer';
import { readFile } from 'node:fs/promises';
import type { FlagGroup } from '@fanfetch/core';
import {
  type BatchOptions,
  type Option as Declaration,
  describeDefault,
  type Flag,
  mention,
  messageOf,
  OptionError,
  UsageError,
} from '@fanfetch/core';
import { AS_FLAGS, type BatchOptionsInput, OPTIONS, parseOptions } from '@fanfetch/jobs';
import { type Command, Option } from 'commander';
import { numeric, repeated } from './parsers.ts';

/** The groups that say how to pace and make requests. Every command that fetches takes them. */
export const REQUEST_GROUPS: FlagGroup[] = ['Pace', 'Time and retries', 'Requests'];
/** The groups of the commands that run any job: `run` and `submit`. */
export const JOB_GROUPS: FlagGroup[] = [
  'Processing',
  'Saving',
  'Following',
  'Rendering',
  ...REQUEST_GROUPS,
  'Method and body',
  'Session',
  'When the batch ends',
];

const HEADINGS: Record<string, string> = { Processing: 'Processing (default: page metadata)' };

/** Adds the flags of the batch options in these groups, each group under its heading. */
export function addBatchFlags(command: Command, groups: readonly FlagGroup[]): Command {
  for (const group of groups) {
    command.optionsGroup(`${HEADINGS[group] ?? group}:`);
    for (const declaration of Object.values(OPTIONS.declarations)) {
      if (declaration.flag?.group !== group) continue;
      for (const flag of flagsOf(declaration)) command.addOption(toOption(flag, declaration));
    }
  }
  return command;
}

/** The flag of one batch option, for a command that takes it apart from its group and in a sense of its own. */
export function batchFlag(name: keyof BatchOptionsInput, help: string): Option {
  const declaration = OPTIONS.declarations[name];
  if (declaration?.flag === undefined) throw new Error(`the option "${name}" has no flag`);
  return toOption({ ...declaration.flag, help }, declaration);
}

/** Gives other help to the flags whose meaning or default differs in one command. The keys lack the dashes. */
export function reword(command: Command, help: Record<string, string>): void {
  for (const option of command.options) option.description = help[option.name()] ?? option.description;
}

/** `flags` are a command's parsed flags. `defaults` are the command's own, and give way to them. */
export async function batchOptionsFrom(flags: object, defaults: BatchOptionsInput = {}): Promise<BatchOptions> {
  const given: Record<string, unknown> = { ...defaults };
  const secondFlags = new Map<string, string>();
  for (const [name, declaration] of Object.entries(OPTIONS.declarations)) {
    const [first, second] = await Promise.all(flagsOf(declaration).map((flag) => readFlag(flag, flags)));
    if (first === undefined && second === undefined) continue;
    const typed = first === undefined && declaration.flag?.second;
    if (typed) secondFlags.set(name, `--${new Option(typed.usage).name()}`);
    const convert = declaration.flag?.convert;
    given[name] = convert ? await convert(first as never, second as never) : first;
  }
  try {
    return parseOptions(given);
  } catch (thrown) {
    throw thrown instanceof UsageError ? withTypedFlags(thrown, secondFlags) : thrown;
  }
}

/** An option is spelled as its first flag. This names the second where only that was typed, as `--field` may be. */
function withTypedFlags(error: UsageError, secondFlags: ReadonlyMap<string, string>): UsageError {
  if (secondFlags.size === 0) return error;
  let message = error.message;
  if (error instanceof OptionError) {
    const [name = ''] = error.option.split('.');
    message = `${secondFlags.get(name) ?? AS_FLAGS.flagOf(name)} ${error.problem}`;
  }
  for (const [name, flag] of secondFlags) message = message.replaceAll(mention(name), flag);
  return new UsageError(message, { cause: error });
}

function flagsOf({ flag }: Declaration): Flag[] {
  return [flag, flag?.second].filter((each) => each !== undefined);
}

function toOption({ usage, reads, help }: Flag, declaration: Declaration): Option {
  const fallback = describeDefault(declaration);
  const text = `${help ?? declaration.help}${reads === 'list' ? '; may be repeated' : ''}`;
  const option = new Option(usage, AS_FLAGS.text(fallback === '' ? text : `${text} (default: ${fallback})`));
  if (reads === 'number') option.argParser(numeric);
  if (reads === 'list') option.argParser(repeated);
  return option;
}

/** One flag's value among a command's parsed flags, or the text of the file that it names. */
async function readFlag({ usage, reads }: Flag, flags: object): Promise<unknown> {
  const option = new Option(usage);
  const value: unknown = Reflect.get(flags, option.attributeName());
  if (typeof value !== 'string') return value;
  const read = (path: string): Promise<Buffer> =>
    readFile(path).catch((thrown) => {
      throw new UsageError(`cannot read ${option.long}: ${messageOf(thrown)}`);
    });
  if (reads === 'file') return textOf(await read(value));
  if (reads !== 'text-or-file' || !value.startsWith('@')) return value;
  const bytes = await read(value === '@-' ? '/dev/stdin' : value.slice(1));
  if (!isUtf8(bytes)) throw new UsageError(`cannot read ${option.long}: ${value.slice(1)} is not text in UTF-8`);
  return bytes.toString().replace(/^\ufeff/, '');
}

/** A file is UTF-8, unless it has the mark of UTF-16, as those that PowerShell's `>` writes do. */
function textOf(bytes: Buffer): string {
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)];
  return encoding === undefined ? bytes.toString() : new TextDecoder(encoding).decode(bytes);
}

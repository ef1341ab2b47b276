import { statSync } from 'node:fs';
import { type BatchOptions, columnsOfBody, UsageError } from '@fanfetch/core';
import {
  DOCUMENT_FORMATS,
  type DocumentFormat,
  FORMATS,
  type Format,
  type Inputs,
  openInputs,
  parsePick,
} from '@fanfetch/formats';
import { type Command, Option } from 'commander';
import { tell } from '../exit.ts';
import { reword } from './batch-flags.ts';
import { repeated } from './parsers.ts';

export interface InputFlags {
  column?: string;
  sheet?: string;
  encoding?: string;
  sitemap?: string[];
  feed?: string[];
}

export interface OutputFlags {
  format?: Format;
  output?: string;
  pick?: string[];
  quiet?: boolean;
  /** Only for the commands that call `addResumeFlag`. */
  resume?: boolean;
}

/** The output flags of the commands that give the results of any job, and so also documents. */
export interface ResultOutputFlags extends Omit<OutputFlags, 'format'> {
  format?: Format | DocumentFormat;
}

export function addInputFlags(command: Command): Command {
  return command
    .argument('[url|file|-...]', 'URLs, files of URLs, or - for stdin')
    .optionsGroup('Input:')
    .option('--column <name>', 'the URL column or key of a table (default: detected)')
    .option('--sheet <name>', 'the sheet of a workbook, or the file in a zip archive (default: detected)')
    .option('--encoding <name>', 'of input that is not Unicode, such as windows-1250 (default: guessed)')
    .option('--sitemap <url>', 'take the URLs of this sitemap or sitemap index; may be repeated', repeated)
    .option('--feed <url>', 'take the links of this RSS or Atom feed; may be repeated', repeated);
}

export async function inputsFrom(
  args: string[],
  flags: InputFlags & Pick<OutputFlags, 'output'>,
  options: BatchOptions,
): Promise<Inputs> {
  const { column, sheet, encoding, sitemap = [], feed = [] } = flags;
  const remote = [...sitemap, ...feed];
  if (args.length + remote.length === 0) {
    throw new UsageError('missing input: give a URL, a file, - for stdin, --sitemap or --feed');
  }
  protectInputs(args, flags.output);
  return openInputs(args, { column, sheet, encoding, remote, bodyColumns: columnsOfBody(options), notify: tell });
}

export function protectInputs(inputs: string[], output: string | undefined): void {
  const identity = output === undefined ? undefined : identityOf(output);
  if (identity !== undefined && inputs.some((input) => identityOf(input) === identity)) {
    throw new UsageError(`--output would replace the input ${output}; name another file`);
  }
}

/** The same for every name of one regular file. */
function identityOf(path: string): string | undefined {
  try {
    const stats = statSync(path);
    return stats.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
  } catch {
    return undefined;
  }
}

/** A repeated --pick adds to the list. */
function pickedColumns(list: string, earlier: string[] = []): string[] {
  return parsePick([...earlier.map((name) => `"${name.replaceAll('"', '""')}"`), list].join(','));
}

export function addResultOutputFlags(command: Command): Command {
  reword(addOutputFlags(command, [...FORMATS, ...DOCUMENT_FORMATS]), {
    output: 'write the results here, not to stdout; text or Markdown may go to DIR/, as a file for each page',
  });
  return command;
}

/** For the commands that keep a journal. Call it after `addOutputFlags`, whose group it joins. */
export function addResumeFlag(command: Command): Command {
  return command.option('--resume', 'go on with the run that was writing --output, or begin one if there is none');
}

export function addOutputFlags(command: Command, formats: readonly string[] = FORMATS): Command {
  return command
    .optionsGroup('Output:')
    .addOption(
      new Option(
        '--format <format>',
        "the format (default: by the file's extension; table on a terminal, else ndjson)",
      ).choices(formats),
    )
    .option('-o, --output <file>', 'write the results here, not to stdout')
    .option('--pick <columns>', 'only these flat columns, in this order, such as input.name,url,title', pickedColumns)
    .option('-q, --quiet', 'print no progress and no summary');
}

import { extname } from 'node:path';
import { OptionError, type Result, UsageError } from '@fanfetch/core';
import { namesFolder } from '../folder/folder.ts';
import type { Format, Formatter } from '../output/format.ts';
import { type Output, type OutputOptions, openOutput, printWarning, STDOUT_NAMES } from '../output/open-output.ts';
import { plural, type Screen, screenOf, withoutControls } from '../output/text.ts';
import { type DocumentFormat, identitiesOf, isDocumentFormat, withFrontMatter } from './document.ts';
import { PageFiles } from './page-files.ts';
import { PageLog } from './page-log.ts';

export interface DocumentOptions
  extends Pick<OutputOptions<Result>, 'file' | 'layout' | 'pick' | 'stored' | 'stdout' | 'divert'> {
  format?: Format | DocumentFormat | undefined;
  /** Prints a message for the user. */
  tell(message: string): void;
}

/** A document that waits for its turn, with the keys by which its duplicates are known. */
type Encoded = [identities: (string | number)[], text: string];

/**
 * Opens the output of a batch whose results hold text or Markdown. A folder gets a file for each page, a `.md` or
 * `.txt` file gets all pages, and a terminal gets the document of a lone URL. Anything else gets records, as from
 * `openOutput`.
 */
export async function openDocuments(options: DocumentOptions): Promise<Output<Result>> {
  const { format, file = '-', stdout = process.stdout, tell } = options;
  const toStdout = STDOUT_NAMES.has(file);
  if (!toStdout && namesFolder(file)) {
    refusePick(options);
    if (format === undefined || isDocumentFormat(format)) return new PageFiles(file, new PageLog(tell, format));
    throw new UsageError(`cannot write ${file} as ${format}: it is a folder; name a file, or leave out --format`);
  }
  if (isDocumentFormat(format)) return openJoined(options, format, format);
  if (format !== undefined) return openOutput({ ...options, format });
  const extension = extname(file).toLowerCase();
  if (extension === '.md' || extension === '.markdown') return openJoined(options, 'markdown', 'markdown');
  // Markdown is fit for a text file, whereas plain text in a Markdown file would be read as markup.
  if (extension === '.txt') return openJoined(options, 'text', undefined);
  const records = await openOutput({ ...options, format });
  return toStdout && screenOf(stdout).terminal && !options.pick ? showLoneDocument(records, options) : records;
}

function refusePick({ pick }: DocumentOptions): void {
  if (pick) throw new OptionError('pick', 'chooses columns, which documents lack; write CSV, JSON, NDJSON or Parquet');
}

/** Writes all pages to one file or stream, in input order and each under its front matter. */
async function openJoined(
  options: DocumentOptions,
  preferred: DocumentFormat,
  only: DocumentFormat | undefined,
): Promise<Output<Result>> {
  refusePick(options);
  const log = new PageLog(options.tell, only);
  let admitted = 0;
  let written = 0;
  const formatter = ({ terminal }: Screen): Formatter<Result> => ({
    twoPass: false,
    encode(result) {
      const document = log.admit(result);
      if (document === undefined) return '';
      admitted++;
      const { text } = document.bodies.find(({ format }) => format === preferred) ?? document.bodies[0];
      const whole = withFrontMatter(document, terminal ? forTerminal(text) : text);
      return JSON.stringify([identitiesOf(document), whole] satisfies Encoded);
    },
    async *render(encoded) {
      const seen = new Set<string | number>();
      for await (const json of encoded) {
        if (json === '') continue;
        const [identities, text] = JSON.parse(json) as Encoded;
        if (identities.some((identity) => seen.has(identity))) log.duplicates(1);
        else yield written++ === 0 ? text : `\n${text}`;
        for (const identity of identities) seen.add(identity);
      }
    },
  });
  let diverted: string | undefined;
  const divert = (): string | undefined => (diverted = options.divert?.());
  const output = await openOutput({ ...options, format: 'table', report: formatter, divert });
  const place = STDOUT_NAMES.has(options.file ?? '-') ? 'stdout' : options.file;
  return {
    ...output,
    format: 'documents',
    async close(onNote = printWarning) {
      // A failed fetch must not replace a good copy of the page with an empty file.
      await (admitted === 0 ? output.abort() : output.close());
      for (const note of log.notes(`${plural(written, 'page')} to ${diverted ?? place}`)) onNote(note);
    },
  };
}

/** Prints the content itself in place of a table, if the batch turns out to have only one result. */
function showLoneDocument(table: Output<Result>, options: DocumentOptions): Output<Result> {
  let lone: Result | undefined;
  let count = 0;
  return {
    ...table,
    write(result) {
      lone = ++count === 1 ? result : undefined;
      return table.write(result);
    },
    async close(onNote) {
      if (lone === undefined) return table.close(onNote);
      await table.abort();
      const document = new PageLog(options.tell).admit(lone);
      if (document === undefined) return;
      (options.stdout ?? process.stdout).write(`${forTerminal(document.bodies[0].text).trimEnd()}\n`);
    },
  };
}

/** Drops what a terminal would act on. A carriage return would let a line overwrite itself. */
function forTerminal(text: string): string {
  return withoutControls(text.replace(/\r\n?|[\v\f]/g, '\n'));
}

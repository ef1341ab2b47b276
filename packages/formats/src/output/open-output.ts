import type { Writable } from 'node:stream';
import { isatty } from 'node:tty';
import { UsageError } from '@fanfetch/core';
import { fileError } from '../file-error.ts';
import { borrowed, type Divert, openFile } from './destination.ts';
import type { Formatter } from './format.ts';
import { type Format, formatOfFile, formatterFor } from './format.ts';
import { guardPick } from './guard-pick.ts';
import type { Layout } from './layout.ts';
import { PickedColumns } from './pick.ts';
import { clearProgress } from './progress.ts';
import { ClosedPipeError, Sink } from './sink.ts';
import { Spool } from './spool.ts';
import { NO_SCREEN, printable, type Screen, screenOf } from './text.ts';

export interface OutputOptions<R> {
  /** By default the file's extension decides; else a terminal gets a table, and anything else ndjson. */
  format?: Format | undefined;
  file?: string | undefined;
  layout: Layout<R>;
  /** Only these flat columns, in this order. */
  pick?: readonly string[] | undefined;
  /** The records can be read again, so a wrong `pick` loses nothing. */
  stored?: boolean | undefined;
  /** Takes the place of the table, for a report that has no columns. It is not used with `pick`. */
  report?: ((screen: Screen) => Formatter<R>) | undefined;
  divert?: Divert | undefined;
  stdout?: NodeJS.WriteStream;
}

/** What an output has to add to the summary. */
export interface OutputNote {
  label: string;
  text: string;
  /** The output lacks something that the user would expect in it, so the note is shown even without a summary. */
  warning: boolean;
  /** Some record could not be written, which makes the exit code 1. */
  failed?: boolean;
}

export interface Output<R> {
  readonly format: Format | 'documents';
  /** Writes a record; await it for backpressure. Rejects with `ClosedPipeError` once the reader has gone. */
  write(record: R): Promise<void> | void;
  /**
   * Prints what was held back for ordering, and puts the file in place. A closed pipe is no error here. Without
   * `onNote`, the notes that are warnings go to stderr, so that no caller loses data in silence.
   */
  close(onNote?: (note: OutputNote) => void): Promise<void>;
  /** Drops what was held back, and leaves an existing file as it was. Harmless after `close`. */
  abort(): Promise<void>;
}

export const STDOUT_NAMES: ReadonlySet<string> = new Set(['-', '/dev/stdout', '/dev/fd/1']);
const SPREADSHEET = /\.(?:xlsx?|ods)$/i;

export function printWarning({ text, warning }: OutputNote): void {
  if (!warning) return;
  clearProgress();
  process.stderr.write(`fanfetch: ${printable(text)}\n`);
}

/** Opens the output. Rejects with a `UsageError` when the file cannot be written, so that no request is wasted. */
export async function openOutput<R>(options: OutputOptions<R>): Promise<Output<R>> {
  const { layout, pick, stored = false, stdout = process.stdout } = options;
  const file = STDOUT_NAMES.has(options.file ?? '-') ? undefined : options.file;
  const name = file ?? 'the output';
  if (file === '') throw new UsageError('--output needs the name of a file');
  if (options.format === undefined && SPREADSHEET.test(name)) {
    throw new UsageError(`cannot write ${name}: workbooks are not written; name a .csv file, which Excel opens`);
  }
  const screen = file === undefined ? screenOf(stdout) : NO_SCREEN;
  const format = options.format ?? formatOfFile(name) ?? (screen.terminal ? 'table' : 'ndjson');
  const picked = pick && new PickedColumns(layout, pick);
  const formatter =
    (format === 'table' && !picked && options.report?.(screen)) ||
    (await formatterFor(format, picked?.layout ?? layout, screen, picked !== undefined));
  const spool = format === 'ndjson' ? undefined : new Spool();
  const cannotWrite = (error: unknown): never => {
    throw fileError('write', name, error);
  };
  const destination =
    file === undefined ? borrowed(stdout) : await openFile(file, !spool, options.divert).catch(cannotWrite);
  if (format === 'parquet' && isTerminal(destination.stream)) {
    await destination.discard();
    throw new UsageError(
      'Parquet is binary, and is not written to a terminal; name a file with --output, or use a pipe',
    );
  }
  const sink = new Sink(destination.stream, name);
  let ending: Promise<void> | undefined;

  async function finish(onNote: (note: OutputNote) => void): Promise<void> {
    try {
      if (spool) for await (const piece of formatter.render(spool)) await sink.write(piece);
      await sink.flush();
      await destination.commit().catch(cannotWrite);
      spool?.close();
      const { cuts } = formatter;
      // On a terminal the reader sees each ellipsis, and no data is being kept.
      if (cuts?.total) onNote({ label: 'cut', text: cuts.describe(), warning: !screen.terminal });
    } catch (error) {
      await discard();
      if (!(error instanceof ClosedPipeError)) throw error;
    }
  }

  async function discard(): Promise<void> {
    spool?.close();
    await sink.flush().catch(() => {});
    await destination.discard();
  }

  const output: Output<R> = {
    format,
    write(record) {
      const text = formatter.encode(record);
      return spool ? spool.add(text, layout.index?.(record)) : sink.write(text);
    },
    close: (onNote = printWarning) => (ending ??= finish(onNote)),
    async abort() {
      ending ??= discard();
      await ending.catch(() => {});
    },
  };
  return picked ? guardPick(output, { picked, layout, format, stored, warn: printWarning }) : output;
}

/** A terminal may also have been opened as a file, such as `/dev/tty`. */
function isTerminal(stream: Writable & { isTTY?: boolean; fd?: unknown }): boolean {
  return stream.isTTY ?? (typeof stream.fd === 'number' && isatty(stream.fd));
}

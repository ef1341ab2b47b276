import { extname } from 'node:path';
import { csvFormatter } from './csv.ts';
import type { CutCells } from './cuts.ts';
import type { Layout } from './layout.ts';
import { Spool } from './spool.ts';
import { NO_SCREEN, printableJson, type Screen } from './text.ts';

export const FORMATS = ['ndjson', 'json', 'csv', 'parquet', 'table'] as const;

export type Format = (typeof FORMATS)[number];

const BY_EXTENSION: Record<string, Format> = {
  '.ndjson': 'ndjson',
  '.jsonl': 'ndjson',
  '.json': 'json',
  '.csv': 'csv',
  '.parquet': 'parquet',
};

export function formatOfFile(file: string): Format | undefined {
  return BY_EXTENSION[extname(file).toLowerCase()];
}

/** With `flat`, JSON and NDJSON hold the layout's flat rows, as the other formats do, in place of whole records. */
export async function formatterFor<R>(
  format: Format,
  layout: Layout<R>,
  screen: Screen,
  flat = false,
): Promise<Formatter<R>> {
  const objectsOf = (record: R): unknown[] => (flat ? layout.flatRows(record) : [record]);
  switch (format) {
    case 'ndjson':
      return ndjsonFormatter(objectsOf);
    case 'json':
      return jsonFormatter(objectsOf);
    case 'csv':
      return csvFormatter(layout, screen);
    case 'parquet':
      return (await import('./parquet.ts')).parquetFormatter(layout);
    case 'table':
      return (await import('./table.ts')).tableFormatter(layout, screen);
  }
}

/** A part of a document: text, or the bytes of a binary format. */
export type Piece = string | Uint8Array;

/** A format in two steps, so that records can wait on disk between them. */
export interface Formatter<R> {
  /** Reduces a record to the text that `render` needs. */
  encode(record: R): string;
  /** The document, in pieces, from the encoded records in their final order. */
  render(encoded: AsyncIterable<string>): AsyncIterable<Piece>;
  /** True if `render` goes through the records twice, the first time to find its columns. */
  readonly twoPass: boolean;
  /** The cells that have been cut so far, if the format cuts any. */
  readonly cuts?: CutCells;
}

function ndjsonFormatter<R>(objectsOf: (record: R) => unknown[]): Formatter<R> {
  return {
    twoPass: false,
    encode: (record) => objectsOf(record).reduce<string>((lines, object) => `${lines}${printableJson(object)}\n`, ''),
    render: (lines) => lines,
  };
}

function jsonFormatter<R>(objectsOf: (record: R) => unknown[]): Formatter<R> {
  return {
    twoPass: false,
    encode: (record) =>
      objectsOf(record)
        .map((object) => printableJson(object, 2))
        .join(',\n')
        .replaceAll('\n', '\n  '),
    async *render(records) {
      let empty = true;
      for await (const record of records) {
        // A record may have no flat rows.
        if (record === '') continue;
        yield `${empty ? '[' : ','}\n  ${record}`;
        empty = false;
      }
      yield empty ? '[]\n' : '\n]\n';
    },
  };
}

export interface FormatOptions<R> {
  format: Format;
  layout: Layout<R>;
  screen?: Screen | undefined;
  /** JSON and NDJSON hold the layout's flat rows, in place of whole records. */
  flat?: boolean | undefined;
  /** Is told how many cells of CSV were cut, before the first piece. */
  onCutCells?: ((count: number) => void) | undefined;
}

/** Formats records that are already in order, in constant memory. CSV, Parquet and tables begin once all have been read. */
export async function* formatRecords<R>(
  records: AsyncIterable<R> | Iterable<R>,
  { format, layout, screen = NO_SCREEN, flat, onCutCells }: FormatOptions<R>,
): AsyncGenerator<Piece> {
  const formatter = await formatterFor(format, layout, screen, flat);
  async function* encoded(): AsyncGenerator<string> {
    for await (const record of records) yield formatter.encode(record);
  }
  if (!formatter.twoPass) return yield* formatter.render(encoded());
  const spool = new Spool();
  try {
    for await (const text of encoded()) spool.add(text);
    onCutCells?.(formatter.cuts?.total ?? 0);
    yield* formatter.render(spool);
  } finally {
    spool.close();
  }
}

import { extname } from 'node:path';
import { csvFormatter } from './csv.ts';
import type { Layout } from './layout.ts';
import { printableJson } from './printable.ts';
import type { Screen } from './screen.ts';

export const FORMATS = ['ndjson', 'json', 'csv', 'table'] as const;

export type Format = (typeof FORMATS)[number];

const BY_EXTENSION: Record<string, Format> = {
  '.ndjson': 'ndjson',
  '.jsonl': 'ndjson',
  '.json': 'json',
  '.csv': 'csv',
};

export function formatOfFile(file: string): Format | undefined {
  return BY_EXTENSION[extname(file).toLowerCase()];
}

export async function formatterFor<R>(format: Format, layout: Layout<R>, screen: Screen): Promise<Formatter<R>> {
  switch (format) {
    case 'ndjson':
      return ndjsonFormatter;
    case 'json':
      return jsonFormatter;
    case 'csv':
      return csvFormatter(layout, screen);
    case 'table':
      return (await import('./table.ts')).tableFormatter(layout, screen);
  }
}

/** A format in two steps, so that records can wait on disk between them. */
export interface Formatter<R> {
  /** All that the format needs of a record. */
  encode(record: R): string;
  /** The document, in pieces, from the encoded records in their final order. */
  render(encoded: AsyncIterable<string>): AsyncIterable<string>;
  /** `render` goes through the records twice, first to find its columns. */
  readonly twoPass: boolean;
}

export const ndjsonFormatter: Formatter<unknown> = {
  twoPass: false,
  encode: (record) => `${printableJson(record)}\n`,
  render: (lines) => lines,
};

export const jsonFormatter: Formatter<unknown> = {
  twoPass: false,
  encode: (record) => printableJson(record, 2).replaceAll('\n', '\n  '),
  async *render(records) {
    let empty = true;
    for await (const record of records) {
      yield `${empty ? '[' : ','}\n  ${record}`;
      empty = false;
    }
    yield empty ? '[]\n' : '\n]\n';
  },
};

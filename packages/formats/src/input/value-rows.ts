// Reads a table that has no URLs. Each row holds the values for one POST to an endpoint.

import { UsageError } from '@fanfetch/core';
import type { Endpoint, Entries, Entry } from './reader.ts';
import { namesOf, type TableRow } from './table.ts';
import { listNames } from './url-column.ts';

/** The first row with any text is the header. No row is a comment, since a value may start with `#`. */
export async function* readValueRows(batches: AsyncIterable<TableRow[]>, name: string, endpoint: Endpoint): Entries {
  let names: string[] | undefined;
  for await (const batch of batches) {
    const entries: Entry[] = [];
    for (const { cells, number, problem } of batch) {
      const width = cells.findLastIndex(Boolean) + 1;
      if (width === 0) continue;
      if (names === undefined) {
        names = namesOf(cells, width);
        checkColumns(names, name, endpoint);
        continue;
      }
      const input = Object.fromEntries(names.map((column, n) => [column, cells[n] ?? '']));
      const tooWide =
        width > names.length
          ? 'the row has more cells than the header; put quotes round a value that has the delimiter'
          : undefined;
      entries.push({ url: endpoint.url, input, source: `${name}:${number}`, problem: problem ?? tooWide });
    }
    yield entries;
  }
}

function checkColumns(names: string[], file: string, { columns }: Endpoint): void {
  const missing = columns.find((column) => !names.includes(column));
  if (missing === undefined) return;
  throw new UsageError(
    `the body has {{${missing}}}, but ${file} has no such column; its header has ${listNames(names)}`,
  );
}

import { findHeader, namesOf, type Shape } from './header.ts';
import { sample } from './peek.ts';
import type { Entries, Entry, ReadContext } from './reader.ts';
import { filled, holdsUrl, isComment, type TableRow, targetsOf } from './table-row.ts';
import { findUrlColumn, hasScheme, isUrl, isUrlName, listNames } from './url-column.ts';

interface Columns {
  header: TableRow | undefined;
  names: string[];
  /** Of the URLs. */
  position: number;
}

/** Finds the header and the URL column from the first rows, then streams the rest. */
export async function* readTable(batches: AsyncIterable<TableRow[]>, shape: Shape, context: ReadContext): Entries {
  const [first, whole] = await sample(batches, (row) => !isComment(row) && holdsUrl(row));
  const rows = first.filter((row) => filled(row) > 0 && !isComment(row) && row.problem === undefined);
  const { header, names, position } = findColumns(rows, findHeader(rows, shape, context), context);
  const [headerNumber, width] = [header?.number ?? 0, names.length];

  const isData = (row: TableRow): boolean => {
    if (row.problem !== undefined) return true;
    if (row.number <= headerNumber || filled(row) === 0) return false;
    if (isComment(row)) return isUrl(targetsOf(row)[position]);
    // Joined files repeat their header.
    return !header?.cells.every((cell, n) => cell === (row.cells[n] ?? ''));
  };
  const toEntry = (row: TableRow): Entry => {
    const source = `${context.name}:${row.number}`;
    if (row.problem !== undefined) return { url: row.cells[0] ?? '', source, problem: row.problem };
    const entry: Entry = { url: targetsOf(row)[position] ?? '', source };
    if (width === 1 && row.cells.length === 1 && row.links === undefined) return entry;
    const others: [string, string][] = [];
    for (let n = 0; n < Math.max(width, row.cells.length); n++) {
      const cell = row.cells[n] ?? '';
      const wanted = n === position ? cell !== entry.url && !isUrl(cell) : cell !== '' || header?.cells[n];
      if (wanted) others.push([names[n] ?? `column ${n + 1}`, cell]);
    }
    if (others.length > 0) entry.input = Object.fromEntries(others);
    return entry;
  };
  for await (const batch of whole) yield batch.filter(isData).map(toEntry);
}

/** Only once the URL column is known can a header be told from a first row whose URL is odd. */
function findColumns(rows: TableRow[], header: TableRow | undefined, context: ReadContext): Columns {
  const body = rows.filter(({ number }) => number > (header?.number ?? 0));
  const width = Math.max(1, ...[header, ...body].map((row) => (row?.cells.findLastIndex(Boolean) ?? 0) + 1));
  const names = namesOf(header?.cells ?? [], width);
  // --column is meant for the tables among the inputs, and a bare list has nothing to choose from.
  const position = header === undefined && width === 1 ? 0 : findUrlColumn(names, body.map(targetsOf), context);

  const title = header?.cells[position] ?? '';
  if (header === undefined || width === 1 || isUrlName(title, true) || title === context.column) {
    return { header, names, position };
  }
  if (isUrl(title) && !body.some((row) => hasScheme(targetsOf(row)[position])))
    return findColumns(rows, undefined, context);
  if (/[:/.]/.test(title))
    context.notify(`${context.name}:${header.number}: ${listNames(names)} is taken for the header`);
  return { header, names, position };
}

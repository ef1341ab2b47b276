import { isBlankOrComment } from './lines.ts';
import { type Entries, type Entry, type ReadContext, sample } from './reader.ts';
import { findUrlColumn, hasScheme, isSameName, isUrl, isUrlName, listNames } from './url-column.ts';

interface Columns {
  header: TableRow | undefined;
  names: string[];
  /** The index of the URL column. */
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
    // Skip rows that repeat the header, as joined files do.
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

/**
 * Finds the column names and the URL column. It also checks the header again: only with the column known can that be
 * told from a first row whose URL is odd.
 */
function findColumns(rows: TableRow[], header: TableRow | undefined, context: ReadContext): Columns {
  const body = rows.filter(({ number }) => number > (header?.number ?? 0));
  const width = Math.max(1, ...[header, ...body].map((row) => (row?.cells.findLastIndex(Boolean) ?? 0) + 1));
  const names = namesOf(header?.cells ?? [], width);
  // Ignore --column for a bare list, which has only one column. The flag is meant for the tables among the inputs.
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

/** In a `list`, a first line is a header only if it is a plain name such as `url`: anything else is a bad row. */
type Shape = 'list' | 'table';

/**
 * Finds the header among the rows above the first URL, which may also be a title, notes or bad rows. It is the row with
 * a name for the URL column, or else the widest.
 */
function findHeader(rows: TableRow[], shape: Shape, context: ReadContext): TableRow | undefined {
  const { name, column, notify } = context;
  const width = Math.max(0, ...rows.map(filled));
  const isNamed = ({ cells }: TableRow): boolean =>
    cells.some((cell) => isUrlName(cell, shape === 'table') || (column !== undefined && isSameName(cell, column)));
  const above = rowsAboveData(rows);
  if (width > 1) {
    const rank = (row: TableRow): number => filled(row) + (filled(row) > 1 && isNamed(row) ? width : 0);
    return above.toSorted((a, b) => rank(b) - rank(a))[0];
  }
  const named = above.findLast(isNamed);
  if (named !== undefined || shape === 'list' || above.length === 0 || above.length === rows.length) return named;
  const header = above.at(-1) as TableRow;
  notify(`${name}:${header.number}: ${listNames(header.cells.filter(Boolean))} is taken for the header`);
  return header;
}

function rowsAboveData(rows: TableRow[]): TableRow[] {
  // A title above the header may itself hold a URL. It is told from data by being narrower than the header.
  const header = rows.find((row) => filled(row) > 1 && row.cells.some((cell) => isUrlName(cell)) && !holdsUrl(row));
  const titles = header && rows.slice(0, rows.indexOf(header)).filter(holdsUrl);
  if (header && titles?.length === 1 && titles.every((title) => filled(title) < filled(header))) return [header];

  // If some columns hold URLs with a scheme, only those can start the data: elsewhere `user.name` may pass for a host.
  const clear = new Set(rows.flatMap((row) => targetsOf(row).flatMap((cell, n) => (hasScheme(cell) ? [n] : []))));
  const start = rows.findIndex(
    (row) => holdsUrl(row) && (clear.size === 0 || targetsOf(row).some((cell, n) => clear.has(n) && isUrl(cell))),
  );
  return start < 0 ? rows : rows.slice(0, start);
}

/** Gives every column a unique name, so that no cell is lost. */
function namesOf(header: string[], width: number): string[] {
  const taken = new Set<string>();
  return Array.from({ length: width }, (_, n) => {
    let name = header[n] || `column ${n + 1}`;
    while (taken.has(name)) name = `${name} (${n + 1})`;
    taken.add(name);
    return name;
  });
}

export interface TableRow {
  number: number;
  /** The cells' texts, trimmed. */
  cells: string[];
  /** Where the cells of a workbook link to. */
  links?: (string | undefined)[] | undefined;
  problem?: string | undefined;
}

/**
 * Whether a row holds a URL. A header such as `url,error.code` does not, although its second name looks like a host.
 */
export function holdsUrl(row: TableRow): boolean {
  const targets = targetsOf(row);
  return targets.some(hasScheme) || (targets.some(isUrl) && !targets.some((cell) => isUrlName(cell, true)));
}

/** The row's cells, each replaced by its link where the text is only a label or a shortened address. */
function targetsOf({ cells, links }: TableRow): string[] {
  if (links === undefined) return cells;
  return Array.from(cells, (cell = '', n) => (/^https?:\/\/\S+(?<!…|\.\.\.)$/i.test(cell) ? cell : (links[n] ?? cell)));
}

function filled({ cells }: TableRow): number {
  return cells.reduce((count, cell) => count + (cell ? 1 : 0), 0);
}

/** Whether a row is a comment. `#,url` is not, since it is a header, and neither is the row `#1,https://…`. */
export function isComment({ cells }: TableRow): boolean {
  const [first = ''] = cells;
  return first !== '' && isBlankOrComment(first) && (cells.length === 1 || !/^#\w*$/.test(first));
}

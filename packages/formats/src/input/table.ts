import { parseUrl } from '@fanfetch/core';
import { type CellLink, linkProblem, sameAddress, targetOfCell } from './cell-link.ts';
import { describeDoubt, type Found, findUrls, isPlainUrl } from './find-urls.ts';
import { isBlankOrComment, quote } from './lines.ts';
import { type Entries, type Entry, type ReadContext, rowWarnings, sample } from './reader.ts';
import { findUrlColumn, hasScheme, isSameName, isUrl, isUrlName, listNames } from './url-column.ts';
import type { Place } from './url-end.ts';

/** A cell of the line under a Markdown table's header, or a line that only divides a list. */
const RULE = /^(?::-+:?|-+:|[-=_*]{3,})?$/;
const MARKDOWN_LINK = /^\[.*\]\(.*\)$/;

interface Columns {
  header: TableRow | undefined;
  /** The line above a table that has no header. */
  title?: TableRow;
  names: string[];
  /** The index of the URL column. */
  position: number;
}

/** Finds the header and the URL column from the first rows, then streams the rest. */
export async function* readTable(batches: AsyncIterable<TableRow[]>, shape: Shape, context: ReadContext): Entries {
  const [first, whole] = await sample(batches, (row) => !isComment(row) && holdsUrl(row));
  const rows = first.filter((row) => filled(row) > 0 && !isComment(row) && row.problem === undefined);
  const { header, title, names, position } = findColumns(rows, findHeader(rows, shape, context), context);
  const [headerNumber, width] = [(header ?? title)?.number ?? 0, names.length];

  const isData = (row: TableRow): boolean => {
    if (row.problem !== undefined) return true;
    if (row.number <= headerNumber || filled(row) === 0) return false;
    if (isComment(row)) return isUrl(targetsOf(row)[position]);
    if (row.cells.every((cell) => RULE.test(cell))) return false;
    // Skip rows that repeat the header, as joined files do.
    return !header?.cells.every((cell, n) => cell === (row.cells[n] ?? ''));
  };
  const sourceOf = (row: TableRow): string => `${context.name}:${row.number}`;
  const warn = rowWarnings(context);
  const noteName = namesOf([...names, 'note'], width + 1)[width] as string;

  /** The row's cells for a result's `input`. The URL's own is among them only if it is the label of a link. */
  const otherCells = (row: TableRow, target: string): [string, string][] => {
    const others: [string, string][] = [];
    for (let n = 0; n < Math.max(width, row.cells.length); n++) {
      const cell = row.cells[n] ?? '';
      const wanted = n === position ? !sameAddress(cell, target) : cell !== '' || header?.cells[n];
      if (wanted) others.push([names[n] ?? `column ${n + 1}`, cell]);
    }
    return others;
  };
  const addEntries = (row: TableRow, entries: Entry[]): void => {
    const source = sourceOf(row);
    const cell = row.cells[position] ?? '';
    const link = row.links?.[position];
    if (row.problem !== undefined) {
      entries.push({ url: row.cells[0] ?? '', source, problem: row.problem });
    } else if (width === 1 && row.cells.length === 1 && link === undefined && (row.plain ?? isPlainUrl(cell))) {
      entries.push({ url: cell, source });
    } else {
      const target = targetOfCell(cell, link);
      const others = otherCells(row, target);
      const { urls, note, doubt, problem } = readCell(cell, link, row.place ?? 'cell');
      if (doubt !== undefined) warn(describeDoubt(source, cell, doubt));
      if (note !== '') others.push([noteName, note]);
      for (const url of urls) {
        const entry: Entry = { url, source };
        if (others.length > 0) entry.input = Object.fromEntries(others);
        if (problem !== undefined) entry.problem = problem;
        entries.push(entry);
      }
    }
  };
  for await (const batch of whole) {
    const entries: Entry[] = [];
    for (const row of batch) {
      if (row.plain && headerNumber === 0) entries.push({ url: row.cells[0] as string, source: sourceOf(row) });
      else if (isData(row)) addEntries(row, entries);
    }
    yield entries;
  }
}

/** The URLs of a row's URL cell. A cell without any gives its own text, as a bad row. */
function readCell(cell: string, link: CellLink | undefined, place: Place): Found & { problem?: string | undefined } {
  const problem = link && linkProblem(cell, link);
  const target = targetOfCell(cell, link);
  if (problem !== undefined || target !== cell) return { urls: [target || cell], note: '', problem };
  const found = findUrls(cell, place);
  if (link?.kind === 'attached' && !sameAddress(cell, link.target)) {
    found.doubt ??= `links to ${quote(link.target)}; the address that the cell shows is used`;
  }
  if (found.urls.length > 0 && (isPlainUrl(cell) || found.urls.some(isUrl))) return found;
  // Refuse the text even if it would parse, since it has no URL or has more than one would.
  return { urls: [cell], note: '', problem: parseUrl(cell).problem ?? `${quote(cell)} is not a URL` };
}

/**
 * Finds the column names and the URL column. It also checks the header again: only with the column known can that be
 * told from a first row whose URL is odd.
 */
function findColumns(rows: TableRow[], header: TableRow | undefined, context: ReadContext): Columns {
  const body = rows.filter(({ number }) => number > (header?.number ?? 0));
  const width = Math.max(1, ...[header, ...body].map((row) => (row?.cells.findLastIndex(Boolean) ?? 0) + 1));
  const names = namesOf(header?.cells ?? [], width);
  const computed = body.flatMap(({ links = [] }) => links.flatMap((link, n) => (link?.kind === 'computed' ? [n] : [])));
  // Ignore --column for a bare list, which has only one column. The flag is meant for the tables among the inputs.
  const position =
    header === undefined && width === 1 ? 0 : findUrlColumn(names, body.map(targetsOf), context, computed);

  const name = header?.cells[position] ?? '';
  if (header === undefined || width === 1 || isUrlName(name, true) || name === context.column) {
    return { header, names, position };
  }
  if (name === '' && filled(header) === 1) {
    context.notify(`${context.name}:${header.number}: ${listNames(header.cells.filter(Boolean))} is taken for a title`);
    return { header: undefined, title: header, names: namesOf([], width), position };
  }
  if (isUrl(name) && !body.some((row) => hasScheme(targetsOf(row)[position])))
    return findColumns(rows, undefined, context);
  if (/[:/.]/.test(name))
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
export function namesOf(header: string[], width: number): string[] {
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
  links?: (CellLink | undefined)[] | undefined;
  /** `line` if the row is a line of a plain list, whose one cell is the whole line. */
  place?: Place | undefined;
  /** Set on a line of a plain list that is a URL and nothing more, so that it is not examined again. */
  plain?: true;
  problem?: string | undefined;
}

/**
 * Whether a row holds a URL. A header such as `url,error.code` does not, although its second name looks like a host.
 */
export function holdsUrl(row: TableRow): boolean {
  const targets = targetsOf(row);
  return targets.some(hasScheme) || (targets.some(isUrl) && !targets.some((cell) => isUrlName(cell, true)));
}

/** The row's cells, each replaced by the URL that it stands for where the text is only a label or has more in it. */
export function targetsOf({ cells, links, place }: TableRow): string[] {
  return cells.map((cell, n) => {
    if (links?.[n] !== undefined) return targetOfCell(cell, links[n]);
    const hasMore = (place === 'line' && !isBlankOrComment(cell)) || MARKDOWN_LINK.test(cell) || hasScheme(cell);
    return (hasMore ? findUrls(cell, place ?? 'cell').urls[0] : undefined) ?? cell;
  });
}

function filled({ cells }: TableRow): number {
  return cells.reduce((count, cell) => count + (cell ? 1 : 0), 0);
}

/** Whether a row is a comment. `#,url` is not, since it is a header, and neither is the row `#1,https://…`. */
export function isComment({ cells }: TableRow): boolean {
  const [first = ''] = cells;
  return first !== '' && isBlankOrComment(first) && (cells.length === 1 || !/^#\w*$/.test(first));
}

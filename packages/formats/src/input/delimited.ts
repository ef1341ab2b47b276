import { findUrls, isPlainUrl } from './find-urls.ts';
import { excerpt, isBlankOrComment, LINE_TOO_LONG, type Line, linesOf, withoutColours } from './lines.ts';
import { type Entries, MAX_LINE_LENGTH, type ReadContext, sample } from './reader.ts';
import { holdsUrl, isComment, readTable, type TableRow } from './table.ts';
import { hasScheme, isUrl, isUrlName } from './url-column.ts';
import { gluedCell, isUnclosed } from './url-end.ts';
import { readValueRows } from './value-rows.ts';

const DELIMITERS = ['\t', ',', ';', '|'];
/** Excel's way to name the delimiter, in the first line. */
const SEP_LINE = /^"?sep=(.)"?\s*$/i;
const TABLE_FILE = /\.(?:csv|tsv|tab)(?:\.gz)?$/i;
/** An option for the URL above it, in an input file of aria2. */
const OPTION_LINE = /^[ \t]+(?!url=)[a-z][a-z\d-]*=/;
/** A status code, a date or a truth value, which is far more often a cell than the end of a path. */
const VALUE = /^(?:20[0-6]|30[1-478]|4[01]\d|42[2-9]|451|50[0-4]|000|\d{4}-\d\d-\d\d(?:[T ].*)?|true|false)$/i;

/** Reads a plain list or a delimited table. The content tells which, since URLs hold commas and semicolons too. */
export async function* readDelimited(chunks: AsyncIterable<string>, context: ReadContext): Entries {
  if (context.endpoint) return yield* readValueRows(rowsBelowHeader(chunks), context.name, context.endpoint);
  const [first, lines] = await sample(
    linesOf(chunks),
    ({ text }) => !isBlankOrComment(text) && (text.split(/[\t,;|"]/, 1000).some(isUrl) || listsUrl(text)),
  );
  const namedAsTable = TABLE_FILE.test(context.name);
  const declared = SEP_LINE.exec(first[0]?.text ?? '')?.[1];
  const delimiter = declared ?? findDelimiter(first, namedAsTable, context);
  const isWanted = ({ text }: Line): boolean => {
    if (!OPTION_LINE.test(text)) return true;
    context.notify(`${context.name}: indented lines such as "out=…" are taken for aria2's options, and skipped`);
    return false;
  };

  async function* rows(): AsyncGenerator<TableRow[]> {
    const splitter = delimiter === undefined ? undefined : new RowSplitter(delimiter);
    for await (const batch of lines) {
      const wanted = declared === undefined ? batch : batch.filter(({ number }) => number > 1);
      yield splitter?.split(wanted) ?? wanted.filter(isWanted).map((line) => listRow(line, namedAsTable));
    }
    if (splitter) yield splitter.split([], true);
  }
  yield* readTable(rows(), delimiter !== undefined || namedAsTable ? 'table' : 'list', context);
}

/** Splits a table that has no URLs to go by. Its delimiter is the one that parts the header into the most names. */
async function* rowsBelowHeader(chunks: AsyncIterable<string>): AsyncGenerator<TableRow[]> {
  let splitter: RowSplitter | undefined;
  for await (const lines of linesOf(chunks)) {
    const header = splitter ? undefined : lines.find(({ text }) => text.trim() !== '');
    const declared = header && SEP_LINE.exec(header.text)?.[1];
    if (header) {
      const width = (delimiter: string): number => cellsOf(header.text, delimiter, true).length;
      // A table of one column has no delimiter, which the zero byte stands for.
      splitter = new RowSplitter(declared ?? DELIMITERS.reduce((a, b) => (width(b) > width(a) ? b : a), '\0'));
    }
    if (splitter) yield splitter.split(declared ? lines.filter((line) => line !== header) : lines);
  }
  if (splitter) yield splitter.split([], true);
}

function listRow({ text, number }: Line, namedAsTable: boolean): TableRow {
  if (text.length > MAX_LINE_LENGTH) return { number, cells: [excerpt(text)], problem: LINE_TOO_LONG };
  if (isPlainUrl(text)) return { number, cells: [text], plain: true };
  let cell = withoutColours(text).trim();
  const comment = cell.search(/\s#/);
  // A `#` before the URL is part of its label, as in `Issue #7: https://…`.
  if (comment >= 0 && (cell.indexOf('://') < comment || /\s#\s/.test(cell))) cell = cell.slice(0, comment).trimEnd();
  if (!cell.startsWith('"') || !/^"(?:[^"]|"")*"$/.test(cell)) return { number, cells: [cell], place: 'line' };
  const inside = cell.slice(1, -1).replaceAll('""', '"').trim();
  // In a list, quotes mark the ends of a URL that has spaces. In CSV they only mark the ends of a cell.
  return {
    number,
    cells: [!namedAsTable && hasScheme(inside) && /^[^"]*\s[^"]*$/.test(inside) ? `"${inside}"` : inside],
  };
}

function listsUrl(text: string): boolean {
  return text.length <= MAX_LINE_LENGTH && findUrls(text.trim(), 'line').urls.some(isUrl);
}

/** The scores of a delimiter, by what shows that it separates cells and is not part of the URLs. */
const EVIDENCE = { none: 0, evenLines: 0.25, noUrls: 0.5, values: 0.75, hint: 1, cells: 2, header: 3, urlName: 4 };

function findDelimiter(lines: Line[], namedAsTable: boolean, context: ReadContext): string | undefined {
  if (lines.every(({ text }) => isPlainUrl(text))) return undefined;
  if (!namedAsTable && lines.some(({ text }, n) => OPTION_LINE.test(text) && hasScheme(lines[n - 1]?.text))) {
    return undefined;
  }
  const scores = DELIMITERS.map((delimiter) => scoreOf(lines, delimiter, namedAsTable, context.column));
  const best = Math.max(...scores);
  const delimiter = DELIMITERS[scores.indexOf(best)];
  if (best === EVIDENCE.values && !namedAsTable && context.column === undefined) {
    context.notify(
      `${context.name}: the "${delimiter}" in each line is read as the end of its URL; put a URL in <> to keep it whole`,
    );
  }
  if (best !== EVIDENCE.evenLines) return best > 0 ? delimiter : undefined;
  if (context.column === '1') return delimiter;
  // Such lines get a warning each.
  if (lines.every(({ text }) => isBlankOrComment(text) || gluedCell(text.trim()) !== undefined)) return undefined;
  context.notify(
    `${context.name}: the "${delimiter}" in each line is read as part of its URL; --column 1 reads a table`,
  );
  return undefined;
}

/** Scores how likely a character is the delimiter. Rows of even width add up to one to the evidence. */
function scoreOf(lines: Line[], delimiter: string, namedAsTable: boolean, column: string | undefined): number {
  if (!lines.some(({ text }) => text.includes(delimiter))) return EVIDENCE.none;
  const rows = new RowSplitter(delimiter)
    .split(lines, true)
    .filter((row) => !isComment(row) && row.cells.some(Boolean));
  const texts = new Map(lines.map((line) => [line.number, listRow(line, namedAsTable).cells[0] ?? '']));
  const textOf = ({ number }: TableRow): string => texts.get(number) ?? '';
  const start = rows.findIndex(holdsUrl);
  const above = start < 0 ? rows : rows.slice(0, start);
  const body = rows.filter(holdsUrl);
  // A tab that only indents a line parts nothing.
  const parted = body.filter((row) => row.cells.length > 1 && (delimiter !== '\t' || textOf(row).includes('\t')));
  const width = parted[0]?.cells.length;
  const evenness = parted.filter(({ cells }) => cells.length === width).length / Math.max(1, body.length);

  if (above.some(({ cells }) => cells.length > 1 && cells.some((cell) => isUrlName(cell)))) {
    return EVIDENCE.urlName + evenness;
  }
  const listed = rows.filter((row) => holdsUrl(row) || listsUrl(textOf(row)));
  if (listed.length === 0) {
    return rows.length > 1 && rows.every(({ cells }) => cells.length > 1) ? EVIDENCE.noUrls : EVIDENCE.none;
  }
  if (parted.length * 2 <= listed.length) return EVIDENCE.none;
  if (above.some(({ cells }) => cells.length === width)) return EVIDENCE.header + evenness;
  // URLs side by side are columns only if they line up over several rows.
  const onlyUrls = body.every(({ cells }) => cells.every((cell) => cell === '' || listsUrl(cell)));
  const sideBySide = onlyUrls && parted.some(({ cells }) => cells.filter(Boolean).length > 1);
  if (sideBySide && column === undefined && (body.length === 1 || evenness < 1)) return EVIDENCE.none;
  if (parted.filter((row) => !isOneUrl(textOf(row), delimiter)).length * 2 > body.length)
    return EVIDENCE.cells + evenness;
  const isEven = above.length === 0 && evenness === 1;
  const endsAtSlash = (row: TableRow): boolean => /\/$/.test(row.cells[0] ?? '') && !/[/=]/.test(row.cells[1] ?? '');
  if (isEven && (namedAsTable || body.some(endsAtSlash))) return EVIDENCE.hint;
  const inQueries = body.every(({ cells }) => cells[0]?.includes('?'));
  const hasOneName = above.some(({ cells }) => isUrlName(cells[0] ?? ''));
  if (!inQueries && !hasOneName && readAsCells(body, delimiter)) return EVIDENCE.values;
  if (!isEven) return EVIDENCE.none;
  return column === '1' || (body.length > 1 && !inQueries) ? EVIDENCE.evenLines : EVIDENCE.none;
}

/**
 * Whether what follows the first delimiter reads as a cell in every row: a value, or in several rows words. After a comma
 * these need a capital or a space, since `/tags/red,green` is a usual path.
 */
function readAsCells(rows: TableRow[], delimiter: string): boolean {
  const isWords = (cell: string): boolean =>
    /^\p{L}[\p{L}\d '!?-]*$/u.test(cell) && (delimiter !== ',' || /^\p{Lu}| /u.test(cell));
  return rows.every(({ cells: [, cell = '', ...others] }) => {
    if (others.some((other) => /^\S*(?:\/|\.html?$)/.test(other) && !hasScheme(other))) return false;
    return VALUE.test(cell) || (rows.length > 1 && isWords(cell));
  });
}

/** Whether a line's delimiters may all be part of one URL. A note may follow, if it cannot be the rest of a cell. */
function isOneUrl(text: string, delimiter: string): boolean {
  const [cell = ''] = text.split(delimiter, 1);
  if (/^https?:\S*\?/i.test(cell) && delimiter !== '\t' && isUnclosed(cell)) return true;
  const [url = ''] = text.split(/\s/, 1);
  if (url.includes('"') || !url.includes(delimiter) || findUrls(text, 'line').urls[0] !== url || !isUrl(url))
    return false;
  const listsNumbers = /\?.*\d[,;|]-?\d/.test(url);
  return url === text || listsNumbers || text.startsWith('  ', url.length);
}

/**
 * Splits lines into rows as RFC 4180 does, quoted line breaks included. It differs from the usual parsers in two ways,
 * so that every row gets a result. A quote that is never closed spoils only its own line, not the rest of the file. A
 * row is returned as soon as its line ends.
 */
class RowSplitter {
  readonly #delimiter: string;
  /** The lines of a row whose quote is still open. */
  #held: Line[] = [];
  #heldLength = 0;
  #rows: TableRow[] = [];

  constructor(delimiter: string) {
    this.#delimiter = delimiter;
  }

  /** The rows that these lines complete. With `last`, no line is kept for later. */
  split(lines: Line[], last = false): TableRow[] {
    for (const { text, number } of lines) this.#add({ text: withoutColours(text), number });
    while (last && this.#held.length > 0) this.#giveUp();
    return this.#rows.splice(0);
  }

  #add(line: Line): void {
    const continued = this.#held.length > 0;
    this.#held.push(line);
    this.#heldLength += line.text.length + 1;
    if (this.#heldLength > MAX_LINE_LENGTH + 1) {
      this.#giveUp();
    } else if (!continued || line.text.replaceAll('""', '').includes('"')) {
      const text = continued ? this.#held.map((held) => held.text).join('\n') : line.text;
      const cells = cellsOf(text, this.#delimiter, false);
      if (cells === 'stray') this.#giveUp();
      else if (cells !== 'open') this.#rows.push({ number: (this.#release()[0] as Line).number, cells });
    }
  }

  /** Takes the opening quote as text, and reads the lines after it again. */
  #giveUp(): void {
    const [{ text, number }, ...rest] = this.#release() as [Line, ...Line[]];
    this.#rows.push(
      text.length > MAX_LINE_LENGTH
        ? { number, cells: [excerpt(text)], problem: LINE_TOO_LONG }
        : { number, cells: cellsOf(text, this.#delimiter, true) as string[] },
    );
    for (const line of rest) this.#add(line);
  }

  #release(): Line[] {
    this.#heldLength = 0;
    return this.#held.splice(0);
  }
}

/**
 * Splits a row into cells. Returns `open` if a quoted cell goes on in the next line, and `stray` if one that spans
 * lines has text after its closing quote.
 */
function cellsOf(text: string, delimiter: string, final: boolean): string[] | 'open' | 'stray' {
  const cells: string[] = [];
  const endOfCell = (from: number): number => {
    const end = text.indexOf(delimiter, from);
    return end < 0 ? text.length : end;
  };
  for (let start = 0; start <= text.length; ) {
    let end = endOfCell(start);
    let cell = text.slice(start, end).trim();
    if (cell.startsWith('"')) {
      const opening = text.indexOf('"', start);
      let closing = text.indexOf('"', opening + 1);
      while (closing >= 0 && text[closing + 1] === '"') closing = text.indexOf('"', closing + 2);
      if (closing < 0 && !final) return 'open';
      const inside = text.slice(opening + 1, closing);
      if (closing >= 0 && text.slice(closing + 1, endOfCell(closing)).trim() === '') {
        cell = inside.replaceAll('""', '"').trim();
        end = endOfCell(closing);
      } else if (inside.includes('\n')) {
        return 'stray';
      }
    }
    cells.push(cell);
    start = end + 1;
  }
  return cells;
}

import { excerpt, isBlankOrComment, LINE_TOO_LONG, type Line, linesOf } from './lines.ts';
import { type Entries, MAX_LINE_LENGTH, type ReadContext, sample } from './reader.ts';
import { holdsUrl, isComment, readTable, type TableRow } from './table.ts';
import { isUrl, isUrlName } from './url-column.ts';

const DELIMITERS = ['\t', ',', ';', '|'];
/** Excel's way to name the delimiter, in the first line. */
const SEP_LINE = /^"?sep=(.)"?\s*$/i;
const TABLE_FILE = /\.(?:csv|tsv|tab)(?:\.gz)?$/i;

/** Reads a plain list or a delimited table. The content tells which, since URLs hold commas and semicolons too. */
export async function* readDelimited(chunks: AsyncIterable<string>, context: ReadContext): Entries {
  const [first, lines] = await sample(
    linesOf(chunks),
    ({ text }) => !isBlankOrComment(text) && text.split(/[\t,;|"]/, 1000).some(isUrl),
  );
  const namedAsTable = TABLE_FILE.test(context.name);
  const declared = SEP_LINE.exec(first[0]?.text ?? '')?.[1];
  const delimiter = declared ?? findDelimiter(first, namedAsTable);

  async function* rows(): AsyncGenerator<TableRow[]> {
    const splitter = delimiter === undefined ? undefined : new RowSplitter(delimiter);
    for await (const batch of lines) {
      const wanted = declared === undefined ? batch : batch.filter(({ number }) => number > 1);
      yield splitter?.split(wanted) ?? wanted.map(listRow);
    }
    if (splitter) yield splitter.split([], true);
  }
  yield* readTable(rows(), delimiter !== undefined || namedAsTable ? 'table' : 'list', context);
}

function listRow({ text, number }: Line): TableRow {
  if (text.length > MAX_LINE_LENGTH) return { number, cells: [excerpt(text)], problem: LINE_TOO_LONG };
  let cell = text.trim();
  const comment = cell.search(/\s#/);
  if (comment >= 0) cell = cell.slice(0, comment).trimEnd();
  if (/^"(?:[^"]|"")*"$/.test(cell)) cell = cell.slice(1, -1).replaceAll('""', '"').trim();
  return { number, cells: [cell] };
}

function findDelimiter(lines: Line[], namedAsTable: boolean): string | undefined {
  const scores = DELIMITERS.map((delimiter) => scoreOf(lines, delimiter, namedAsTable));
  const best = Math.max(...scores);
  return best > 0 ? DELIMITERS[scores.indexOf(best)] : undefined;
}

/**
 * Scores how likely a character is the delimiter. Zero unless something shows that it separates cells and is not part
 * of the URLs.
 */
function scoreOf(lines: Line[], delimiter: string, namedAsTable: boolean): number {
  if (!lines.some(({ text }) => text.includes(delimiter))) return 0;
  const rows = new RowSplitter(delimiter)
    .split(lines, true)
    .filter((row) => !isComment(row) && row.cells.some(Boolean));
  const start = rows.findIndex(holdsUrl);
  const above = start < 0 ? rows : rows.slice(0, start);
  const body = rows.filter(holdsUrl);
  const parted = body.filter(({ cells }) => cells.length > 1);
  const width = parted[0]?.cells.length;
  const evenness = parted.filter(({ cells }) => cells.length === width).length / Math.max(1, body.length);

  if (above.some(({ cells }) => cells.length > 1 && cells.some((cell) => isUrlName(cell)))) return 4 + evenness;
  if (body.length === 0) return rows.length > 1 && rows.every(({ cells }) => cells.length > 1) ? 0.5 : 0;
  if (parted.length * 2 <= body.length) return 0;
  if (above.some(({ cells }) => cells.length === width)) return 3 + evenness;
  const texts = new Map(lines.map((line) => [line.number, listRow(line).cells[0] ?? '']));
  const isOneUrl = (text = ''): boolean => isUrl(text) && !/[\s"]/.test(text) && !text.endsWith(delimiter);
  if (parted.filter(({ number }) => !isOneUrl(texts.get(number))).length * 2 > body.length) return 2 + evenness;
  return namedAsTable && above.length === 0 && evenness === 1 ? 1 : 0;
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
    for (const line of lines) this.#add(line);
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

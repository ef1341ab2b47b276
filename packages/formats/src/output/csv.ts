import { CutCells, cutTo } from './cuts.ts';
import type { Formatter } from './format.ts';
import { ColumnOrder, type FlatRow, type Layout, ownValue, textOf } from './layout.ts';
import type { Screen } from './text.ts';
import { withoutControls } from './text.ts';

/** Cells are cut to Excel's limit. It spills a longer one into the next row, where the rest could start a formula. */
const MAX_CELL_LENGTH = 32_767;
const LIMIT = 'at 32,767 characters';
/** Matches a cell that needs no quoting or escaping, as most do. */
const PLAIN = /^\w[\w ./:?&%=-]{0,2000}$/;
const FORMULA = /^(?:\s*[=+\-@＝＋－＠]|[\t\r\n])/;
const NEGATIVE_NUMBER = /^-\d+(?:\.\d+)?$/;
/**
 * Matches a formula after a semicolon or line break inside a cell. Where the list separator is a semicolon, Excel
 * starts a new cell there, whatever the quotes say.
 */
const INNER_FORMULA = /([;\n])(?=[ "]{0,8}(?:=|[+\-@][^;\n]{0,200}[(|]))/g;

/** A row whose texts are ready to be written. */
type EncodedRow = FlatRow;

/**
 * CSV as Excel opens it: a byte-order mark, CRLF, and no cell that would run as a formula. Cells are cut as records are
 * encoded, so that their count is known before the first line is written.
 */
export function csvFormatter<R>(layout: Layout<R>, screen: Screen): Formatter<R> {
  const cuts = new CutCells(LIMIT);
  const hasWarnings = layout.flatColumns.includes('warnings');
  return {
    twoPass: true,
    cuts,
    encode: (record) => JSON.stringify(layout.flatRows(record).map((row) => encodeRow(row, cuts, hasWarnings))),
    async *render(encoded) {
      const columns = await columnsOf(encoded, layout.flatColumns);
      const header = columns.map((name) => quote(cutTo(defuse(name), MAX_CELL_LENGTH)));
      yield `${screen.terminal ? '' : '\ufeff'}${header.join(',')}\r\n`;
      for await (const text of encoded) {
        for (const row of JSON.parse(text) as EncodedRow[]) {
          // A lone empty cell is quoted, since readers skip a blank line.
          yield `${columns.map((name) => ownValue(row, name)).join(',') || '""'}\r\n`;
        }
      }
    },
  };
}

/** A row with cut cells names them among its warnings, since a downloaded file comes without a summary. */
function encodeRow(row: FlatRow, cuts: CutCells, hasWarnings: boolean): EncodedRow {
  const encoded: EncodedRow = {};
  const cutColumns: string[] = [];
  for (const name of Object.keys(row)) {
    const value = textOf(name, row[name]);
    if (typeof value !== 'string' || PLAIN.test(value)) {
      encoded[name] = value;
      continue;
    }
    const text = defuse(value);
    if (text.length > MAX_CELL_LENGTH) cutColumns.push(name);
    encoded[name] = quote(cutTo(text, MAX_CELL_LENGTH));
  }
  for (const name of cutColumns) cuts.add(name);
  if (hasWarnings && cutColumns.length > 0) {
    const warning = `cut ${LIMIT}, but whole in JSON and NDJSON: ${cutColumns.join(', ')}`;
    const others = textOf('warnings', row.warnings);
    encoded.warnings = quote(cutTo(defuse(others ? `${warning}; ${others}` : warning), MAX_CELL_LENGTH));
  }
  return encoded;
}

async function columnsOf(encoded: AsyncIterable<string>, fixed: readonly string[]): Promise<string[]> {
  const order = new ColumnOrder(fixed);
  for await (const text of encoded) for (const row of JSON.parse(text) as EncodedRow[]) order.add(Object.keys(row));
  return order.names;
}

/** Drops control characters, and puts a quote before whatever a spreadsheet would run as a formula. */
function defuse(value: string): string {
  const text = withoutControls(value).replace(/\r\n?/g, '\n').replace(INNER_FORMULA, "$1'");
  return FORMULA.test(text) && !NEGATIVE_NUMBER.test(text) ? `'${text}` : text;
}

function quote(text: string): string {
  return /[",;\t\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

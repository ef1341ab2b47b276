import type { Formatter } from './format.ts';
import type { FlatRow, Layout } from './layout.ts';
import type { Screen } from './text.ts';
import { withoutControls } from './text.ts';

/** Cells are cut to Excel's limit. It spills a longer one into the next row, where the rest could start a formula. */
const MAX_CELL_LENGTH = 32_767;
/** Matches a cell that needs no quoting or escaping, as most do. */
const PLAIN = /^\w[\w ./:?&%=-]{0,2000}$/;
const FORMULA = /^(?:\s*[=+\-@＝＋－＠]|[\t\r\n])/;
const NEGATIVE_NUMBER = /^-\d+(?:\.\d+)?$/;
/**
 * Matches a formula after a semicolon or line break inside a cell. Where the list separator is a semicolon, Excel
 * starts a new cell there, whatever the quotes say.
 */
const INNER_FORMULA = /([;\n])(?=[ "]{0,8}(?:=|[+\-@][^;\n]{0,200}[(|]))/g;

/** CSV as Excel opens it: a byte-order mark, CRLF, and no cell that would run as a formula. */
export function csvFormatter<R>(layout: Layout<R>, screen: Screen): Formatter<R> {
  return {
    twoPass: true,
    encode: (record) => JSON.stringify(layout.csvRows(record)),
    async *render(encoded) {
      const columns = await columnsOf(encoded, layout.csvColumns);
      yield `${screen.terminal ? '' : '\ufeff'}${line(columns)}`;
      for await (const text of encoded) {
        for (const row of JSON.parse(text) as FlatRow[]) {
          yield line(columns.map((name) => (Object.hasOwn(row, name) ? row[name] : null)));
        }
      }
    },
  };
}

/**
 * Collects the columns of all rows. A new column goes before the known one that follows it in its row, so that the
 * order is the same whichever row comes first.
 */
async function columnsOf(encoded: AsyncIterable<string>, fixed: readonly string[]): Promise<string[]> {
  const columns = [...fixed];
  const known = new Set(fixed);
  for await (const text of encoded) {
    for (const row of JSON.parse(text) as FlatRow[]) {
      let fresh: string[] = [];
      for (const name of Object.keys(row)) {
        if (!known.has(name)) {
          known.add(name);
          fresh.push(name);
        } else if (fresh.length > 0) {
          columns.splice(columns.indexOf(name), 0, ...fresh);
          fresh = [];
        }
      }
      columns.push(...fresh);
    }
  }
  return columns;
}

function line(values: FlatRow[string][]): string {
  return `${values.map(cell).join(',')}\r\n`;
}

function cell(value: FlatRow[string]): string {
  if (typeof value !== 'string') return String(value ?? '');
  if (PLAIN.test(value)) return value;
  let text = withoutControls(value).replace(/\r\n?/g, '\n').replace(INNER_FORMULA, "$1'");
  if (FORMULA.test(text) && !NEGATIVE_NUMBER.test(text)) text = `'${text}`;
  if (text.length > MAX_CELL_LENGTH) text = `${text.slice(0, MAX_CELL_LENGTH - 1).replace(/[\ud800-\udbff]$/, '')}…`;
  return /[",;\t\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

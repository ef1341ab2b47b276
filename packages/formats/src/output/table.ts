import type { Formatter } from './format.ts';
import type { Cell, Column, Layout } from './layout.ts';
import { printable } from './printable.ts';
import type { Screen } from './screen.ts';
import { paint } from './screen.ts';
import { cut, widthOf, wrap } from './text-width.ts';

type FullCell = Exclude<Cell, string>;

const GAP = '  ';
const MIN_WIDTH = 4;
/** Longer than any error message. Measuring is slow, and a field may hold a whole page. */
const MAX_CELL_LENGTH = 1200;

export function tableFormatter<R>(layout: Layout<R>, screen: Screen): Formatter<R> {
  const columns = layout.tableColumns;
  return {
    twoPass: true,
    encode: (record) => JSON.stringify(layout.tableRows(record).map((row) => row.map(clean))),
    async *render(encoded) {
      let wanted: number[] | undefined;
      for await (const text of encoded) {
        for (const row of JSON.parse(text) as FullCell[][]) {
          wanted = columns.map(({ title }, n) => Math.max(wanted?.[n] ?? widthOf(title), widthOf(row[n]?.text ?? '')));
        }
      }
      if (wanted === undefined) return;
      const widths = fit(columns, wanted, screen.width);
      const draw = (row: FullCell[]): string => drawRow(row, columns, widths, screen.colour);
      yield draw(columns.map(({ title }) => ({ text: title, tone: 'dim' })));
      for await (const text of encoded) yield (JSON.parse(text) as FullCell[][]).map(draw).join('');
    },
  };
}

/** The lines of a table whose rows are all in memory, its heading first. */
export function drawTable(columns: readonly Column[], rows: Cell[][], screen: Screen): string[] {
  const all = [
    columns.map(({ title }): FullCell => ({ text: title, tone: 'dim' })),
    ...rows.map((row) => row.map(clean)),
  ];
  const wanted = columns.map((_, n) => all.reduce((widest, row) => Math.max(widest, widthOf(row[n]?.text ?? '')), 0));
  const widths = fit(columns, wanted, screen.width);
  return all.flatMap((row) => drawRow(row, columns, widths, screen.colour).slice(0, -1).split('\n'));
}

function clean(cell: Cell): FullCell {
  const full = typeof cell === 'string' ? { text: cell } : cell;
  const text = full.text.length > MAX_CELL_LENGTH ? `${full.text.slice(0, MAX_CELL_LENGTH)}…` : full.text;
  return { ...full, text: printable(text) };
}

/** Narrows the widest column that may be cut, until the table fits. */
function fit(columns: readonly Column[], wanted: number[], available: number): number[] {
  const widths = [...wanted];
  let excess = widths.reduce((sum, width) => sum + width + GAP.length, -GAP.length) - available;
  for (; excess > 0; excess--) {
    const yielding = widths.map((width, n) => (columns[n]?.cut === undefined ? 0 : width));
    const widest = Math.max(...yielding);
    if (widest <= MIN_WIDTH) break;
    widths[yielding.indexOf(widest)] = widest - 1;
  }
  return widths;
}

function drawRow(row: FullCell[], columns: readonly Column[], widths: number[], colour: boolean): string {
  const cells = columns.map((column, n) => {
    const { text = '', tone, wrap: wraps } = row[n] ?? {};
    const width = widths[n] ?? 0;
    return { column, width, tone, lines: wraps ? wrap(text, width) : [cut(text, width, column.cut)] };
  });
  const height = Math.max(...cells.map(({ lines }) => lines.length));
  return Array.from({ length: height }, (_, n) => {
    const parts = cells.map(({ column, width, tone, lines }) => {
      const text = lines[n] ?? '';
      const padding = ' '.repeat(Math.max(0, width - widthOf(text)));
      const painted = colour ? paint(text, tone) : text;
      return column.align === 'right' ? padding + painted : painted + padding;
    });
    return `${parts.join(GAP).trimEnd()}\n`;
  }).join('');
}

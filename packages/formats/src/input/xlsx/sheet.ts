import type { CellLink } from '../cell-link.ts';
import { MAX_UNPACKED_BYTES } from '../reader.ts';
import type { TableRow } from '../table.ts';
import { childrenOf, type XmlElement } from '../xml-elements.ts';
import { type Archive, targetOf, targetOfType } from './archive.ts';
import { type NumberFormat, plainNumber } from './number-format.ts';

const MAX_COLUMNS = 16_384;

interface Place {
  row: number;
  column: number;
}

/** A link that is attached to a cell, or to a range of cells. */
interface Hyperlink {
  from: Place;
  to: Place;
  target: string;
}

export async function* rowsOfSheet(archive: Archive, path: string, shared: Shared): AsyncGenerator<TableRow[]> {
  const ahead = (await hyperlinksOf(archive, path)).sort((a, b) => a.from.row - b.from.row).reverse();
  const sharedFormulas = new Map<string, string>();
  let open: Hyperlink[] = [];
  let number = 0;
  for await (const rows of archive.stream(path, ['row'], MAX_UNPACKED_BYTES)) {
    yield rows.map((row) => {
      number = Number(row.attributes.r) || number + 1;
      const cells: string[] = [];
      const links: (CellLink | undefined)[] = [];
      for (const cell of childrenOf(row, 'c')) {
        const column = placeOf(cell.attributes.r)?.column ?? cells.length;
        if (column >= MAX_COLUMNS) break;
        while (cells.length < column) cells.push('');
        cells[column] = textOfCell(cell, shared).trim();
        const link = linkOfFormula(formulaOf(cell, sharedFormulas), cells[column]);
        if (link !== undefined) links[column] = link;
      }
      while ((ahead.at(-1)?.from.row ?? Number.POSITIVE_INFINITY) <= number) open.push(ahead.pop() as Hyperlink);
      open = open.filter(({ to }) => to.row >= number);
      for (const hyperlink of open) attach(hyperlink, number, cells, links);
      for (const [column, link] of links.entries()) cells[column] ||= link?.target ?? '';
      return { number, cells, links: links.length > 0 ? links : undefined };
    });
  }
}

/**
 * Gives a link to the cells that it covers in one row. An empty cell gets it only in the range's first column, and in a
 * row that is in use, so that a merged cell or a link over a whole column adds no columns or rows.
 */
function attach({ from, to, target }: Hyperlink, row: number, cells: string[], links: (CellLink | undefined)[]): void {
  if (row > from.row && !cells.some(Boolean)) return;
  const last = Math.max(from.column, Math.min(to.column, cells.length - 1));
  for (let column = from.column; column <= last; column++) {
    if (column === from.column || cells[column]) links[column] = { kind: 'attached', target };
  }
}

/** A sheet's hyperlinks. They follow the rows in the file, so a sheet that has any is read twice. */
async function hyperlinksOf(archive: Archive, path: string): Promise<Hyperlink[]> {
  const links: Hyperlink[] = [];
  const relations = await archive.relationsOf(path);
  if (targetOfType(relations, 'hyperlink') === undefined) return links;
  for await (const elements of archive.stream(path, ['hyperlink'], MAX_UNPACKED_BYTES)) {
    for (const element of elements) {
      const { ref = '', location } = element.attributes;
      const [from, to = from] = ref.split(':').map(placeOf);
      const target = targetOf(element, relations);
      if (from === undefined || to === undefined || target === undefined || !/^https?:/i.test(target)) continue;
      links.push({ from, to, target: location ? `${target}#${location}` : target });
    }
  }
  return links;
}

/** Parses a cell reference: `B7` is column 1 of row 7. */
function placeOf(reference = ''): Place | undefined {
  const [, letters, digits] = /^([A-Z]{1,3})(\d+)/.exec(reference) ?? [];
  if (letters === undefined) return undefined;
  return {
    row: Number(digits),
    column: [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0) - 1,
  };
}

/** What the cells of all sheets refer to. */
export interface Shared {
  strings: string[];
  /** How each cell style shows a number. */
  formats: NumberFormat[];
}

/** The text of a string, plain or in formatted runs, without its phonetic guides. */
export function stringOf(element: XmlElement): string {
  const texts = [element, ...childrenOf(element, 'r')].flatMap((run) => childrenOf(run, 't'));
  const joined = texts.map(({ text }) => text).join('');
  return joined.replace(/_x([\da-f]{4})_/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}

/** A cell as text, as a CSV of the sheet would have it, but with dates in ISO form. */
function textOfCell(cell: XmlElement, { strings, formats }: Shared): string {
  const { t: type = 'n', s: style } = cell.attributes;
  if (type === 'inlineStr') return childrenOf(cell, 'is').map(stringOf).join('');
  const value = childrenOf(cell, 'v')[0]?.text ?? '';
  if (value === '') return '';
  if (type === 's') return strings[Number(value)] ?? '';
  if (type === 'b') return value === '1' ? 'TRUE' : 'FALSE';
  if (type === 'd') return value.replace(/T00:00:00(?:\.0+)?Z?$/, '');
  if (type !== 'n') return value;
  return formats[Number(style)]?.(Number(value)) ?? plainNumber(value);
}

/** A cell's formula. One that was filled down is stored in its first cell only, and is kept in `shared`. */
function formulaOf(cell: XmlElement, shared: Map<string, string>): string {
  const [formula] = childrenOf(cell, 'f');
  const group = formula?.attributes.si;
  if (formula === undefined || group === undefined) return formula?.text ?? '';
  if (formula.text !== '') shared.set(group, formula.text);
  return shared.get(group) ?? '';
}

/** The link of a cell whose formula shows `text`. Formulas are not calculated, so only a literal address is known. */
function linkOfFormula(formula: string, text: string): CellLink | undefined {
  if (formula === '') return undefined;
  const literal = /^=?\s*HYPERLINK\(\s*"((?:[^"]|"")*)"\s*[,;)]/i.exec(formula)?.[1];
  if (literal !== undefined) return { kind: 'formula', target: literal.replaceAll('""', '"') };
  const outline = formula.replace(/"[^"]*"/g, '');
  // Without a label, HYPERLINK shows its address, and so the stored text is the link.
  const hidesAddress = /HYPERLINK\(/i.test(outline) && !/^=?\s*HYPERLINK\((?:[^,;()]|\([^()]*\))*\)$/i.test(outline);
  const hasNoValue = text === '' && /HYPERLINK\(|"https?:/i.test(formula);
  return hidesAddress || hasNoValue ? { kind: 'computed', target: `=${formula.replace(/^=/, '')}` } : undefined;
}

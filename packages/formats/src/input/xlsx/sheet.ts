import { MAX_UNPACKED_BYTES } from '../reader.ts';
import type { TableRow } from '../table.ts';
import { childrenOf, type XmlElement } from '../xml-elements.ts';
import { type Archive, targetOf, targetOfType } from './archive.ts';

const MAX_COLUMNS = 16_384;

export async function* rowsOfSheet(archive: Archive, path: string, shared: Shared): AsyncGenerator<TableRow[]> {
  const hyperlinks = await hyperlinksOf(archive, path);
  let number = 0;
  for await (const rows of archive.stream(path, ['row'], MAX_UNPACKED_BYTES)) {
    yield rows.map((row) => {
      number = Number(row.attributes.r) || number + 1;
      const cells: string[] = [];
      const links: (string | undefined)[] = [];
      for (const cell of childrenOf(row, 'c')) {
        const column = placeOf(cell.attributes.r)?.column ?? cells.length;
        if (column >= MAX_COLUMNS) break;
        while (cells.length < column) cells.push('');
        const link = hyperlinks.get(`${number}:${column}`) ?? linkOfFormula(cell);
        cells[column] = textOfCell(cell, shared).trim() || (link ?? '');
        if (link !== undefined) links[column] = link;
      }
      return { number, cells, links: links.length > 0 ? links : undefined };
    });
  }
}

/** A sheet's hyperlinks by `row:column`. They follow the rows in the file, so a sheet that has any is read twice. */
async function hyperlinksOf(archive: Archive, path: string): Promise<Map<string, string>> {
  const links = new Map<string, string>();
  const relations = await archive.relationsOf(path);
  if (targetOfType(relations, 'hyperlink') === undefined) return links;
  for await (const elements of archive.stream(path, ['hyperlink'], MAX_UNPACKED_BYTES)) {
    for (const element of elements) {
      const { ref, location } = element.attributes;
      const place = placeOf(ref);
      const target = targetOf(element, relations);
      if (place === undefined || target === undefined || !/^https?:/i.test(target)) continue;
      links.set(`${place.row}:${place.column}`, location ? `${target}#${location}` : target);
    }
  }
  return links;
}

/** Parses a cell reference: `B7` is column 1 of row 7. Of a range, the first cell counts. */
function placeOf(reference = ''): { row: number; column: number } | undefined {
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
  /** For each cell style, whether it shows a number as a date or a time. */
  dateStyles: boolean[];
  from1904: boolean;
}

const DAY_SECONDS = 86_400;
/** Serial numbers of 1970-01-01. */
const EPOCH = { from1900: 25_569, from1904: 24_107 };

/** The text of a string, plain or in formatted runs, without its phonetic guides. */
export function stringOf(element: XmlElement): string {
  const texts = [element, ...childrenOf(element, 'r')].flatMap((run) => childrenOf(run, 't'));
  const joined = texts.map(({ text }) => text).join('');
  return joined.replace(/_x([\da-f]{4})_/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}

/** For each cell style, whether it shows a date or a time. `elements` are the styles' `numFmts` and `cellXfs`. */
export function dateStylesOf(elements: XmlElement[]): boolean[] {
  const entriesOf = (name: string): Record<string, string>[] =>
    elements
      .filter((element) => element.name === name)
      .flatMap(({ children }) => children.map((child) => child.attributes));
  const codes = new Map(entriesOf('numFmts').map(({ numFmtId, formatCode }) => [numFmtId, formatCode]));
  return entriesOf('cellXfs').map(({ numFmtId = '0' }) => {
    const code = codes.get(numFmtId);
    if (code === undefined) return /^(?:1[4-9]|2[0-27-9]|3[0-6]|4[5-7]|5[0-8])$/.test(numFmtId);
    return /[dmyhs]/i.test(code.replace(/"[^"]*"|\[[^\]]*\]|\\./g, ''));
  });
}

/** A cell as text, as a CSV of the sheet would have it, but with dates in ISO form. */
function textOfCell(cell: XmlElement, { strings, dateStyles, from1904 }: Shared): string {
  const { t: type = 'n', s: style } = cell.attributes;
  if (type === 'inlineStr') return childrenOf(cell, 'is').map(stringOf).join('');
  const value = childrenOf(cell, 'v')[0]?.text ?? '';
  if (value === '') return '';
  if (type === 's') return strings[Number(value)] ?? '';
  if (type === 'b') return value === '1' ? 'TRUE' : 'FALSE';
  if (type === 'd') return value.replace(/T00:00:00(?:\.0+)?Z?$/, '');
  if (type !== 'n') return value;
  if (dateStyles[Number(style)]) return isoOf(Number(value), from1904) ?? value;
  // Round to the 15 digits that Excel shows. It stores 17, so 1.1 is saved as 1.1000000000000001.
  return /^-?\d+$/.test(value) ? value : String(Number(Number(value).toPrecision(15)));
}

function isoOf(serial: number, from1904: boolean): string | undefined {
  const days = serial - (from1904 ? EPOCH.from1904 : EPOCH.from1900);
  const iso: string | null = new Date(Math.round(days * DAY_SECONDS) * 1000).toJSON();
  return serial < 1 ? iso?.slice(11, 19) : iso?.slice(0, 19).replace('T00:00:00', '');
}

/** The address in `=HYPERLINK("address", "label")`. */
function linkOfFormula(cell: XmlElement): string | undefined {
  const formula = childrenOf(cell, 'f')[0]?.text ?? '';
  return /^=?\s*HYPERLINK\(\s*"((?:[^"]|"")*)"\s*[,;)]/i.exec(formula)?.[1]?.replaceAll('""', '"');
}

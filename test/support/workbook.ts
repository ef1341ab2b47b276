import { strToU8, zipSync } from 'fflate';

export type SheetCell = string | number | null | { text: string; link: string; range?: string } | { xml: string };

const RELATIONSHIPS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
const NAMESPACES = `xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main" xmlns:r="${RELATIONSHIPS}"`;

const escaped = (text: string) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');

function relations(list: [type: string, target: string][]) {
  const entries = list.map(([type, target], n) => {
    const mode = type === 'hyperlink' ? ' TargetMode="External"' : '';
    return `<Relationship Id="rId${n}" Type="${RELATIONSHIPS}/${type}" Target="${escaped(target)}"${mode}/>`;
  });
  return `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">${entries.join('')}</Relationships>`;
}

/** An xlsx file laid out as Excel saves it. `xml` is a cell from its attributes on, style 1 is a date, and `formats` follow. */
export function workbook(sheets: Record<string, SheetCell[][]>, formats: string[] = []) {
  const strings: string[] = [];
  const parts: Record<string, string> = {};
  const names = Object.keys(sheets);
  for (const [n, rows] of Object.values(sheets).entries()) {
    const links: [place: string, target: string][] = [];
    const cellXml = (cell: SheetCell, place: string): string => {
      if (cell === null) return '';
      if (typeof cell === 'number') return `<c r="${place}"><v>${cell}</v></c>`;
      if (typeof cell === 'string') return `<c r="${place}" t="s"><v>${strings.push(cell) - 1}</v></c>`;
      if ('xml' in cell) return `<c r="${place}" ${cell.xml}</c>`;
      links.push([cell.range ?? place, cell.link]);
      return cellXml(cell.text, place);
    };
    const data = rows.map((row, y) => {
      const cells = row.map((cell, x) => cellXml(cell, `${String.fromCharCode(65 + x)}${y + 1}`));
      return `<row r="${y + 1}">${cells.join('')}</row>`;
    });
    const hyperlinks = links.map(([place], id) => `<hyperlink ref="${place}" r:id="rId${id}"/>`).join('');
    parts[`xl/worksheets/sheet${n + 1}.xml`] =
      `<worksheet ${NAMESPACES}><sheetData>${data.join('')}</sheetData>${hyperlinks && `<hyperlinks>${hyperlinks}</hyperlinks>`}</worksheet>`;
    parts[`xl/worksheets/_rels/sheet${n + 1}.xml.rels`] = relations(links.map(([, target]) => ['hyperlink', target]));
  }
  const codes = formats.map(
    (code, n) => `<numFmt numFmtId="${164 + n}" formatCode="${code.replaceAll('"', '&quot;')}"/>`,
  );
  const styles = [0, 14, ...formats.map((_, n) => 164 + n)].map((id) => `<xf numFmtId="${id}"/>`);
  Object.assign(parts, {
    '[Content_Types].xml': '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types"/>',
    '_rels/.rels': relations([['officeDocument', 'xl/workbook.xml']]),
    'xl/workbook.xml': `<workbook ${NAMESPACES}><sheets>${names.map((name, n) => `<sheet name="${name}" sheetId="${n + 1}" r:id="rId${n}"/>`).join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': relations([
      ...names.map((_, n): [string, string] => ['worksheet', `worksheets/sheet${n + 1}.xml`]),
      ['sharedStrings', 'sharedStrings.xml'],
      ['styles', 'styles.xml'],
    ]),
    'xl/sharedStrings.xml': `<sst ${NAMESPACES}>${strings.map((text) => `<si><t>${escaped(text)}</t></si>`).join('')}</sst>`,
    'xl/styles.xml': `<styleSheet ${NAMESPACES}><numFmts>${codes.join('')}</numFmts><cellXfs>${styles.join('')}</cellXfs></styleSheet>`,
  });
  return Buffer.from(zipSync(Object.fromEntries(Object.entries(parts).map(([path, xml]) => [path, strToU8(xml)]))));
}

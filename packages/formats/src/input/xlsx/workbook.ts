import { UsageError } from '@fanfetch/core';
import { type Entries, type ReadContext, sample } from '../reader.ts';
import { holdsUrl, readTable, type TableRow, targetsOf } from '../table.ts';
import { findNamed, hasScheme, isUrl, isUrlName, listNames } from '../url-column.ts';
import { readValueRows } from '../value-rows.ts';
import type { Zip } from '../zip.ts';
import { Archive, targetOf, targetOfType } from './archive.ts';
import { formatsOf } from './number-format.ts';
import { rowsOfSheet, type Shared, stringOf } from './sheet.ts';

interface Sheet {
  title: string;
  visible: boolean;
  rows(): AsyncGenerator<TableRow[]>;
}

/** How surely a sheet is a list of URLs. A search term or a user's name may pass for a host. */
const CERTAINTY = { noUrls: 0, strayHost: 1, strayUrl: 2, columnOfHosts: 3, columnOfUrls: 4 };

/** Reads the sheet that the user named, or else the first visible one that most surely lists URLs. */
export async function* readWorkbook(zip: Zip, context: ReadContext): Entries {
  const { name, sheet: wanted } = context;
  const sheets = await sheetsOf(new Archive(zip));
  if (sheets.length === 0)
    throw new UsageError(`${name} is an Office file, but no xlsx workbook; save it as xlsx or CSV`);
  const titles = sheets.map(({ title }) => title);
  const sheet =
    wanted === undefined ? await chooseSheet(sheets, context) : sheets[findNamed(titles, wanted, name, 'sheet')];
  const rows = (sheet as Sheet).rows();
  yield* context.endpoint ? readValueRows(rows, name, context.endpoint) : readTable(rows, 'table', context);
}

async function sheetsOf(archive: Archive): Promise<Sheet[]> {
  const path = targetOfType(await archive.relationsOf(''), 'officeDocument') ?? 'xl/workbook.xml';
  if (!/^(?!word\/|ppt\/).*\.xml$/i.test(path)) return [];
  const relations = await archive.relationsOf(path);
  const elements = await archive.read(path, ['sheet', 'workbookPr'], (element) => element);
  const styles = await archive.read(targetOfType(relations, 'styles'), ['numFmts', 'cellXfs'], (element) => element);
  const from1904 = elements.some(({ attributes }) => /^(?:1|true)$/.test(attributes.date1904 ?? ''));
  const shared: Shared = {
    strings: await archive.read(targetOfType(relations, 'sharedStrings'), ['si'], stringOf),
    formats: formatsOf(styles, from1904),
  };
  return elements.flatMap((element) => {
    const { name: title = '', state = 'visible' } = element.attributes;
    const target = targetOf(element, relations);
    if (target === undefined) return [];
    return { title, visible: state === 'visible', rows: () => rowsOfSheet(archive, target, shared) };
  });
}

async function chooseSheet(sheets: Sheet[], { name, notify, endpoint }: ReadContext): Promise<Sheet | undefined> {
  const visible = sheets.filter((sheet) => sheet.visible);
  if (visible.length <= 1) return visible[0] ?? sheets[0];
  if (endpoint) {
    notify(`${name}: only its first sheet is read; --sheet chooses another`);
    return visible[0];
  }
  const rated: { sheet: Sheet; certainty: number }[] = [];
  for (const sheet of visible) {
    const rows = sheet.rows();
    const [first] = await sample(rows, holdsUrl);
    await rows.return(undefined);
    rated.push({ sheet, certainty: certaintyOf(first) });
  }
  const [best, ...others] = rated.sort((a, b) => b.certainty - a.certainty);
  const unread = others.filter(({ certainty }) => certainty > CERTAINTY.noUrls).map(({ sheet }) => sheet.title);
  if (best !== undefined && unread.length > 0) {
    const read = `only the sheet ${listNames([best.sheet.title])} is read`;
    notify(`${name}: ${read}; there are URLs in ${listNames(unread)} too, and --sheet chooses another`);
  }
  return best?.sheet;
}

function certaintyOf(rows: TableRow[]): number {
  if (!rows.some(holdsUrl)) {
    const hasFormulas = rows.some(({ links }) => links?.some((link) => link?.kind === 'computed'));
    return hasFormulas ? CERTAINTY.strayUrl : CERTAINTY.noUrls;
  }
  const columns: string[][] = [];
  for (const row of rows) {
    for (const [n, cell] of targetsOf(row).entries()) {
      columns[n] ??= [];
      if (cell !== '') columns[n].push(cell);
    }
  }
  return Math.max(...columns.map(certaintyOfColumn));
}

function certaintyOfColumn(cells: string[]): number {
  const start = cells.findIndex(isUrl);
  if (start < 0) return CERTAINTY.noUrls;
  if (cells.slice(0, start).some((cell) => isUrlName(cell, true))) return CERTAINTY.columnOfUrls;
  const urls = cells.filter(isUrl);
  // One cell may be the header.
  if (urls.length * 2 <= cells.length - 1) return urls.some(hasScheme) ? CERTAINTY.strayUrl : CERTAINTY.strayHost;
  return urls.some(hasScheme) || urls.length === cells.length ? CERTAINTY.columnOfUrls : CERTAINTY.columnOfHosts;
}

import { formatSize, UsageError } from '@fanfetch/core';
import type { Entries, ReadContext } from '../reader.ts';
import { MAX_HELD_BYTES, sample } from '../reader.ts';
import { holdsUrl, readTable, type TableRow } from '../table.ts';
import { listNames } from '../url-column.ts';
import { Archive, targetOf, targetOfType } from './archive.ts';
import { dateStylesOf, rowsOfSheet, type Shared, stringOf } from './sheet.ts';

/** Reads the first visible sheet that holds URLs. */
export async function* readWorkbook(bytes: AsyncIterable<Buffer>, context: ReadContext): Entries {
  const { name, notify } = context;
  const archive = await Archive.open(await gather(bytes, name), name);
  const path = targetOfType(await archive.relationsOf(''), 'officeDocument') ?? 'xl/workbook.xml';
  const relations = await archive.relationsOf(path);
  const elements = await archive.read(path, ['sheet', 'workbookPr'], (element) => element);
  const shared: Shared = {
    strings: await archive.read(targetOfType(relations, 'sharedStrings'), ['si'], stringOf),
    dateStyles: dateStylesOf(await archive.read(targetOfType(relations, 'styles'), ['numFmts', 'cellXfs'], (e) => e)),
    from1904: elements.some(({ attributes }) => /^(?:1|true)$/.test(attributes.date1904 ?? '')),
  };

  const sheets: { title: string; rows: AsyncIterable<TableRow[]>; hasUrls: boolean }[] = [];
  for (const element of elements) {
    const { name: title = '', state = 'visible' } = element.attributes;
    const target = targetOf(element, relations);
    if (target === undefined || state !== 'visible') continue;
    const [first, rows] = await sample(rowsOfSheet(archive, target, shared), holdsUrl);
    sheets.push({ title, rows, hasUrls: first.some(holdsUrl) });
  }
  const [sheet = sheets[0], ...others] = sheets.filter(({ hasUrls }) => hasUrls);
  if (sheet === undefined)
    throw new UsageError(`${name} is a zip archive, but no xlsx workbook; save it as xlsx or CSV`);
  if (others.length > 0) {
    const unread = listNames(others.map(({ title }) => title));
    notify(`${name}: only the sheet ${listNames([sheet.title])} is read; there are URLs in ${unread} too`);
  }
  yield* readTable(sheet.rows, 'table', context);
}

/** Reads the whole file into memory, because a zip archive has its directory at the end. */
async function gather(bytes: AsyncIterable<Buffer>, name: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of bytes) {
    size += chunk.length;
    if (size > MAX_HELD_BYTES)
      throw new UsageError(`${name} is larger than ${formatSize(MAX_HELD_BYTES)}; save it as CSV`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

import { posix } from 'node:path';
import { UsageError } from '@fanfetch/core';
import { type Entries, MAX_UNPACKED_BYTES, type ReadContext, sample } from './reader.ts';
import { findNamed, isSameName, isUrl, listNames } from './url-column.ts';
import { readWorkbook } from './xlsx/workbook.ts';
import { Zip } from './zip.ts';

type ReadMember = (bytes: AsyncIterable<Buffer>, context: ReadContext) => Entries;

/** Folders, and the files that an operating system adds to an archive. */
const CLUTTER = /\/$|(?:^|\/)(?:__MACOSX\/|\.|Thumbs\.db$|desktop\.ini$)/i;
/** Files that describe an archive. The URLs in them are not the user's list. */
const ABOUT = /^(?:read_?me|licen[cs]e|copying|notice|changelog)\b/i;

/** Reads a zip archive: a workbook, or packed lists. Without `readMember` it may only be a workbook. */
export async function* readZip(
  source: string | AsyncIterable<Buffer>,
  context: ReadContext,
  readMember: ReadMember | undefined,
): Entries {
  const { name } = context;
  const zip = await Zip.open(source, context);
  try {
    if (zip.has('_rels/.rels') || zip.has('xl/workbook.xml')) return yield* readWorkbook(zip, context);
    if (zip.has('META-INF/manifest.xml') || zip.has('Index/Document.iwa')) {
      throw new UsageError(`${name} is an OpenDocument or iWork file; save it as xlsx or CSV`);
    }
    if (readMember === undefined) throw new UsageError(`${name} is an archive within an archive; unpack it first`);
    yield* readLists(zip, context, readMember);
  } finally {
    zip.close();
  }
}

/** Reads the file that --sheet names, or else every file that lists URLs, in the archive's order. */
async function* readLists(zip: Zip, context: ReadContext, readMember: ReadMember): Entries {
  const { name, sheet, notify } = context;
  const paths = zip.paths.filter((path) => !CLUTTER.test(path));
  async function* read(path: string, changes: Partial<ReadContext> = {}): Entries {
    const bytes = await zip.unpack(path, MAX_UNPACKED_BYTES);
    try {
      yield* readMember(bytes, { ...context, name: `${name}/${path}`, ...changes });
    } finally {
      bytes.destroy();
    }
  }

  const [only] = paths;
  if (only === undefined) return;
  if (paths.length === 1 && (sheet === undefined || /\.xls[xm]$/i.test(only))) return yield* read(only);
  if (sheet !== undefined) {
    const byStem = paths.find((path) => isSameName(posix.parse(path).name, sheet));
    return yield* read(byStem ?? (paths[findNamed(paths, sheet, name, 'sheet')] as string), { sheet: undefined });
  }
  zip.checkSize(paths, MAX_UNPACKED_BYTES);
  const lists: string[] = [];
  const others: string[] = [];
  for (const path of paths) {
    const isList = !ABOUT.test(posix.basename(path)) && (await listsUrls(read(path, { notify: () => {} })));
    (isList ? lists : others).push(path);
  }
  const advice = '--sheet chooses a file';
  if (lists.length === 0) throw new UsageError(`${name}: no list of URLs was found in ${listNames(paths)}; ${advice}`);
  if (others.length > 0) notify(`${name}: ${listNames(others)} could not be read as a list of URLs; ${advice}`);
  for (const path of lists) yield* read(path);
}

/** Whether a file can be read, and at least half of its first rows are URLs. */
async function listsUrls(entries: Entries): Promise<boolean> {
  try {
    const [first] = await sample(entries, () => true);
    return first.length > 0 && first.filter(({ url }) => isUrl(url)).length * 2 >= first.length;
  } catch (error) {
    if (error instanceof UsageError) return false;
    throw error;
  } finally {
    await entries.return(undefined);
  }
}

import { UsageError } from '@fanfetch/core';
import { fileError } from '../file-error.ts';
import { decode } from './decode.ts';
import { readDelimited } from './delimited.ts';
import { gunzip } from './gunzip.ts';
import { LEADING_COMMENTS, withLineFeeds } from './lines.ts';
import type { Entries, ReadContext } from './reader.ts';
import { MAX_REMOTE_BYTES, MAX_UNPACKED_BYTES, peek } from './reader.ts';

export const GZIP = '1f8b';
const ZIP = '504b0304';
/** The start of Parquet, plain or encrypted. A binary header follows the magic, which tells it from text such as `PAR1,url`. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: it matches binary data
const PARQUET = /^(?:PAR1.{0,3}[\x00-\x08\x0e-\x1f]|PARE.{0,3}[\x00\x15])/s;
const UNSUPPORTED: Record<string, string> = {
  d0cf11e0: 'is an old or password-protected Office file; save it as xlsx or CSV',
  '25504446': 'is a PDF, not a list of URLs',
  '425a6839': 'is packed with bzip2; unpack it first',
  fd377a58: 'is packed with xz; unpack it first',
  '28b52ffd': 'is packed with zstd; unpack it first',
  '377abcaf': 'is a 7z archive; unpack it first',
  '52617221': 'is a RAR archive; unpack it first',
};
const RTF = /^\{\\rtf/;
const BOOKMARKS = /^<!DOCTYPE NETSCAPE-Bookmark-file/i;
/** What may come before the root element of XML. */
const PROLOG = /^(?:(?:<!--.*?-->|<[?!][^>]*>)\s*)*/s;
const OUTLINES = /^<(?:opml|xbel)[\s>]/i;
/** The start of XML. It and `JSON_START` do not match a list that opens with `<https://…>` or `[::1]/`. */
const XML = /^<(?!a\s)(?:[?!]|(?:[\w-]+:)?[a-z][\w-]*(?:\s|\/?>))/i;
const JSON_START = /^(?:\{|\[\s*(?:["{[]|\](?![ \t]*[\w(])|\/\/|null|NaN|-?\d+\s*(?:,|\](?![:(]|[ \t]*\S))|$))/;
/** The start of NDJSON: a first line that is a whole object, or a broken one with the next record below it. */
const NDJSON = /^\{.*(?:\}[ \t]*\n|[^[\s][ \t]*\n+\{)/;
/** Three zero bytes mark a file as binary. A single one may be a fault of an export. */
const BINARY = /^(?:[^\0]*\0){3}/;
const HEAD_LENGTH = 64 * 1024;

/** Where a document's bytes come from. A pipe has none of these. */
export interface Origin {
  /** The address at which a remote document was found. */
  url?: string;
  /** The path of a regular file, which can be read in any order. */
  path?: string;
  inArchive?: boolean;
}

/** Reads a document in any input format, detected from its content. */
export async function* readDocument(source: AsyncIterable<Buffer>, context: ReadContext, origin: Origin = {}): Entries {
  let empty = true;
  try {
    for await (const entries of await openReader(source, context, origin)) {
      empty &&= entries.length === 0;
      yield entries;
    }
  } catch (error) {
    throw fileError('read', context.name, error);
  }
  if (empty) context.notify(`${context.name} lists no URLs`);
}

async function openReader(source: AsyncIterable<Buffer>, context: ReadContext, origin: Origin): Promise<Entries> {
  const { name } = context;
  const { url } = origin;
  const local = url === undefined;
  let [magic, bytes, isParquet] = await magicOf(source);
  const path = magic.startsWith(GZIP) ? undefined : origin.path;
  if (magic.startsWith(GZIP)) {
    [magic, bytes, isParquet] = await magicOf(gunzip(bytes, context, local ? MAX_UNPACKED_BYTES : MAX_REMOTE_BYTES));
  }
  if (magic in UNSUPPORTED) throw new UsageError(`${name} ${UNSUPPORTED[magic]}`);
  if (magic === ZIP && local) {
    const readMember = (member: AsyncIterable<Buffer>, within: ReadContext): Entries =>
      readDocument(member, within, { inArchive: true });
    const { readZip } = await import('./zipped-lists.ts');
    return readZip(path ?? bytes, context, origin.inArchive ? undefined : readMember);
  }
  if (context.sheet !== undefined) context.notify(`${name} is not a workbook, so --sheet does not apply to it`);
  if (local && (isParquet || /\.parquet$/i.test(name))) {
    return (await import('./parquet/read-parquet.ts')).readParquet(path ?? bytes, context);
  }

  const headOf = (chunks: string[]): string => chunks.join('').slice(0, HEAD_LENGTH).replace(LEADING_COMMENTS, '');
  const [seen, text] = await peek(
    withLineFeeds(decode(bytes, context)),
    (chunks) => headOf(chunks).replace(PROLOG, '').includes('\n') || chunks.join('').length >= HEAD_LENGTH,
  );
  const head = headOf(seen);
  if (BINARY.test(head)) throw new UsageError(`${name} is a binary file, not a list of URLs`);
  if (RTF.test(head)) throw new UsageError(`${name} is an RTF document; save it as plain text`);
  if (BOOKMARKS.test(head) || OUTLINES.test(head.replace(PROLOG, ''))) {
    return (await import('./bookmarks.ts')).readBookmarks(text, BOOKMARKS.test(head) ? 'html' : 'xml', context);
  }
  if (XML.test(head)) return (await import('./feed.ts')).readFeed(text, context, url);
  if (JSON_START.test(head)) return (await import('./json.ts')).readJson(text, NDJSON.test(head), context);
  return readDelimited(text, context);
}

/** The first four bytes in hex, the source from its start, and whether it is Parquet, which takes eight bytes to tell. */
async function magicOf(source: AsyncIterable<Buffer>): Promise<[string, AsyncIterable<Buffer>, boolean]> {
  const startOf = (chunks: Buffer[]): string => Buffer.concat(chunks).toString('latin1', 0, 8);
  const [seen, whole] = await peek(source, (chunks) => !/^(?:PAR[1E])?.{0,3}$/s.test(startOf(chunks)));
  return [Buffer.concat(seen).toString('hex', 0, 4), whole, PARQUET.test(startOf(seen))];
}

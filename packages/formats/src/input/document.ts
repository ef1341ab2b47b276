import { UsageError } from '@fanfetch/core';
import { fileError } from '../file-error.ts';
import { decode } from './decode.ts';
import { readDelimited } from './delimited.ts';
import { gunzip } from './gunzip.ts';
import { withLineFeeds } from './lines.ts';
import type { Entries, ReadContext } from './reader.ts';
import { MAX_REMOTE_BYTES, MAX_UNPACKED_BYTES, peek } from './reader.ts';

export const GZIP = '1f8b';
const ZIP = '504b0304';
const UNSUPPORTED: Record<string, string> = {
  d0cf11e0: 'is an old or password-protected Office file; save it as xlsx or CSV',
  '25504446': 'is a PDF, not a list of URLs',
};
/** The start of XML. It and `JSON_START` do not match a list that opens with `<https://…>` or `[::1]/`. */
const XML = /^<(?:[?!]|(?:[\w-]+:)?[a-z][\w-]*(?:\s|\/?>))/i;
const JSON_START = /^(?:\{|\[\s*(?:["{[\]]|\/\/|null|-?\d+\s*[,\]]|$))/;
/** The start of NDJSON: a first line that is a whole object, or a broken one with the next record below it. */
const NDJSON = /^\{.*(?:\}[ \t]*\n|[^[\s][ \t]*\n+\{)/;
const LEADING_COMMENTS = /^(?:\s*(?:#|\/\/ |```).*\n)*\s*/;
/** Three zero bytes mark a file as binary. A single one may be a fault of an export. */
const BINARY = /^(?:[^\0]*\0){3}/;
const HEAD_LENGTH = 64 * 1024;

/** Reads a document in any input format, detected from its content. `url` is where a remote document was found. */
export async function* readDocument(source: AsyncIterable<Buffer>, context: ReadContext, url?: string): Entries {
  let empty = true;
  try {
    for await (const entries of await openReader(source, context, url)) {
      empty &&= entries.length === 0;
      yield entries;
    }
  } catch (error) {
    throw fileError('read', context.name, error);
  }
  if (empty) context.notify(`${context.name} lists no URLs`);
}

async function openReader(source: AsyncIterable<Buffer>, context: ReadContext, url?: string): Promise<Entries> {
  const { name } = context;
  const local = url === undefined;
  let [magic, bytes] = await magicOf(source);
  if (magic.startsWith(GZIP)) {
    [magic, bytes] = await magicOf(gunzip(bytes, context, local ? MAX_UNPACKED_BYTES : MAX_REMOTE_BYTES));
  }
  if (magic in UNSUPPORTED) throw new UsageError(`${name} ${UNSUPPORTED[magic]}`);
  if (magic === ZIP && local) return (await import('./xlsx/workbook.ts')).readWorkbook(bytes, context);

  const headOf = (chunks: string[]): string => chunks.join('').slice(0, HEAD_LENGTH).replace(LEADING_COMMENTS, '');
  const [seen, text] = await peek(
    withLineFeeds(decode(bytes, context)),
    (chunks) => headOf(chunks).includes('\n') || chunks.join('').length >= HEAD_LENGTH,
  );
  const head = headOf(seen);
  if (BINARY.test(head)) throw new UsageError(`${name} is a binary file, not a list of URLs`);
  if (XML.test(head)) return (await import('./feed.ts')).readFeed(text, context, url);
  if (JSON_START.test(head)) return (await import('./json.ts')).readJson(text, NDJSON.test(head), context);
  return readDelimited(text, context);
}

/** The first four bytes in hex, and the source from its start. */
async function magicOf(source: AsyncIterable<Buffer>): Promise<[string, AsyncIterable<Buffer>]> {
  const [seen, whole] = await peek(source, (chunks) => Buffer.concat(chunks).length >= 4);
  return [Buffer.concat(seen).toString('hex', 0, 4), whole];
}

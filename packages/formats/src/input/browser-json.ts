// The JSON that browsers write: HAR files of a page's requests, and backups of bookmarks.

import { isRecord, UsageError } from '@fanfetch/core';
import { valueAt } from './json-texts.ts';
import type { Entry, ReadContext } from './reader.ts';

/** The start of a HAR file, without its white space. */
export const HAR_START = /^\{"log":\{"(?:version|creator|browser|pages|entries|comment)"/;
const ENTRIES = /"entries"\s*:\s*(?=\[)/;
/** What a result's `input` keeps of a HAR entry. The rest holds cookies, tokens and whole bodies. */
const HAR_FIELDS = {
  method: ['request', 'method'],
  status: ['response', 'status'],
  type: ['response', 'content', 'mimeType'],
  started: ['startedDateTime'],
};

/** The text of a HAR file from its array of entries on, so that they stream. The lines before it are left empty. */
export async function* harEntries(chunks: AsyncIterable<string>, name: string): AsyncGenerator<string> {
  let carried: string | undefined = '';
  for await (const chunk of chunks) {
    if (carried === undefined) {
      yield chunk;
      continue;
    }
    const text: string = carried + chunk;
    const key = ENTRIES.exec(text);
    // Keep the end of the text, in case the key is split between two chunks.
    const end = key === null ? Math.max(0, text.length - 100) : key.index + key[0].length;
    yield text.slice(0, end).replace(/[^\n]+/g, '') + (key === null ? '' : text.slice(end));
    carried = key === null ? text.slice(end) : undefined;
  }
  if (carried !== undefined) throw new UsageError(`${name} is a HAR file without "entries"`);
}

export function toHarEntry(value: unknown, source: string, { name, column = 'url', notify }: ReadContext): Entry {
  const path = column.replace(/^(?:log\.)?entries(?:\[\*?\])?\.?/, '').replace(/^(?:url)?$/i, 'request.url');
  const url = valueAt(value, path.split('.'));
  const fields = Object.entries(HAR_FIELDS).map(([field, keys]) => [field, valueAt(value, keys)]);
  const input = Object.fromEntries(fields.filter(([, inner]) => inner !== undefined));
  if (typeof url !== 'string') return { url: '', input, source, problem: `no URL under "${path}"` };
  if (input.method !== 'GET') notify(`${name}: only the URLs of its requests are used, not their methods or bodies`);
  return { url, input, source };
}

/** The links in Chrome's `Bookmarks` file or in a backup of Firefox's, or nothing if the value is neither. */
export function bookmarksOf(value: unknown, source: string): Entry[] | undefined {
  if (!isRecord(value)) return undefined;
  const isChrome = isRecord(valueAt(value, ['roots', 'bookmark_bar']));
  if (!isChrome && value.root !== 'placesRoot') return undefined;
  const entries: Entry[] = [];
  const roots = isChrome ? Object.values(value.roots as object) : [value];
  const pending = roots.map((node: unknown) => ({ node, folder: '' })).reverse();
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    const { node, folder } = next;
    if (!isRecord(node)) continue;
    const [url, title] = [node.url ?? node.uri, String(node.name ?? node.title ?? '')];
    if (typeof url === 'string') entries.push({ url, source, input: { title, folder } });
    const inner = [folder, title].filter(Boolean).join('/');
    const children: unknown[] = Array.isArray(node.children) ? node.children : [];
    for (const child of children.toReversed()) pending.push({ node: child, folder: inner });
  }
  return entries;
}

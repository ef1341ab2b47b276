import { isRecord, UsageError } from '@fanfetch/core';
import { bookmarksOf, HAR_START, harEntries, toHarEntry } from './browser-json.ts';
import { separate } from './find-urls.ts';
import { jsonTexts, valueAt } from './json-texts.ts';
import { excerpt, isBlankOrComment, LEADING_COMMENTS, LINE_TOO_LONG, type Line, linesOf } from './lines.ts';
import type { Endpoint, Entries, Entry, ReadContext } from './reader.ts';
import { MAX_LINE_LENGTH, peek, rowWarnings, sample } from './reader.ts';
import type { TableRow } from './table.ts';
import { readTable } from './table.ts';
import { findUrlColumn, isSameName, isUrl, isUrlName, listNames } from './url-column.ts';

interface Item {
  value: unknown;
  number: number;
  source: string;
  problem?: string;
}

type Field = [path: string[], value: unknown];

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"?|-?\d[\d.e+-]*/gi;
/** A string, a trailing comma, or what Python and JavaScript write where JSON has no value or another spelling. */
const LENIENT_TOKEN =
  /"[^"\\]*(?:\\.[^"\\]*)*"?|'[^'\\]*(?:\\.[^'\\]*)*'|,(?=\s*(?:[\]}]|$))|-?\b(?:NaN|nan|Infinity|inf|None|undefined|True|False)\b/g;
const MAX_KEY_DEPTH = 3;

/** Reads NDJSON, where a line is a value, or any other run of JSON values. */
export async function* readJson(source: AsyncIterable<string>, byLine: boolean, context: ReadContext): Entries {
  const startOf = (seen: string[]): string =>
    seen.join('').slice(0, 1000).replace(LEADING_COMMENTS, '').replace(/\s/g, '');
  const [seen, chunks] = await peek(source, (soFar) => !/^(?:\{(?:"l?o?g?"?:?\{?"?\w*)?)?$/.test(startOf(soFar)));
  if (HAR_START.test(startOf(seen))) return yield* readHar(chunks, context);

  async function* parsed(): AsyncGenerator<Item[]> {
    for await (const texts of byLine ? linesOf(chunks) : jsonTexts(chunks, context.name)) {
      const wanted = texts.filter(({ text }) => !isBlankOrComment(text) || (text === '' && !byLine));
      yield wanted.map((line) => parseItem(line, byLine, context.name));
    }
  }
  if (context.endpoint) return yield* readValues(parsed(), context.endpoint);
  let [first, items] = await sample(parsed(), ({ value }) => holdsUrls(value));
  const [only] = first;
  const bookmarks = first.length === 1 && only ? bookmarksOf(only.value, only.source) : undefined;
  if (bookmarks !== undefined) return yield bookmarks;
  const list = only !== undefined && first.length === 1 ? findList(only.value, context) : undefined;
  if (list !== undefined) {
    const { path, column } = list;
    context = { ...context, column };
    [first, items] = await sample(unwrap(items, path), ({ value }) => holdsUrls(value));
  }
  if (first.length > 0 && first.every(({ value, problem }) => Array.isArray(value) || problem !== undefined)) {
    if (first.some(({ value }) => Array.isArray(value))) return yield* readTable(tableRows(items), 'table', context);
  }
  const warn = rowWarnings(context);
  let path = findUrlKey(first, context);
  for await (const batch of items) {
    path ??= findUrlKey(batch, context);
    yield batch.flatMap((item) => separate(toEntry(item, path ?? []), warn));
  }
}

/** Reads records that hold the values for a body. A bare value serves a body that takes only one. */
async function* readValues(batches: AsyncIterable<Item[]>, { url, columns }: Endpoint): Entries {
  const [only, second] = columns;
  for await (const batch of batches) {
    yield batch.map(({ value, source, problem }) => {
      if (isRecord(value)) return { url, input: value, source };
      if (problem === undefined && only !== undefined && second === undefined)
        return { url, input: { [only]: value }, source };
      return { url, source, problem: problem ?? 'expected an object with the values for the body' };
    });
  }
}

async function* readHar(chunks: AsyncIterable<string>, context: ReadContext): Entries {
  for await (const texts of jsonTexts(harEntries(chunks, context.name), context.name, true)) {
    yield texts.map((text) => {
      const { value, source, problem } = parseItem(text, false, context.name);
      // Do not quote a broken entry, whose headers and cookies may be secret.
      return problem === undefined ? toHarEntry(value, source, context) : { url: '', source, problem };
    });
  }
}

function parseItem({ text, number }: Line, byLine: boolean, name: string): Item {
  const source = `${name}:${number}`;
  if (byLine && text.length > MAX_LINE_LENGTH) return { value: excerpt(text), number, source, problem: LINE_TOO_LONG };
  try {
    return { value: parseLeniently(quoteLongIntegers(text)), number, source };
  } catch {
    // Do not use the parser's own message, which quotes the text, perhaps with half a password.
    return { value: excerpt(text), number, source, problem: text === '' ? 'the JSON is cut short' : 'not valid JSON' };
  }
}

function parseLeniently(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return JSON.parse(text.replace(LENIENT_TOKEN, asJson));
  }
}

function asJson(token: string): string {
  if (token === ',') return '';
  if (token.startsWith('"')) return token;
  if (token === 'True' || token === 'False') return token.toLowerCase();
  if (!token.startsWith("'")) return 'null';
  const requoted: Record<string, string> = { '"': '\\"', "\\'": "'", '\\x': '\\u00' };
  return `"${token.slice(1, -1).replace(/\\.|"/g, (part) => requoted[part] ?? part)}"`;
}

/** Puts quotes round integers beyond 2^53, so that a long id is kept as a string and not rounded. */
export function quoteLongIntegers(text: string): string {
  if (!/\d{16}/.test(text)) return text;
  return text.replace(STRING_OR_NUMBER, (token) =>
    /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${token}"` : token,
  );
}

export function fieldsOf(value: unknown, path: string[] = []): Field[] {
  if (!isRecord(value) || path.length === MAX_KEY_DEPTH) return [[path, value]];
  return Object.entries(value).flatMap(([key, inner]) => fieldsOf(inner, [...path, key]));
}

function holdsUrls(value: unknown, lists = 2): boolean {
  return fieldsOf(value).some(([, inner]) =>
    Array.isArray(inner) ? lists > 0 && inner.slice(0, 200).some((item) => holdsUrls(item, lists - 1)) : isUrl(inner),
  );
}

/**
 * Finds the list in a wrapper such as `{"urls": [...]}`. Returns its path, and --column if that is meant for the items.
 */
function findList(
  value: unknown,
  { name, column, notify }: ReadContext,
): { path: string[]; column?: string | undefined } | undefined {
  if (!isRecord(value)) return undefined;
  const fields = fieldsOf(value);
  const named = fields.find(([path]) => isSameName(path.join('.'), column ?? 'url'));
  if (named !== undefined) return Array.isArray(named[1]) ? { path: named[0] } : undefined;
  const arrays = fields.filter(([, inner]) => Array.isArray(inner));
  // --column may name a list and then a key of its items, as `data.items.link` and `data.items[].link` do.
  const steps = column?.replace(/\[\*?\]/g, '');
  const [through] = arrays.find(([path]) => steps?.startsWith(`${path.join('.')}.`)) ?? [];
  if (through !== undefined) return { path: through, column: steps?.slice(through.join('.').length + 1) };
  const hasColumn = ([, list]: Field): boolean =>
    (list as unknown[]).slice(0, 200).some((item) => isUrl(valueAt(item, column?.split('.') ?? [])));
  const chosen = column === undefined ? [] : arrays.filter(hasColumn);
  const withUrls = holdsUrls(value) ? arrays.filter(([, inner]) => holdsUrls(inner)) : arrays.slice(0, 1);
  const lists = chosen.length > 0 ? chosen : withUrls;
  if (lists.length > 1) {
    const names = listNames(lists.map(([path]) => path.join('.')));
    throw new UsageError(`${name} has lists of URLs in ${names}; choose one with --column`);
  }
  const [path, list] = lists[0] ?? [];
  if (path === undefined) return undefined;

  // A value with a URL of its own is a record and no wrapper, unless its list has a name for URLs or holds records.
  const [own] = fields.find(([keys, inner]) => hasUrlName(keys) && isUrl(inner)) ?? [];
  if (own !== undefined && column === undefined) {
    if (!hasUrlName(path) && !(list as unknown[]).some(isRecord)) return undefined;
    const [scalar, used] = [listNames([own.join('.')]), listNames([path.join('.')])];
    notify(`${name} has URLs in ${scalar}, ${used}; ${used} is used, and --column chooses another`);
  }
  return { path, column };
}

function hasUrlName(path: string[]): boolean {
  return isUrlName(path.at(-1) ?? '', true);
}

async function* unwrap(batches: AsyncIterable<Item[]>, path: string[]): AsyncGenerator<Item[]> {
  for await (const batch of batches) {
    yield batch.flatMap((item) => {
      const list = valueAt(item.value, path);
      if (!Array.isArray(list)) return [item];
      return list.map((value, n) => ({ value, number: n + 1, source: `${item.source}, ${path.join('.')}[${n}]` }));
    });
  }
}

async function* tableRows(batches: AsyncIterable<Item[]>): AsyncGenerator<TableRow[]> {
  const cellOf = (value: unknown): string => (typeof value === 'string' ? value.trim() : JSON.stringify(value));
  let count = 0;
  for await (const batch of batches) {
    // Number the rows by count: several may share a line, and `readTable` needs their numbers to differ.
    yield batch.map(({ value, problem }) => ({ number: ++count, cells: [value].flat().map(cellOf), problem }));
  }
}

function findUrlKey(items: Item[], context: ReadContext): string[] | undefined {
  const records = items
    .slice(0, 200)
    .map(({ value }) => value)
    .filter(isRecord);
  const paths = new Map(records.flatMap((record) => fieldsOf(record)).map(([path]) => [path.join('.'), path]));
  if (paths.size === 0) return undefined;
  const rows = records.map((record) => Array.from(paths.values(), (path) => valueAt(record, path)));
  return [...paths.values()][findUrlColumn([...paths.keys()], rows, context)];
}

function toEntry({ value, source, problem }: Item, path: string[]): Entry {
  if (typeof value === 'string') return { url: value.trim(), source, problem };
  if (!isRecord(value)) return { url: excerpt(JSON.stringify(value)), source, problem: 'expected a URL or an object' };
  const url = valueAt(value, path);
  if (typeof url !== 'string') return { url: '', input: value, source, problem: `no URL under "${path.join('.')}"` };
  return { url: url.trim(), input: without(value, path), source };
}

export function without(record: Record<string, unknown>, [key = '', ...path]: string[]): Record<string, unknown> {
  const { [key]: inner, ...rest } = record;
  return path.length > 0 && isRecord(inner) ? { ...record, [key]: without(inner, path) } : rest;
}

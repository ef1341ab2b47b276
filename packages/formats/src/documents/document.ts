import { digest, isRecord, MAX_URL_LENGTH, type Result, UsageError, withoutCredentials } from '@fanfetch/core';
import { jsonEscape, printableJson } from '../output/text.ts';

/** The formats that give a page's content as a document. Each is named for the field of `data` that holds it. */
export const DOCUMENT_FORMATS = ['markdown', 'text'] as const;

export type DocumentFormat = (typeof DOCUMENT_FORMATS)[number];

export function isDocumentFormat(format: string | undefined): format is DocumentFormat {
  return DOCUMENT_FORMATS.some((each) => each === format);
}

export const EXTENSIONS: Record<DocumentFormat, string> = { markdown: '.md', text: '.txt' };

/** The fields of `data` that front matter always has, and those that it has when the page gives them. */
const CONSTANT_FIELDS = ['title', 'author', 'date', 'words'];
const OPTIONAL_FIELDS = ['description', 'keywords', 'language', 'siteName', 'canonical', 'image'];
/**
 * Matches what YAML forbids in a string, and what would open a tag or a link in a Markdown renderer that takes front
 * matter for text.
 */
const ESCAPED_IN_FRONT_MATTER = /[<\ufeff\ufffe\uffff]|(?<=\])\(/g;
/**
 * Matches a body's own front matter. It must open with a key, or with comments and then a key, since two rules with
 * prose between them look like front matter too.
 */
const OWN_FRONT_MATTER = /^---[ \t]*\n((?:#.*\n+)*[^\s#][^\n:]*:(?=\s)[\s\S]*?\n)---[ \t]*(?=\n|$)/;
const URL_LINE = /^---\r?\nurl: (".*")\r?\n/;

/** The number of bytes at the start of a file in which `urlInFrontMatter` finds any URL, however much is escaped. */
export const URL_LINE_BYTES = 4 * MAX_URL_LENGTH;

/** The content of one page. */
export interface Document {
  /** The URL that answered, without credentials. */
  url: string;
  /** The content in each format that is wanted, Markdown first. It is never empty. */
  bodies: [Body, ...Body[]];
  data: Record<string, unknown>;
  warnings: readonly string[];
  /** The index of the first result that the crawl knows to be the same page. */
  firstIndex: number;
}

interface Body {
  format: DocumentFormat;
  text: string;
}

/** The document of an `ok` result, if the page has content. `only` is the format that the user asked for by name. */
export function documentOf(result: Result, only?: DocumentFormat): Document | undefined {
  const { data, finalUrl, warnings } = result;
  if (!isRecord(data) || finalUrl === null) return undefined;
  const present = DOCUMENT_FORMATS.filter((format) => format in data);
  if (only !== undefined && present.length > 0 && !present.includes(only)) {
    throw new UsageError(`cannot write ${only}: the pages were read without --${only}`);
  }
  const [first, ...rest] = (only === undefined ? present : [only]).flatMap((format): Body[] => {
    const text = data[format];
    return typeof text === 'string' && text.trim() !== '' ? [{ format, text }] : [];
  });
  if (first === undefined) return undefined;
  // The answers to several bodies share one URL, and each needs a name of its own.
  const url = withoutCredentials(new URL(finalUrl)).href + (result.bodyId === undefined ? '' : `#${result.bodyId}`);
  return { url, bodies: [first, ...rest], data, warnings, firstIndex: result.duplicateOf ?? result.index };
}

/** Two documents are the same page if they share one of these keys: by URL, by the crawl's mark, or by content. */
export function identitiesOf({ url, bodies, data, firstIndex }: Document): (string | number)[] {
  // A link to a place in the page itself is absolute, so it differs between `/` and `/index.html`.
  const contents = bodies.map(({ text }) => text.replaceAll(`${url}#`, '#'));
  return [url, firstIndex, digest([data.title, contents])];
}

/**
 * A body under its YAML front matter. Each value is written as JSON, which YAML reads too, so that no title can become
 * a number, a date or another key. The time of fetching is left out, so that an unchanged page gives the same bytes.
 */
export function withFrontMatter({ url, data, warnings }: Document, body: string): string {
  const optional = [...OPTIONAL_FIELDS.map((name) => [name, data[name]] as const), ['warnings', warnings] as const];
  const fields = [
    ['url', url],
    ...CONSTANT_FIELDS.map((name) => [name, data[name] ?? null]),
    ...optional.filter(([, value]) => (Array.isArray(value) ? value.length > 0 : Boolean(value))),
  ];
  const lines = fields.map(([name, value]) => `${name}: ${yamlValue(value)}\n`);
  return `---\n${lines.join('')}---\n\n${fenceFrontMatter(body).trimEnd()}\n`;
}

/**
 * Turns the front matter of a Markdown file that was passed through into a code block, which would otherwise render as
 * a rule and a heading. Its keys are not merged, so that a server cannot set what a site generator does with the file.
 */
function fenceFrontMatter(body: string): string {
  if (!body.startsWith('---')) return body;
  const text = body.replace(/\r\n?/g, '\n');
  const [matter, yaml = ''] = OWN_FRONT_MATTER.exec(text) ?? [];
  if (matter === undefined) return body;
  const longest = (yaml.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = '`'.repeat(longest + 1);
  return `${fence}yaml\n${yaml}${fence}${text.slice(matter.length)}`;
}

/** The `url` of a file that `withFrontMatter` wrote. */
export function urlInFrontMatter(head: string): string | undefined {
  try {
    return JSON.parse(URL_LINE.exec(head)?.[1] ?? '');
  } catch {
    return undefined;
  }
}

function yamlValue(value: unknown): string {
  return printableJson(value).replace(ESCAPED_IN_FRONT_MATTER, jsonEscape);
}

// Request bodies with `{{column}}` placeholders. Template libraries such as Mustache escape every value in one way,
// whereas here the escaping depends on the body's type and on where in the body the placeholder stands.

import { UrlError } from './errors.ts';

export const JSON_TYPE = 'application/json';
export const FORM_TYPE = 'application/x-www-form-urlencoded';

/** Splits a text into literal parts, at even places, and the names between them. */
const PLACEHOLDER = /\{\{([^{}"\n]{1,200})\}\}/;
const JSON_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[+-]?\d+)?$/i;
/** The start of a JSON string that holds GraphQL or JSON, and so has strings of its own. */
const NESTED_CODE = /^(?:\s|\\[nrt])*(?:\{|(?:query|mutation|fragment)\b[^"]*\{)/;
const XML_ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&apos;' };
// biome-ignore lint/suspicious/noControlCharactersInRegex: XML has no way to write these
const NOT_IN_XML = /[\x00-\x08\x0b\x0c\x0e-\x1f]/;

export type Syntax = 'json' | 'form' | 'xml' | 'graphql' | 'text';

/** Where a placeholder stands. A `json-string` is a whole string, and `json-text` a part of one. */
type Place = 'json-value' | 'json-string' | 'json-text' | 'json-nested' | 'cdata' | Exclude<Syntax, 'json'>;

export interface Template {
  /** The Content-Type. An empty body may have none. */
  type: string | undefined;
  syntax: Syntax;
  /** The text before each slot, and after the last. */
  literals: string[];
  slots: { name: string; place: Place }[];
}

/** A value that keeps its JSON type, as a cursor does. Other text that reads as JSON is taken for that, as a cell must be. */
export class Typed {
  readonly value: unknown;

  constructor(value: unknown) {
    this.value = value;
  }
}

/** The Content-Type that a body's text suggests. */
export function guessType(text: string): string | undefined {
  if (text === '') return undefined;
  const bare = text.split(PLACEHOLDER).map((part, n) => (n % 2 === 0 ? part : 'x'));
  const sample = bare.join('').trim();
  if (/^[{[]/.test(sample)) return JSON_TYPE;
  if (sample.startsWith('<')) return 'application/xml';
  return /^[^\s=&]+=\S*$/.test(sample) ? FORM_TYPE : 'text/plain; charset=utf-8';
}

export function syntaxOf(type = ''): Syntax {
  const [essence = ''] = type.toLowerCase().split(';');
  if (essence.includes('json')) return 'json';
  if (essence.includes('xml') || essence.includes('html')) return 'xml';
  if (essence.includes('graphql')) return 'graphql';
  return essence.trim() === FORM_TYPE ? 'form' : 'text';
}

export function parseTemplate(text: string, type: string | undefined, syntax = syntaxOf(type)): Template {
  // A form from a file ends in a line break, which would become part of its last value.
  const parts = (syntax === 'form' ? text.replace(/\r?\n$/, '') : text).split(PLACEHOLDER);
  const literals = parts.filter((_, n) => n % 2 === 0);
  const places = placesOf(literals, syntax);
  const names = parts.filter((_, n) => n % 2 === 1);
  return { type, syntax, literals, slots: names.map((name, n) => ({ name: name.trim(), place: places[n] as Place })) };
}

/** Encodes a form's fields, but not the placeholders in them. */
export function encodeForm(fields: [name: string, value: string][]): string {
  const encode = (text: string): string =>
    text
      .split(PLACEHOLDER)
      .map((part, n) => (n % 2 === 0 ? formEncoded(part) : `{{${part}}}`))
      .join('');
  return fields.map(([name, value]) => `${encode(name)}=${encode(value)}`).join('&');
}

/** A placeholder without a value becomes JSON's `null`, or else empty text. */
export function fillTemplate({ literals, slots }: Template, valueFor: (name: string) => unknown): string {
  let text = literals[0] as string;
  for (const [n, { name, place }] of slots.entries()) {
    const [value, after] = [valueFor(name), literals[n + 1] as string];
    if (value === undefined && place === 'json-string') text = `${text.slice(0, -1)}null${after.slice(1)}`;
    else text += escaped(value, place, name) + after;
  }
  return text;
}

export function textOf(value: unknown): string {
  if (value === undefined || value === null) return '';
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

export function formEncoded(text: string): string {
  return new URLSearchParams({ '': text }).toString().slice(1);
}

export function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

function placesOf(literals: string[], syntax: Syntax): Place[] {
  if (syntax === 'json') return placesInJson(literals);
  let inCdata = false;
  return literals.map((literal) => {
    const [opens, closes] = [literal.lastIndexOf('<![CDATA['), literal.lastIndexOf(']]>')];
    if (opens !== closes) inCdata = opens > closes;
    return syntax === 'xml' && inCdata ? 'cdata' : syntax;
  });
}

function placesInJson(literals: string[]): Place[] {
  /** The string that is open, as far as it has been read. */
  let open: string | undefined;
  let innerQuotes = 0;
  return literals.map((literal, n) => {
    for (const [token] of literal.matchAll(/\\.|"|[^"\\]+/gs)) {
      if (token === '"') [open, innerQuotes] = [open === undefined ? '' : undefined, 0];
      else if (open !== undefined) open += token;
      if (token === '\\"') innerQuotes++;
    }
    if (open === undefined) return 'json-value';
    const whole = open === '' && /^"(?!\s*:)/.test(literals[n + 1] ?? '');
    const nested = innerQuotes % 2 === 1 && NESTED_CODE.test(open);
    open += 'x';
    return whole ? 'json-string' : nested ? 'json-nested' : 'json-text';
  });
}

function escaped(given: unknown, place: Place, name: string): string {
  const text = textOf(given instanceof Typed ? given.value : given);
  if ((place === 'xml' || place === 'cdata') && NOT_IN_XML.test(text)) {
    throw new UrlError('invalid_url', `the value of {{${name}}} has a control character, which XML cannot hold`);
  }
  switch (place) {
    case 'json-value':
      return given instanceof Typed ? JSON.stringify(given.value) : jsonValue(text);
    case 'json-string':
    case 'json-text':
    case 'graphql':
      return insideQuotes(text);
    case 'json-nested':
      return insideQuotes(insideQuotes(text));
    case 'form':
      return formEncoded(text);
    case 'xml':
      return text.replace(/[&<>"']/g, (character) => XML_ENTITIES[character] as string);
    case 'cdata':
      return text.replaceAll(']]>', ']]]]><![CDATA[>');
    case 'text':
      return text;
  }
}

function insideQuotes(text: string): string {
  return JSON.stringify(text).slice(1, -1);
}

/** A table's cells are all text, so one that reads as a JSON value is sent as that value, with its digits unchanged. */
function jsonValue(text: string): string {
  if (text === '') return 'null';
  const isValue = JSON_NUMBER.test(text) || /^(?:true|false|null)$/.test(text) || (/^[{[]/.test(text) && isJson(text));
  return isValue ? text : JSON.stringify(text);
}

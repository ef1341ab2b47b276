// POST requests: what a task keeps of one, and how its body is made from that and the stage's template.

import type { StageOptions } from '../options/core-options.ts';
import { digest } from '../ports/store.ts';
import {
  encodeForm,
  FORM_TYPE,
  fillTemplate,
  guessType,
  isJson,
  JSON_TYPE,
  parseTemplate,
  syntaxOf,
  type Template,
  Typed,
  textOf,
} from './body-template.ts';
import { mention, OptionError, UrlError } from './errors.ts';
import { isRecord } from './json.ts';
import { withJsonField, withPair } from './parameters.ts';
import { formatSize } from './units.ts';

export const MAX_REQUEST_BODY_BYTES = 2 ** 20;
const MAX_LISTED_COLUMNS = 20;

export interface Body {
  text: string;
  /** The Content-Type. */
  type?: string | undefined;
}

/** What makes a task a POST. The stage's template is not copied here, so a large body costs a row only its values. */
export interface Post {
  /** A digest of the body and its type. It tells requests to one URL apart. */
  id: string;
  /** The row's values for the template's placeholders. */
  values?: Record<string, unknown> | undefined;
  /** The number or the cursor of a page, which goes into the body. */
  param?: [name: string, value: unknown] | undefined;
  /** A processor's own body, which takes the place of the template. */
  own?: Body | undefined;
}

const templates = new WeakMap<StageOptions, Template>();

export function templateOf(stage: StageOptions): Template {
  let template = templates.get(stage);
  if (template === undefined) {
    const { body = '', form, headers } = stage;
    const type = headers['content-type'];
    const fields = Object.entries(form ?? {}).flatMap(([name, values]) =>
      [values].flat().map((value): [string, string] => [name, String(value)]),
    );
    template = form
      ? parseTemplate(encodeForm(fields), type ?? FORM_TYPE, 'form')
      : parseTemplate(body, type ?? guessType(body));
    templates.set(stage, template);
  }
  return template;
}

/** The columns that each row must have for a stage's body. A placeholder that paging fills is not among them. */
export function columnsOfBody(stage: StageOptions): string[] {
  const names = new Set(templateOf(stage).slots.map(({ name }) => name));
  return [...names].filter((name) => name !== pagingParamOf(stage));
}

/** The name of the parameter that takes a page's number or cursor. */
export function pagingParamOf({ pageParam, nextParam }: StageOptions): string | undefined {
  return pageParam?.split('=')[0] ?? nextParam;
}

/** Throws an `OptionError` for a body that no row could send. */
export function checkBody(stage: StageOptions): void {
  const { method, body, form, headers } = stage;
  if (body !== undefined && form !== undefined) throw new OptionError('form', `does not go with ${mention('body')}`);
  if (method !== 'post') {
    if (body !== undefined || form !== undefined) throw new OptionError('method', 'must be "post" to send a body');
    return;
  }
  if ('content-length' in headers) throw new OptionError('headers', 'cannot set the content-length of a POST');
  const template = templateOf(stage);
  const sample = fillTemplate(template, () => '0');
  if (Buffer.byteLength(sample) > MAX_REQUEST_BODY_BYTES) {
    throw new OptionError(form ? 'form' : 'body', `must be ${formatSize(MAX_REQUEST_BODY_BYTES)} at most`);
  }
  if (template.syntax === 'json' && !('content-type' in headers) && !isJson(sample)) {
    const remedy = `write GraphQL as {"query": "..."}, or name another Content-Type with ${mention('headers')}`;
    throw new OptionError('body', `starts like JSON but is not valid JSON; ${remedy}`);
  }
}

/** The POST of a row with these columns. `{{url}}` is `url` unless a column has that name. Throws a `UrlError`. */
export function postOfRow(stage: StageOptions, columns: Record<string, unknown> = {}, url = ''): Post {
  const values: [string, unknown][] = [];
  for (const { name } of templateOf(stage).slots) {
    const value = columnValue(columns, name);
    // Paging fills its own placeholder. A column of that name may say where to start.
    if (name === pagingParamOf(stage) && textOf(value) === '') continue;
    if (value === undefined && name !== 'url') throw missingColumn(name, columns);
    values.push([name, value === undefined ? url : asJson(value, name)]);
  }
  return identified({ values: values.length > 0 ? Object.fromEntries(values) : undefined }, stage);
}

/** The POST that a processor asks for. Its body is sent as it is, or as JSON if it is an object. Throws a `UrlError`. */
export function ownPost(stage: StageOptions, body: unknown = '', contentType?: string): Post {
  if (contentType !== undefined && !/^[\x20-\x7e]+$/.test(contentType)) {
    throw new UrlError('process', 'the contentType of a followed URL must be a media type, such as text/csv');
  }
  const own = (text: string, type: string | undefined): Post =>
    identified({ own: { text, type: contentType ?? type } }, stage, 'process');
  if (typeof body === 'string') return own(body, stage.headers['content-type'] ?? guessType(body));
  if (body instanceof URLSearchParams) return own(body.toString(), FORM_TYPE);
  const isPlain = isRecord(body) && [Object.prototype, null].includes(Object.getPrototypeOf(body));
  if (isPlain || Array.isArray(body)) return own(JSON.stringify(body), JSON_TYPE);
  throw new UrlError('process', 'the body of a followed URL must be text, URLSearchParams, or an object for JSON');
}

/** Where a body can take a parameter, if anywhere. */
export function placeForParam({ own }: Post, name: string, stage: StageOptions): 'placeholder' | 'field' | undefined {
  const { syntax, slots, literals } = own ? literalTemplate(own) : templateOf(stage);
  if (slots.some((slot) => slot.name === name)) return 'placeholder';
  return (syntax === 'json' || syntax === 'form') && literals.some(Boolean) ? 'field' : undefined;
}

export function withBodyParam({ values, own }: Post, name: string, value: unknown, stage: StageOptions): Post {
  return identified({ values, param: [name, value], own }, stage, 'process');
}

export function bodyOf({ values = {}, param, own }: Omit<Post, 'id'>, stage: StageOptions): Body {
  const template = own ? literalTemplate(own) : templateOf(stage);
  const { type, syntax, slots } = template;
  const text = fillTemplate(template, (name) => {
    if (name === param?.[0]) return new Typed(param[1]);
    return Object.hasOwn(values, name) ? values[name] : undefined;
  });
  if (param === undefined || slots.some(({ name }) => name === param[0])) return { text, type };
  const [name, value] = param;
  return { text: syntax === 'json' ? withJsonField(text, name, value) : withPair(text, name, textOf(value)), type };
}

function literalTemplate({ text, type }: Body): Template {
  return { type, syntax: syntaxOf(type), literals: [text], slots: [] };
}

function identified(
  parts: Omit<Post, 'id'>,
  stage: StageOptions,
  code: 'invalid_url' | 'process' = 'invalid_url',
): Post {
  const { text, type } = bodyOf(parts, stage);
  if (Buffer.byteLength(text) > MAX_REQUEST_BODY_BYTES) {
    throw new UrlError(code, `the request's body is larger than ${formatSize(MAX_REQUEST_BODY_BYTES)}`);
  }
  return { id: digest([type, text]), ...parts };
}

/** A column by its name, or a field of a nested one by a dotted path. */
function columnValue(columns: Record<string, unknown>, name: string): unknown {
  const step = (from: unknown, key: string): unknown =>
    typeof from === 'object' && from !== null && Object.hasOwn(from, key) ? Reflect.get(from, key) : undefined;
  return Object.hasOwn(columns, name) ? columns[name] : name.split('.').reduce(step, columns);
}

/** A value as it comes back from storage, so that both engines make the same body of it. */
function asJson(value: unknown, name: string): unknown {
  if (typeof value === 'string' || typeof value === 'bigint') return String(value);
  try {
    return JSON.parse(JSON.stringify(value));
  } catch {
    throw new UrlError('invalid_url', `the value of {{${name}}} is not JSON`);
  }
}

function missingColumn(name: string, columns: Record<string, unknown>): UrlError {
  const names = Object.keys(columns).map((column) => JSON.stringify(column));
  const has = names.length === 0 ? 'it has only a URL' : `it has ${names.slice(0, MAX_LISTED_COLUMNS).join(', ')}`;
  return new UrlError('invalid_url', `the body has {{${name}}}, but the row has no such column; ${has}`);
}

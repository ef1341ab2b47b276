import { isRecord, messageOf, UsageError } from '@fanfetch/core';

/** One place to look for a value. */
export interface Source {
  /** Empty for the item itself. */
  css: string;
  /** Absent for the element's text. */
  attribute?: string | undefined;
  /** Where the spec says so, such as `fields.price[1]`. */
  place: string;
}

const FIELD_TYPES = ['number', 'integer', 'boolean', 'date'] as const;

export type FieldType = (typeof FIELD_TYPES)[number];

export interface Field {
  name: string;
  /** Tried in order. */
  sources: Source[];
  all: boolean;
  required: boolean;
  fields?: Field[] | undefined;
  type?: FieldType | undefined;
  /** The language of a number or a date, in place of the page's. */
  locale?: string | undefined;
  pattern?: { source: string; flags: string } | undefined;
  /** A JMESPath expression. */
  json?: string | undefined;
  /** Where the spec has the field, such as `fields.price`. */
  place: string;
}

/** The `select` option with its short forms written out. */
export interface Spec {
  each?: Source[] | undefined;
  fields: Field[];
  next?: Field | undefined;
  /** The link to each item's detail page, and the fields that are read there. */
  follow?: { link: Field; fields: Field[] } | undefined;
}

const VALUE_KEYS = ['type', 'locale', 'pattern', 'json'];
const MAX_NESTING = 16;
/** An `@` that is escaped, or stands within quotes or brackets, belongs to the selector. */
const ATTRIBUTE = /(?<!\\)@([^\s@"'()[\],>]*)$/;

export function specError(place: string, problem: string): UsageError {
  return new UsageError(`in the selectors, ${place} ${problem}`);
}

/** Checks the shape of a spec. Whether its selectors are valid CSS is for the selector engine to say. */
export function parseSpec(given: Record<string, unknown>): Spec {
  refuseOtherKeys(given, ['each', 'fields', 'next', 'follow'], '');
  const { each, next, follow } = given;
  const fields = follow != null && given.fields === undefined ? [] : parseFields(given.fields, 'fields', 1);
  return {
    each: each == null ? undefined : parseElements(each, 'each'),
    fields,
    next: next == null ? undefined : parseLink(next, 'next'),
    follow: follow == null ? undefined : parseFollow(follow, fields),
  };
}

/** Every field of a spec, nested ones and links included. */
export function fieldsOf({ fields, next, follow }: Spec): Field[] {
  const own = [...fields, ...(next ? [next] : []), ...(follow ? [follow.link, ...follow.fields] : [])];
  return own.flatMap((field) => [field, ...fieldsOf({ fields: field.fields ?? [] })]);
}

export function sourcesOf(spec: Spec): Source[] {
  return [...(spec.each ?? []), ...fieldsOf(spec).flatMap(({ sources }) => sources)];
}

function parseFollow(given: unknown, listed: Field[]): Spec['follow'] {
  if (!isRecord(given)) throw specError('follow', 'must have "link" and "fields", such as {"link": "a", "fields": …}');
  refuseOtherKeys(given, ['link', 'fields'], 'follow.');
  const link = parseLink(given.link, 'follow.link');
  const fields = parseFields(given.fields, 'follow.fields', 1);
  const clash = fields.find(({ name }) => listed.some((other) => other.name === name));
  if (clash) throw specError(clash.place, `has the name of fields.${clash.name}; an item gets both, so rename one`);
  return { link, fields };
}

/** A link is read from `href`, unless its selector names an attribute, or a pattern or a query finds it in the text. */
function parseLink(given: unknown, place: string): Field {
  if (isRecord(given)) refuseOtherKeys(given, ['selector', 'pattern', 'json'], `${place}.`);
  const field = parseField(place, given, place, 1);
  if (field.pattern !== undefined || field.json !== undefined) return field;
  return { ...field, sources: field.sources.map((source) => ({ ...source, attribute: source.attribute ?? 'href' })) };
}

function parseFields(given: unknown, place: string, level: number): Field[] {
  if (!isRecord(given) || Object.keys(given).length === 0) {
    throw specError(place, 'must map at least one name to a selector, such as {"title": "h1"}');
  }
  if (level > MAX_NESTING) throw specError(place, `is nested more than ${MAX_NESTING} deep`);
  return Object.entries(given).map(([name, field]) => parseField(name, field, `${place}.${name}`, level));
}

function parseField(name: string, given: unknown, place: string, level: number): Field {
  if (!isRecord(given)) return { name, place, sources: parseSources(given, place), all: false, required: false };
  refuseOtherKeys(given, ['selector', 'all', 'required', 'fields', ...VALUE_KEYS], `${place}.`);
  const flags = { all: parseFlag(given.all, `${place}.all`), required: parseFlag(given.required, `${place}.required`) };
  if (given.fields === undefined) {
    const sources = parseSources(given.selector, `${place}.selector`);
    return { name, place, ...flags, sources, ...parseValueKeys(given, place) };
  }
  const misplaced = VALUE_KEYS.find((key) => given[key] !== undefined);
  if (misplaced) throw specError(`${place}.${misplaced}`, 'does not go with "fields"; give it to one of them');
  return {
    name,
    place,
    ...flags,
    sources: given.selector === undefined ? [{ css: '', place }] : parseElements(given.selector, `${place}.selector`),
    fields: parseFields(given.fields, `${place}.fields`, level + 1),
  };
}

function parseValueKeys(given: Record<string, unknown>, place: string): Partial<Field> {
  const textAt = (key: string, what: string): string | undefined => {
    const value = given[key];
    if (value === undefined || (typeof value === 'string' && value !== '')) return value;
    throw specError(`${place}.${key}`, `must be ${what}; in YAML, put it in single quotes`);
  };
  const type = FIELD_TYPES.find((name) => name === given.type);
  if (type === undefined && given.type !== undefined) {
    throw specError(`${place}.type`, `must be one of ${FIELD_TYPES.join(', ')}; leave it out for text`);
  }
  const locale = textAt('locale', 'a language tag');
  if (locale !== undefined && !isLocale(locale)) {
    throw specError(`${place}.locale`, `is not a known language tag, such as de or en-GB: ${JSON.stringify(locale)}`);
  }
  if (locale !== undefined && type === undefined) throw specError(`${place}.locale`, 'works only with a "type"');
  const pattern = textAt('pattern', 'a regular expression');
  return {
    type,
    locale,
    pattern: pattern === undefined ? undefined : parsePattern(pattern, `${place}.pattern`),
    json: textAt('json', 'a JMESPath expression'),
  };
}

function isLocale(tag: string): boolean {
  try {
    return Intl.NumberFormat.supportedLocalesOf(tag).length > 0;
  } catch {
    return false;
  }
}

/** A leading `(?i)`, `(?s)` or `(?m)` sets flags. Unicode mode is tried first, but it refuses escapes such as `\-`. */
function parsePattern(given: string, place: string): Field['pattern'] {
  const [opener = '', flags = ''] = /^\(\?([ims]+)\)/.exec(given) ?? [];
  let problem: unknown;
  for (const mode of ['u', '']) {
    try {
      const { source } = new RegExp(given.slice(opener.length), flags + mode);
      return { source, flags: flags + mode };
    } catch (thrown) {
      problem = thrown;
    }
  }
  throw specError(place, `is not valid: ${messageOf(problem)}`);
}

function parseElements(given: unknown, place: string): Source[] {
  const sources = parseSources(given, place);
  const wrong = sources.find(({ attribute }) => attribute !== undefined);
  if (wrong) throw specError(wrong.place, `selects the elements that hold the fields, so drop @${wrong.attribute}`);
  return sources;
}

function parseSources(given: unknown, place: string): Source[] {
  if (!Array.isArray(given)) return [parseSource(given, place)];
  if (given.length === 0) throw specError(place, 'must list at least one selector');
  return given.map((entry, index) => parseSource(entry, given.length === 1 ? place : `${place}[${index}]`));
}

function parseSource(given: unknown, place: string): Source {
  if (given === null) throw specError(place, 'is empty; in YAML, put quotes round a selector that starts with #');
  if (typeof given !== 'string' || given.trim() === '') throw specError(place, 'must be a selector, such as "a@href"');
  const text = given.trim();
  const suffix = ATTRIBUTE.exec(text);
  if (suffix?.[1] === '') throw specError(place, 'needs the name of an attribute after its @');
  return { css: text.slice(0, suffix?.index).trim(), attribute: suffix?.[1], place };
}

function parseFlag(given: unknown, place: string): boolean {
  if (given !== undefined && typeof given !== 'boolean') throw specError(place, 'must be true or false');
  return given ?? false;
}

function refuseOtherKeys(given: Record<string, unknown>, keys: string[], prefix: string): void {
  const other = Object.keys(given).find((key) => !keys.includes(key));
  if (other !== undefined) throw specError(`${prefix}${other}`, `is unknown; the keys here are ${keys.join(', ')}`);
}

import { isRecord, UsageError } from '@fanfetch/core';

/** One place to look for a value. */
export interface Source {
  /** Empty for the item itself. */
  css: string;
  /** Absent for the element's text. */
  attribute?: string | undefined;
  /** Where the spec says so, such as `fields.price[1]`. */
  place: string;
}

export interface Field {
  name: string;
  /** Tried in order. */
  sources: Source[];
  all: boolean;
  required: boolean;
  fields?: Field[] | undefined;
}

/** The `select` option with its short forms written out. */
export interface Spec {
  each?: Source[] | undefined;
  fields: Field[];
  next?: Source[] | undefined;
}

const MAX_NESTING = 16;
/** An `@` that is escaped, or stands within quotes or brackets, belongs to the selector. */
const ATTRIBUTE = /(?<!\\)@([^\s@"'()[\],>]*)$/;

export function specError(place: string, problem: string): UsageError {
  return new UsageError(`in the selectors, ${place} ${problem}`);
}

/** Checks the shape of a spec. Whether its selectors are valid CSS is for the selector engine to say. */
export function parseSpec(given: Record<string, unknown>): Spec {
  refuseOtherKeys(given, ['each', 'fields', 'next'], '');
  const { each, fields, next } = given;
  return {
    each: each == null ? undefined : parseElements(each, 'each'),
    fields: parseFields(fields, 'fields', 1),
    next:
      next == null
        ? undefined
        : parseSources(next, 'next').map((source) => ({ ...source, attribute: source.attribute ?? 'href' })),
  };
}

export function sourcesOf({ each = [], fields, next = [] }: Spec): Source[] {
  return [
    ...each,
    ...fields.flatMap((field) => sourcesOf({ each: field.sources, fields: field.fields ?? [] })),
    ...next,
  ];
}

function parseFields(given: unknown, place: string, level: number): Field[] {
  if (!isRecord(given) || Object.keys(given).length === 0) {
    throw specError(place, 'must map at least one name to a selector, such as {"title": "h1"}');
  }
  if (level > MAX_NESTING) throw specError(place, `is nested more than ${MAX_NESTING} deep`);
  return Object.entries(given).map(([name, field]) => parseField(name, field, `${place}.${name}`, level));
}

function parseField(name: string, given: unknown, place: string, level: number): Field {
  if (!isRecord(given)) return { name, sources: parseSources(given, place), all: false, required: false };
  refuseOtherKeys(given, ['selector', 'all', 'required', 'fields'], `${place}.`);
  const flags = { all: parseFlag(given.all, `${place}.all`), required: parseFlag(given.required, `${place}.required`) };
  if (given.fields === undefined) return { name, ...flags, sources: parseSources(given.selector, `${place}.selector`) };
  return {
    name,
    ...flags,
    sources: given.selector === undefined ? [{ css: '', place }] : parseElements(given.selector, `${place}.selector`),
    fields: parseFields(given.fields, `${place}.fields`, level + 1),
  };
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

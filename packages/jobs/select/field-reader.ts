import type { TreeNode } from '@fanfetch/html/tree';
import type { SelectablePage } from './selectable-page.ts';
import type { Field, Source } from './spec.ts';
import { documentsIn, graphNodes, type ParseLiteral, wholeLiteral } from './values/embedded-json.ts';
import type { Reading } from './values/reading.ts';
import { readAs } from './values/typed.ts';

export type Fields = Record<string, unknown>;

/** The libraries that a field with `json` needs. */
export interface JsonTools {
  parse: ParseLiteral;
  search(input: { document: unknown; query: string }): unknown;
}

interface Problem {
  /** Goes on from the name of the field. */
  text: string;
  /** What the page has there. */
  example?: string | undefined;
}

/** What one source gave. A value that could not be read as its type is `null`. */
interface Found {
  values: unknown[];
  problems: Problem[];
}

/** How often a field was read, and how often each problem came up. */
interface History {
  path: string;
  tried: number;
  problems: Map<string, Problem & { times: number }>;
}

const MAX_EXAMPLE_LENGTH = 60;
const NO_MATCH: Problem = { text: 'matched nothing' };
const BROKEN_JSON = 'has JSON that is not valid';
/** Attributes whose values are written for programs, not in the page's language. */
const MACHINE_ATTRIBUTE = /^(?:content|value|datetime|data-.*|aria-value(?:now|min|max))$/i;
/** HTML's attributes that are true by being there. */
const BOOLEAN_ATTRIBUTE = /^(?:checked|selected|disabled|readonly|required|hidden|open|multiple)$/i;

/** Reads fields from one page, and keeps track of those that gave no value or a doubtful one. */
export class FieldReader {
  /** The first required field that had no value, with its problem. */
  #fatal: [History, string] | undefined;
  #ofRecord = new Set<string>();
  readonly #histories = new Map<Field, History>();
  /** The JSON in each text, since several fields usually query one script. */
  readonly #documents = new Map<string, unknown[]>();
  readonly #page: SelectablePage;
  readonly #json: JsonTools | undefined;

  constructor(page: SelectablePage, json?: JsonTools) {
    this.#page = page;
    this.#json = json;
  }

  /** Reads one item, or the page. The warnings are about this record alone. */
  record(fields: Field[], scope: TreeNode): { fields: Fields; warnings: string[] } {
    this.#ofRecord = new Set();
    return { fields: this.#readFields(fields, scope, ''), warnings: [...this.#ofRecord] };
  }

  /** A field's first value as text. Having none is no problem. */
  text(field: Field, scope: TreeNode): string | undefined {
    const [value] = this.#find(field, scope).values;
    return typeof value === 'string' || typeof value === 'number' ? String(value) : undefined;
  }

  /** One warning for each field and problem, over all records so far. */
  get warnings(): string[] {
    return [...this.#histories.values()].flatMap((history) =>
      [...history.problems.keys()].map((text) => `the field ${summarize(history, text)}`),
    );
  }

  /** Why the page fails, if a required field had no value. */
  get failure(): string | undefined {
    return this.#fatal && `the required field ${summarize(...this.#fatal)}`;
  }

  #readFields(fields: Field[], scope: TreeNode, prefix: string): Fields {
    return Object.fromEntries(fields.map((field) => [field.name, this.#readField(field, scope, prefix + field.name)]));
  }

  #readField(field: Field, scope: TreeNode, path: string): unknown {
    const { sources, all, required, fields } = field;
    const { values, problems }: Found = fields
      ? {
          values: this.#page
            .findAny(sources, scope)
            .slice(0, all ? undefined : 1)
            .map((element) => this.#readFields(fields, element, `${path}.`)),
          problems: [],
        }
      : this.#find(field, scope);
    const missing = required ? !values.some(hasValue) : values.length === 0;
    if (missing && problems.length === 0) problems.push(NO_MATCH);

    const history = this.#histories.get(field) ?? { path, tried: 0, problems: new Map() };
    this.#histories.set(field, history);
    history.tried++;
    for (const problem of problems.filter(({ text }, n) => problems.findIndex((other) => other.text === text) === n)) {
      const known = history.problems.get(problem.text) ?? { ...problem, times: 0 };
      history.problems.set(problem.text, known);
      known.times++;
      this.#ofRecord.add(`the field ${describe(path, problem)}`);
      if (missing && required) this.#fatal ??= [history, problem.text];
    }
    return all ? values : (values[0] ?? null);
  }

  /** A source that gives only empty values, as a sale price out of season does, gives way to a later one. */
  #find(field: Field, scope: TreeNode): Found {
    let best: Found = { values: [], problems: [] };
    for (const source of field.sources) {
      const found = this.#findIn(field, source, scope);
      if (found.values.some(hasValue)) return found;
      if (best.values.length === 0 && (found.values.length > 0 || best.problems.length === 0)) best = found;
    }
    return best;
  }

  /** An attribute, a `pattern` or a `json` query takes its value from the first element that has one. */
  #findIn(field: Field, source: Source, scope: TreeNode): Found {
    const { all, type, pattern, json } = field;
    const { css, attribute } = source;
    const found: Found = { values: [], problems: [] };
    const passedOver: Problem[] = [];
    const first = !all && attribute === undefined && pattern === undefined && json === undefined;
    const isFlag = type === 'boolean' && BOOLEAN_ATTRIBUTE.test(attribute ?? '');
    for (const element of this.#page.find(css, scope, { first })) {
      const text = this.#page.read(element, source);
      if (text === undefined && !isFlag) continue;
      const parts = isFlag ? [text !== undefined] : this.#narrow(field, text ?? '', element, passedOver);
      for (const part of all ? parts.flat() : parts.slice(0, 1)) {
        found.values.push(this.#convert(field, source, element, part, found.problems));
      }
      if (!all && found.values.length > 0) return found;
    }
    // A list that lacks what broken JSON held must say so. A pattern, though, is meant to pass over elements.
    const reported = found.values.length > 0 ? passedOver.filter(({ text }) => text === BROKEN_JSON) : passedOver;
    const worst = reported.find(({ text }) => text === BROKEN_JSON) ?? reported[0];
    return { values: found.values, problems: worst ? [...found.problems, worst] : found.problems };
  }

  /** What `json` and `pattern` take from an element's text. */
  #narrow({ pattern, json }: Field, text: string, element: TreeNode, problems: Problem[]): unknown[] {
    const cut = (value: unknown): string[] => {
      const whole = typeof value === 'string' ? value : JSON.stringify(value);
      const part = pattern === undefined ? whole : firstGroup(pattern, whole);
      if (part === undefined) problems.push({ text: 'does not match its pattern', example: whole });
      return part === undefined ? [] : [part];
    };
    if (json === undefined || this.#json === undefined) return cut(text);
    // A pattern that cuts JSON out of the text comes before the query. Any other applies to the query's value.
    const literal = pattern && wholeLiteral(firstGroup(pattern, text) ?? '', this.#json.parse);
    const documents = literal ? [literal] : this.#documentsIn(text, this.#json);
    const isData = element.name !== 'script' || /json/i.test(element.attribs.type ?? '');
    if (documents.length === 0 && isData) problems.push({ text: BROKEN_JSON, example: text });
    const values = documents.flatMap((document) => {
      const own = this.#query(json, document, problems);
      if (own.length > 0 || !/ld\+json/i.test(element.attribs.type ?? '')) return own;
      return graphNodes(document).flatMap((node) => this.#query(json, node, problems));
    });
    if (literal || pattern === undefined) return values;
    return values.flatMap((value): unknown[] =>
      Array.isArray(value) ? [value.flatMap(cut)].filter(hasValue) : cut(value),
    );
  }

  #documentsIn(text: string, { parse }: JsonTools): unknown[] {
    const documents = this.#documents.get(text) ?? documentsIn(text, parse);
    this.#documents.set(text, documents);
    return documents;
  }

  /** The query's value in a list, which is empty if it found nothing. */
  #query(query: string, document: unknown, problems: Problem[]): unknown[] {
    try {
      const value = this.#json?.search({ document, query });
      return isBlank(value) ? [] : [value];
    } catch (thrown) {
      // A function may fail on one script of a page and suit the next.
      problems.push({ text: `has no value, since ${(thrown as Error).message}` });
      return [];
    }
  }

  #convert(field: Field, source: Source, element: TreeNode, value: unknown, problems: Problem[]): unknown {
    const { type, json, locale } = field;
    if (type === undefined || value === null) return value;
    if (Array.isArray(value)) return value.map((part) => this.#convert(field, source, element, part, problems));
    const machine = locale === undefined && (json !== undefined || MACHINE_ATTRIBUTE.test(source.attribute ?? ''));
    const origin = { language: locale ?? this.#page.languageOf(element), machine };
    const reading: Reading<unknown> = value === '' ? { value: null, problem: 'is empty' } : readAs(type, value, origin);
    const example = typeof value === 'string' ? value : JSON.stringify(value);
    if (reading.problem !== undefined) problems.push({ text: reading.problem, example });
    return reading.value;
  }
}

/** The first group that took part in the match, or the whole match of a pattern without groups. */
function firstGroup({ source, flags }: NonNullable<Field['pattern']>, text: string): string | undefined {
  const match = new RegExp(source, flags).exec(text);
  return match?.length === 1 ? match[0] : match?.slice(1).find((group) => group !== undefined);
}

/** Whether a query found nothing. A filter then gives an empty list, and `{a: a}` an object of nulls. */
function isBlank(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return value === null || value === undefined;
  return Object.values(value).every((part) => part === null);
}

function hasValue(value: unknown): boolean {
  return value !== '' && value !== null && !(Array.isArray(value) && value.length === 0);
}

function summarize({ path, tried, problems }: History, text: string): string {
  const problem = problems.get(text);
  return describe(path, problem ?? { text }, tried > 1 ? ` in ${problem?.times} of ${tried} items` : '');
}

/** Such as `"price" is not a number in 1 of 3 items ("Call us")`. A remedy, after a semicolon, stays at the end. */
function describe(path: string, { text, example }: Problem, share = ''): string {
  const [fact, ...remedy] = text.split('; ');
  const short = example && example.length > MAX_EXAMPLE_LENGTH ? `${example.slice(0, MAX_EXAMPLE_LENGTH)}…` : example;
  return [`"${path}" ${fact}${share}${short ? ` (${JSON.stringify(short)})` : ''}`, ...remedy].join('; ');
}

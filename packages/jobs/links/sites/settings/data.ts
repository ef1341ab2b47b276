import { parse as parseToml } from 'smol-toml';
import { isMap, isScalar, isSeq, parseDocument, visit } from 'yaml';

/** Settings or front matter. Nothing is known of their shape, so each value is read through a function below. */
export type Data = Record<string, unknown>;

export const isData = (value: unknown): value is Data =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Date);

export const dataOf = (value: unknown): Data => (isData(value) ? value : {});

/** A list, or a single value as a list of one. */
export const listOf = (value: unknown): unknown[] => (value === undefined || value === null ? [] : [value].flat());

export function textOf(value: unknown): string | undefined {
  if (value instanceof Date) return value.toISOString();
  return typeof value === 'string' || typeof value === 'number' ? String(value) : undefined;
}

export const textsOf = (value: unknown): string[] => listOf(value).flatMap((each) => textOf(each) ?? []);

/** The value at a path of keys, such as `output.html.redirect`. */
export function valueAt(data: unknown, path: string): unknown {
  return path.split('.').reduce((value, key) => dataOf(value)[key], data);
}

/** Merges settings at every depth. The later ones win. */
export function merged(earlier: Data, later: Data): Data {
  const entries = Object.entries(later).map(([key, value]) => {
    const old = earlier[key];
    return [key, isData(old) && isData(value) ? merged(old, value) : value];
  });
  return { ...earlier, ...Object.fromEntries(entries) };
}

/** The year, month and day that a date starts with, each padded with zeros. */
export function dayOf(value: unknown): { year: string; month: string; day: string } | undefined {
  const [, year, month = '', day = ''] = /^(\d{4})[-/](\d\d?)[-/](\d\d?)/.exec(textOf(value) ?? '') ?? [];
  return year === undefined ? undefined : { year, month: month.padStart(2, '0'), day: day.padStart(2, '0') };
}

/** Parses TOML, or YAML, of which JSON is a part. */
export function parseData(text: string, format: 'toml' | 'yaml'): Data {
  const value = format === 'toml' ? parseToml(text) : parseYaml(text);
  if (value !== null && !isData(value)) throw new Error('it must hold keys and values');
  return value ?? {};
}

/** The booleans of YAML 1.1, which the parsers of MkDocs, Jekyll and Hugo still read. */
const OLD_BOOLEAN = /^(?:(yes|on)|no|off)$/i;

/**
 * Parses YAML with the tags of MkDocs. `!ENV` gives its default, since the build's environment is not known. A Python
 * name gives that name, and a Python call gives its arguments with the name under `python`.
 */
function parseYaml(text: string): unknown {
  const document = parseDocument(text, { uniqueKeys: false, merge: true, logLevel: 'silent' });
  if (document.errors[0]) throw document.errors[0];
  visit(document, {
    Value(key, node) {
      if (node.tag === '!ENV') {
        const fallback = isSeq(node) && node.items.length > 1 ? node.items.at(-1) : null;
        return document.createNode(isScalar(fallback) ? fallback.value : null);
      }
      const python = /python\/[\w/]+:(.+)/.exec(node.tag ?? '')?.[1];
      if (isMap(node) && python) node.set('python', python);
      if (!isScalar(node)) return undefined;
      const old = key === 'value' && node.type === 'PLAIN' ? OLD_BOOLEAN.exec(node.source ?? '') : null;
      node.value = python ?? (old ? old[1] !== undefined : node.value);
      return undefined;
    },
  });
  return document.toJS({ maxAliasCount: 10_000 });
}

const FENCED = /^\s*(---|\+\+\+)[ \t]*\n((?:.*\n)*?)(?:\1|\.\.\.)[ \t]*(?:\n|$)/;
const JSON_OBJECT = /^\{\s*"[\s\S]*?\n\}/;

/** The front matter of a page with plain line breaks: YAML, TOML or JSON. */
export function frontMatterOf(text: string): Data | undefined {
  const [, fence, body = JSON_OBJECT.exec(text)?.[0]] = FENCED.exec(text) ?? [];
  // Keep the line of the opening fence, so that an error gives the file's own line number.
  return body === undefined ? undefined : parseData(fence ? `\n${body}` : body, fence === '+++' ? 'toml' : 'yaml');
}

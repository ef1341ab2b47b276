// Reads and sets one parameter of a query, a form or a JSON body, and leaves the values of the others as they were.

import { formEncoded } from './body-template.ts';
import { UrlError } from './errors.ts';

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
/** Opens a string that stands for a number while a document is edited. No real text starts with this noncharacter. */
const NUMBER_MARK = '\ufdd0';
const MARKED_NUMBER = /"\ufdd0(-?\d[\d.eE+-]*)"/g;

/** Sets a parameter in a query or a form. The other pairs stay byte for byte, which `URLSearchParams` would not do. */
export function withPair(encoded: string, name: string, value: string): string {
  const pairs = encoded === '' ? [] : encoded.split('&');
  const at = pairs.findIndex((pair) => new URLSearchParams(pair).has(name));
  pairs[at === -1 ? pairs.length : at] = `${formEncoded(name)}=${formEncoded(value)}`;
  return pairs.join('&');
}

/** The value at a dotted path of a JSON document. A number comes as its digits. */
export function jsonField(json: string, name: string): unknown {
  const document = parseKeepingDigits(json);
  const value = pathOf(document, name).reduce(fieldOf, document);
  return typeof value === 'string' ? value.replace(NUMBER_MARK, '') : value;
}

/** Sets the value at a dotted path, and adds the objects on the way. A number stays text where the document has text. */
export function withJsonField(json: string, name: string, value: unknown): string {
  const document = parseKeepingDigits(json);
  const path = pathOf(document, name);
  let holder = document;
  for (const [n, key] of path.entries()) {
    if (typeof holder !== 'object' || holder === null || (Array.isArray(holder) && !Object.hasOwn(holder, key))) {
      const place = n === 0 ? 'the body' : `"${path.slice(0, n).join('.')}"`;
      throw new UrlError('process', `cannot set "${name}" in the request's body, since ${place} is not an object`);
    }
    const old = fieldOf(holder, key);
    const wasText = typeof old === 'string' && /^\d+$/.test(old);
    const next = n < path.length - 1 ? (old ?? {}) : wasText && typeof value === 'number' ? String(value) : value;
    // An assignment would take `__proto__` for the prototype.
    Object.defineProperty(holder, key, { value: next, enumerable: true, writable: true, configurable: true });
    holder = next;
  }
  return JSON.stringify(document).replace(MARKED_NUMBER, '$1');
}

/** A name is a key of the document if it has that key, a GraphQL variable if the query declares it, and else a path. */
function pathOf(document: unknown, name: string): string[] {
  if (fieldOf(document, name) !== undefined) return [name];
  const query = fieldOf(document, 'query');
  const declared = typeof query === 'string' && query.match(/\$\w+(?=\s*:)/g)?.some((each) => each === `$${name}`);
  const isVariable = declared || fieldOf(fieldOf(document, 'variables'), name) !== undefined;
  return isVariable ? ['variables', name] : name.split('.');
}

function fieldOf(holder: unknown, key: string): unknown {
  const has = typeof holder === 'object' && holder !== null && Object.hasOwn(holder, key);
  return has ? Reflect.get(holder, key) : undefined;
}

/** Parses numbers as marked strings, since a double would round a long id. */
function parseKeepingDigits(json: string): unknown {
  try {
    // The text is parsed unchanged first, since the pattern could take quadratic time on a broken one.
    JSON.parse(json);
    return JSON.parse(
      json.replace(STRING_OR_NUMBER, (token) => (token[0] === '"' ? token : `"${NUMBER_MARK}${token}"`)),
    );
  } catch {
    throw new UrlError('process', "cannot page in the request's body, since it is not valid JSON");
  }
}

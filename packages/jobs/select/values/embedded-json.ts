// Finds the JSON in the text of a script or an attribute. No script is run: only literals are read.
import { parseExactly } from '../../json/values.ts';

/** Parses JSON5, which is JavaScript's literals: bare keys, single quotes, comments and trailing commas. */
export type ParseLiteral = (text: string) => unknown;

/** The openers of an HTML comment or a CDATA section, which old templates put round a script. */
const WRAPPER = /^(?:[\s/*]*(?:<!--|<!\[CDATA\[)(?:\s*\*\/)?)+/;
const COMMENT = String.raw`\/\/.*|\/\*[^]*?\*\/`;
/** In code a string ends with its line, so that a quote inside a regular expression hides no more than that. */
const CODE_TOKEN = String.raw`${COMMENT}|"[^"\\\n]*(?:\\.[^"\\\n]*)*"|'[^'\\\n]*(?:\\.[^'\\\n]*)*'|[{[]`;
const LITERAL_TOKEN = String.raw`${COMMENT}|"[^"\\]*(?:\\[^][^"\\]*)*"|'[^'\\]*(?:\\[^][^'\\]*)*'|[{}[\]]|![01]|-?[\w$.]+`;
/** The values that scripts and minifiers write, and JSON5 lacks. */
const SPELLINGS = new Map(Object.entries({ undefined: 'null', '!0': 'true', '!1': 'false' }));

/**
 * The text's value if it is JSON. Otherwise, each object or list that it begins with, assigns or passes to a function.
 * The parts of a broken value are never given, since a query would take one of them for the whole.
 */
export function documentsIn(given: string, parse: ParseLiteral): unknown[] {
  const whole = attempt(() => parseExactly(given));
  if (whole !== undefined) return [whole];

  const text = given.replace(WRAPPER, '');
  const documents: unknown[] = [];
  const tokens = new RegExp(CODE_TOKEN, 'g');
  let [before, from] = ['', 0];
  for (let match = tokens.exec(text); match !== null; match = tokens.exec(text)) {
    const [token] = match;
    before = text.slice(from, match.index).trim() || before;
    if (token === '{' || token === '[') {
      const literal = /^$|[=(]$/.test(before) ? readLiteral(text, match.index, parse) : undefined;
      if (literal) {
        documents.push(literal.value);
        tokens.lastIndex = literal.end;
      }
      before = literal ? '' : token;
    } else if (token[0] !== '/') {
      const parsed = before.endsWith('JSON.parse(') ? attempt(() => parseExactly(String(parse(token)))) : undefined;
      if (parsed !== undefined) documents.push(parsed);
      before = '"';
    }
    from = tokens.lastIndex;
  }
  return documents;
}

/** The object or list that a text is as a whole, if it is one. */
export function wholeLiteral(given: string, parse: ParseLiteral): unknown {
  const text = given.trim().replace(/;$/, '');
  const literal = /^[{[]/.test(text) ? readLiteral(text, 0, parse) : undefined;
  return literal?.end === text.length ? literal.value : undefined;
}

/** The nodes of a JSON-LD document that is a list or has a `@graph`. */
export function graphNodes(document: unknown): unknown[] {
  const tops = [document].flat();
  const nested = tops.flatMap((node) => (node as { '@graph'?: unknown } | null)?.['@graph'] ?? []);
  return Array.isArray(document) ? [...tops, ...nested] : nested;
}

/** Reads from an opening bracket to the one that closes it. */
function readLiteral(text: string, start: number, parse: ParseLiteral): { value: unknown; end: number } | undefined {
  const tokens = new RegExp(LITERAL_TOKEN, 'g');
  tokens.lastIndex = start;
  let depth = 0;
  do {
    const token = tokens.exec(text)?.[0];
    if (token === undefined) return undefined;
    if (token === '{' || token === '[') depth++;
    else if (token === '}' || token === ']') depth--;
  } while (depth > 0);
  const end = tokens.lastIndex;
  const source = text.slice(start, end);
  const value = attempt(() => parseExactly(source)) ?? attempt(() => parse(source.replace(tokens, asJson5)));
  return value === undefined ? undefined : { value, end };
}

function asJson5(token: string): string {
  // Templates leave raw line breaks in strings.
  if (token[0] === '"' || token[0] === "'") return token.replace(/(?<![\\\r])(?:\r\n?|\n)/g, '\\n');
  if (/^-?\d{16,}$/.test(token) && !Number.isSafeInteger(Number(token))) return `"${token}"`;
  return SPELLINGS.get(token) ?? token;
}

function attempt(parse: () => unknown): unknown {
  try {
    return parse();
  } catch {
    return undefined;
  }
}

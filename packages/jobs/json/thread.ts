import { compile, getRegisteredFunctions, type JSONValue, TreeInterpreter } from '@jmespath-community/jmespath';
import { parseExactly, quoteLargeIntegers, refuseDeepNesting } from './values.ts';

export type Evaluation = { values: unknown[]; notJson?: undefined } | { notJson: string };

const QUOTED_OR_LITERAL = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`(?:[^`\\]|\\.)*`/g;

/** Gives what is wrong with a JMESPath expression. */
export function checkQuery(query: string): string | null {
  try {
    const known = getRegisteredFunctions();
    const unknown = functionsOf(compileExactly(query)).find((name) => !known.includes(name));
    return unknown === undefined ? null : `there is no function ${unknown}()`;
  } catch (thrown) {
    return (thrown as Error).message;
  }
}

/** Gives each query's value over one document. */
export function evaluate({ json, queries }: { json: string; queries: string[] }): Evaluation {
  let document: JSONValue;
  try {
    document = parseExactly(json) as JSONValue;
  } catch (thrown) {
    return { notJson: (thrown as Error).message };
  }
  return { values: queries.map((query) => search(document, query)) };
}

function search(document: JSONValue, query: string): unknown {
  try {
    const value = TreeInterpreter.search(compileExactly(query), document);
    refuseDeepNesting(value);
    return query.includes('constructor') ? withoutFunctions(value) : value;
  } catch (cause) {
    throw new Error(`the query ${JSON.stringify(query)} failed: ${(cause as Error).message}`, { cause });
  }
}

/** Large integers in the query's literals become strings as the document's do, so that the two compare equal. */
function compileExactly(query: string): ReturnType<typeof compile> {
  return compile(query.replace(QUOTED_OR_LITERAL, (token) => (token[0] === '`' ? quoteLargeIntegers(token) : token)));
}

function functionsOf(node: unknown): string[] {
  if (typeof node !== 'object' || node === null) return [];
  const { type, name } = node as { type?: string; name: string };
  if (type === 'Literal') return [];
  return [...(type === 'Function' ? [name] : []), ...Object.values(node).flatMap(functionsOf)];
}

/** Replaces functions with null. The JMESPath library gives the inherited one for a missing key `constructor`. */
function withoutFunctions(value: unknown): unknown {
  return JSON.parse(JSON.stringify(value, (_, part) => (typeof part === 'function' ? null : part)));
}

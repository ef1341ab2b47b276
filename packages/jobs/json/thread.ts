import { createHash } from 'node:crypto';
import { compile, getRegisteredFunctions, type JSONValue, TreeInterpreter } from '@jmespath-community/jmespath';
import { type GraphqlErrors, graphqlErrorsOf } from './graphql-errors.ts';
import { calculates, pageItems } from './page-items.ts';
import { parseExactly, quoteLargeIntegers, refuseDeepNesting } from './values.ts';

interface Question {
  json: string;
  queries: string[];
  /** Asks for `items`, by the first query. */
  paged?: boolean | undefined;
  /** Asks for `errors`. */
  posted?: boolean | undefined;
}

interface Answer {
  values: unknown[];
  /** A digest of the page's items, or `null` if it has none. */
  items?: string | null | undefined;
  errors?: GraphqlErrors | undefined;
  notJson?: undefined;
}

export type Evaluation = Answer | { notJson: string };

type Expression = ReturnType<typeof compile>;

const QUOTED_OR_LITERAL = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`(?:[^`\\]|\\.)*`/g;

/** Gives what is wrong with a JMESPath expression. */
export function checkQuery(query: string): string | null {
  try {
    checkNode(compileExactly(query), []);
    return null;
  } catch (thrown) {
    return (thrown as Error).message;
  }
}

/** Gives each query's value over one document. */
export function evaluate({ json, queries, paged, posted }: Question): Evaluation {
  let document: JSONValue;
  try {
    document = parseExactly(json) as JSONValue;
  } catch (thrown) {
    return { notJson: (thrown as Error).message };
  }
  const errors = posted ? graphqlErrorsOf(document) : undefined;
  // The queries would fail on the missing data, and their error would hide the server's.
  if (errors && !errors.partial) return { values: [], errors };
  const values = queries.map((query) => search({ document, query }));
  if (!paged) return { values, errors };
  const items = pageItems(document, compileExactly(queries[0] as string), values[0]);
  const digest = items.length === 0 ? null : createHash('sha256').update(JSON.stringify(items)).digest('base64url');
  return { values, errors, items: digest };
}

/** Whether a valid expression works its value out, rather than finding it in the document. */
export function isCalculated(query: string): boolean {
  return calculates(compileExactly(query));
}

/** Gives a query's value over a parsed document. */
export function search({ document, query }: { document: unknown; query: string }): unknown {
  try {
    const value = TreeInterpreter.search(compileExactly(query), document as JSONValue);
    refuseDeepNesting(value);
    return query.includes('constructor') ? withoutFunctions(value) : value;
  } catch (cause) {
    throw new Error(`the query ${JSON.stringify(query)} failed: ${(cause as Error).message}`, { cause });
  }
}

/** Large integers in the query's literals become strings as the document's do, so that the two compare equal. */
function compileExactly(query: string): Expression {
  return compile(query.replace(QUOTED_OR_LITERAL, (token) => (token[0] === '`' ? quoteLargeIntegers(token) : token)));
}

/** Throws for a part of an expression that fails over any document. `variables` are those in scope. */
function checkNode(part: unknown, variables: string[]): void {
  if (typeof part !== 'object' || part === null) return;
  const node = part as Expression;
  if (node.type === 'Literal') return;
  if (node.type === 'Function') checkCall(node.name, node.children.length);
  if (node.type === 'Slice' && node.step === 0) throw new Error("a slice's step cannot be 0");
  if (node.type === 'Variable' && !variables.includes(node.name)) throw new Error(`$${node.name} is not defined`);
  if (node.type === 'LetExpression') {
    checkNode(node.bindings, variables);
    checkNode(node.expression, [...variables, ...node.bindings.map(({ variable }) => variable)]);
  } else {
    for (const child of Object.values(node)) checkNode(child, variables);
  }
}

/** Calls a function with nulls, since the library does not give its signatures. Only the arity error counts. */
function checkCall(name: string, count: number): void {
  if (!getRegisteredFunctions().includes(name)) throw new Error(`there is no function ${name}()`);
  try {
    TreeInterpreter.search(compile(`${name}(${Array(count).fill('@').join()})`), null);
  } catch (thrown) {
    if ((thrown as Error).message.startsWith('Invalid arity')) throw thrown;
  }
}

/** Replaces functions with null. The JMESPath library gives the inherited one for a missing key `constructor`. */
function withoutFunctions(value: unknown): unknown {
  return JSON.parse(JSON.stringify(value, (_, part) => (typeof part === 'function' ? null : part)));
}

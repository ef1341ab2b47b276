// Parses and validates the API's requests.
import { HttpError } from '@fanfetch/server';
import type { FastifyInstance, FastifySchemaCompiler } from 'fastify';
import type * as z from 'zod';

export const MAX_BODY_BYTES = 16 * 2 ** 20;
/** Bodies are limited in depth because `JSON.parse` accepts nesting that overflows the stack of `JSON.stringify`. */
const MAX_DEPTH = 64;

/**
 * Parses every body as JSON whatever its Content-Type, because `curl -d` labels JSON as a form. This opens no way to
 * cross-site forgery: the server refuses cross-origin requests by their headers.
 */
export function parseBodiesAsJson(server: FastifyInstance): void {
  server.removeAllContentTypeParsers();
  server.addContentTypeParser<string>(
    '*',
    { parseAs: 'string', bodyLimit: MAX_BODY_BYTES },
    async (_request: unknown, text: string) => parseBody(text),
  );
}

/**
 * Validates one part of a request, and reports the first issue as a 400 that names the field. The type provider's own
 * validator joins an issue's path with unescaped slashes, so it cannot name a key that contains one.
 */
export const validatorCompiler: FastifySchemaCompiler<z.ZodType> =
  ({ schema }) =>
  (value) => {
    const { data, error } = schema.safeParse(value);
    const issue = error?.issues[0];
    return issue === undefined ? { value: data } : { error: toBadRequest(issue) };
  };

function toBadRequest(issue: z.core.$ZodIssue): HttpError {
  const unknown = issue.code === 'unrecognized_keys';
  const field = [...issue.path, ...(unknown ? issue.keys.slice(0, 1) : [])].join('.');
  return new HttpError(400, `${field || 'the body'} ${unknown ? 'is not known' : issue.message}`, field || undefined);
}

function parseBody(text: string): unknown {
  if (text.trim() === '') return undefined;
  let body: unknown;
  try {
    body = JSON.parse(text.replace(/^\ufeff/, ''));
  } catch {
    // The parser's message is left out because it quotes the body, which may hold a secret.
    throw new HttpError(400, 'the body is not valid JSON');
  }
  if (isDeeperThan(MAX_DEPTH, body)) throw new HttpError(400, `the body is nested more than ${MAX_DEPTH} deep`);
  return body;
}

function isDeeperThan(depth: number, value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return depth === 0 || Object.values(value).some((inner) => isDeeperThan(depth - 1, inner));
}

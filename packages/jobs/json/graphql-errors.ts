// GraphQL reports its errors in the body, often with the status 200. Parser threads load this file, so it imports no core.

const ENVELOPE_KEYS = new Set(['data', 'errors', 'extensions']);
const MAX_SHOWN_ERRORS = 3;
const MAX_MESSAGE_LENGTH = 300;
/** Shorter values would match ordinary words. */
const MIN_SECRET_LENGTH = 6;
const KEY_AND_STRING = /"(\w+)"\s*:\s*"((?:[^"\\]|\\.)*)"/g;

export interface GraphqlErrors {
  messages: string[];
  /** Whether any field was resolved all the same. */
  partial: boolean;
}

export function graphqlErrorsOf(document: unknown): GraphqlErrors | undefined {
  const { data, errors } = Object(document);
  if (!Array.isArray(errors) || !Object.keys(Object(document)).every((key) => ENVELOPE_KEYS.has(key))) return undefined;
  const messages = errors.map((error) => error?.message).filter((message) => typeof message === 'string');
  if (messages.length === 0) return undefined;
  return { messages, partial: Object.values(data ?? {}).some((field) => field !== null) };
}

/** Servers quote a variable that they refuse, and errors are logged. So the values written in `body` are masked. */
export function describeErrors({ messages }: GraphqlErrors, body = ''): string {
  const secrets = [...body.matchAll(KEY_AND_STRING)]
    .filter(([, key, value = '']) => key !== 'query' && key !== 'operationName' && value.length >= MIN_SECRET_LENGTH)
    .map(([, , value]) => value as string);
  const shown = messages
    .slice(0, MAX_SHOWN_ERRORS)
    .map((message) => secrets.reduce((text, secret) => text.replaceAll(secret, '***'), message))
    .map((message) => message.slice(0, MAX_MESSAGE_LENGTH));
  const more = messages.length - shown.length;
  return `the API answered with errors: ${shown.join('; ')}${more > 0 ? `; and ${more} more` : ''}`;
}

import type { FastifyReply } from 'fastify';

/** The body of every error response. `field` is the path of the value at fault, such as `options.rate`. */
export interface ErrorBody {
  error: { code: string; message: string; field?: string | undefined };
}

const CODES: Readonly<Record<number, string>> = {
  401: 'unauthorized',
  403: 'forbidden',
  404: 'not_found',
  409: 'conflict',
  413: 'too_large',
  500: 'internal',
  503: 'unavailable',
};

/** An error response. Its message is sent to the client, so it must reveal no internals. */
export class HttpError extends Error {
  override readonly name = 'HttpError';
  readonly status: number;
  readonly field: string | undefined;

  constructor(status: number, message: string, field?: string) {
    super(message);
    this.status = status;
    this.field = field;
  }
}

export function sendError(reply: FastifyReply, { status, message, field }: HttpError): FastifyReply {
  if (status === 401) reply.header('www-authenticate', 'Basic realm="fanfetch", charset="UTF-8"');
  if (status === 503) reply.header('retry-after', '1');
  const body: ErrorBody = { error: { code: CODES[status] ?? 'invalid', message, field } };
  return reply.code(status).send(body);
}

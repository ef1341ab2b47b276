import type { OutgoingHttpHeaders } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { type Logger, messageOf } from '@fanfetch/core';
import type { FastifyReply } from 'fastify';

export interface BatchStream {
  /** The batch's id, for the log. */
  batch: string;
  headers: OutgoingHttpHeaders;
  chunks: AsyncIterable<string | Uint8Array>;
  /** The request's `closeSignal`. A failure after it has aborted is not logged. */
  signal: AbortSignal;
}

/** A signal that aborts when the response has been sent or the client has disconnected. */
export function closeSignal(reply: FastifyReply): AbortSignal {
  const closed = new AbortController();
  if (reply.raw.destroyed) closed.abort();
  else reply.raw.once('close', () => closed.abort());
  return closed.signal;
}

/**
 * Sends the 200 status and headers at once, then the chunks, with backpressure. If the chunks fail, the connection is
 * destroyed, so that the client cannot mistake a partial body for a complete one.
 */
export async function sendStream(
  reply: FastifyReply,
  log: Logger,
  { batch, headers, chunks, signal }: BatchStream,
): Promise<void> {
  reply.hijack();
  reply.raw.writeHead(200, { ...(reply.getHeaders() as OutgoingHttpHeaders), ...headers }).flushHeaders();
  if (reply.request.method === 'HEAD') return void reply.raw.end();
  async function* logged(): AsyncGenerator<string | Uint8Array> {
    try {
      yield* chunks;
    } catch (thrown) {
      if (!signal.aborted) log.warn({ batch, cause: messageOf(thrown) }, 'an answer was cut short');
      throw thrown;
    }
  }
  // A rejection is either a failure that was logged above or a client that disconnected.
  await pipeline(logged(), reply.raw).catch(() => {});
}

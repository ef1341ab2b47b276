import { type OutageDetector, outage } from '@fanfetch/cluster';
import { HttpError, sendError } from '@fanfetch/server';
import type { FastifyInstance } from 'fastify';

/**
 * Makes the routes of `scope` answer 503 while Redis is down, and those under way as it goes down. A stream that has
 * begun waits for Redis instead, and loses nothing.
 */
export function refuseDuringOutages(scope: FastifyInstance, redis: OutageDetector): void {
  scope.addHook('preValidation', async (_request, reply) => {
    const refuse = (): unknown => reply.raw.headersSent || sendError(reply, new HttpError(503, outage().message));
    if (!redis.connected) return refuse();
    if (!reply.raw.destroyed) reply.raw.once('close', redis.onLoss(refuse));
  });
}

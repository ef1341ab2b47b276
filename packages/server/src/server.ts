import { messageOf, UsageError } from '@fanfetch/core';
import Fastify, { type FastifyInstance } from 'fastify';
import { accessErrorOf, checkExposure, type Listener } from './access.ts';
import { HttpError, sendError } from './errors.ts';
import { addProbes, HEALTH_ROUTES, type Probes } from './probes.ts';

/** The time allowed for receiving one request. Responses have no limit, since they may be streams. */
const REQUEST_TIMEOUT_MS = 120_000;

/** The default headers of every response. A route may override them. */
const HEADERS = {
  'cache-control': 'no-store',
  'content-security-policy': "default-src 'none'; frame-ancestors 'none'",
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
};

/** Creates a server with health, readiness and metrics routes. The access rules cover every route added to it. */
export function createServer(listener: Listener, probes: Probes): FastifyInstance {
  checkExposure(listener);
  const server = Fastify({
    forceCloseConnections: true,
    requestTimeout: REQUEST_TIMEOUT_MS,
    frameworkErrors: (error, _request, reply) => void sendError(reply, new HttpError(400, error.message)),
  });
  server.addHook('onRequest', async (request, reply) => {
    reply.headers(HEADERS);
    const denied = HEALTH_ROUTES.has(request.routeOptions.url) ? undefined : accessErrorOf(request, listener);
    // The error is sent and not thrown, because a plugin's own error handler would turn it into a 500.
    if (denied !== undefined) return sendError(reply, denied);
  });
  server.setNotFoundHandler(({ method, url }, reply) =>
    sendError(reply, new HttpError(404, `there is no route ${method} ${url.split('?')[0]}`)),
  );
  addProbes(server, probes);
  return server;
}

/** Starts listening and returns the URL. `flags` names the flags that set the address, for the error message. */
export async function listen(server: FastifyInstance, { host, port }: Listener, flags: string): Promise<string> {
  await server.ready();
  return server.listen({ host, port }).catch((thrown) => {
    throw new UsageError(`cannot listen on ${host}:${port} (${messageOf(thrown)}); choose another ${flags}`);
  });
}

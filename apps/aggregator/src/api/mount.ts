// The HTTP API is made of plain Fastify routes with zod schemas, which fastify-type-provider-zod turns into the
// handlers' types. Only its types are used: each of its three run-time parts loses something, as `validatorCompiler`,
// `mountApi` and openapi.ts say, and importing any of them loads a second copy of zod beside the bundled one.
import { BatchConflictError, type Cluster, UnknownBatchError, UnknownScheduleError } from '@fanfetch/cluster';
import { formatSize, messageOf, OptionError, UnavailableError, UsageError } from '@fanfetch/core';
import { HttpError, sendError } from '@fanfetch/server';
import type { FastifyInstance } from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import { addBatchRoutes } from './batches.ts';
import { addClusterRoutes } from './cluster.ts';
import { addEventsRoute } from './events.ts';
import { MAX_BODY_BYTES, parseBodiesAsJson, validatorCompiler } from './requests.ts';
import { addResultsRoute } from './results.ts';
import { addSubmissionRoutes } from './submissions.ts';
import { addWatchRoute } from './watches.ts';

export { mountOpenApi } from './openapi.ts';

/** Adds the routes that need Redis. It replaces the body parser and the error handler, so give it a scope of its own. */
export function mountApi(server: FastifyInstance, cluster: Cluster): void {
  parseBodiesAsJson(server);
  server.setValidatorCompiler(validatorCompiler);
  // Response schemas only type and document the responses. The provider's serializer parses each response with its
  // schema, which drops the fields that a newer worker has stored and slows large pages.
  server.setSerializerCompiler(() => (body) => JSON.stringify(body));
  server.setErrorHandler((thrown, { method, routeOptions }, reply) => {
    const cause = cluster.explain(thrown);
    const known = toHttpError(cause);
    if (!known) {
      cluster.log.error({ route: `${method} ${routeOptions.url}`, cause: messageOf(cause) }, 'request failed');
    }
    // Keep the connection open after a 413. Fastify would close it, and a client still sending would miss the response.
    reply.removeHeader('connection');
    return sendError(reply, known ?? new HttpError(500, "something went wrong; see the aggregator's log"));
  });

  const api = server.withTypeProvider<ZodTypeProvider>();
  addSubmissionRoutes(api, cluster);
  addBatchRoutes(api, cluster);
  addResultsRoute(api, cluster);
  addEventsRoute(api, cluster);
  addClusterRoutes(api, cluster);
  addWatchRoute(api, cluster);
}

/** Maps an expected error to its response. Returns undefined for a bug, whose message may reveal internals. */
function toHttpError(thrown: unknown): HttpError | undefined {
  if (thrown instanceof HttpError) return thrown;
  if (thrown instanceof UnknownBatchError || thrown instanceof UnknownScheduleError) {
    return new HttpError(404, thrown.message);
  }
  if (thrown instanceof BatchConflictError) return new HttpError(409, thrown.message);
  if (thrown instanceof OptionError) return new HttpError(400, `options.${thrown.message}`, `options.${thrown.option}`);
  // Any other usage error is about the options as a whole, since schemas have checked the rest of the request.
  if (thrown instanceof UsageError) return new HttpError(400, thrown.message, 'options');
  if (thrown instanceof UnavailableError) return new HttpError(503, thrown.message);

  const { statusCode = 500, message = '' } = thrown as { statusCode?: number; message?: string };
  if (statusCode === 413) {
    return new HttpError(413, `the body is over ${formatSize(MAX_BODY_BYTES)}; split it, or use "fanfetch submit"`);
  }
  return statusCode < 500 ? new HttpError(statusCode, message) : undefined;
}

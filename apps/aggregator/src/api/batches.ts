import {
  batchHosts,
  batchStatus,
  batchThroughput,
  type Cluster,
  cancelBatch,
  deleteBatch,
  listBatches,
  retryBatch,
} from '@fanfetch/cluster';
import * as z from 'zod';
import * as schemas from './schemas.ts';
import { type Api, errorResponse, from, idParams, jsonResponse, limit } from './schemas.ts';

const once = z.string({ error: 'must be given once' });

const listQuery = z.strictObject({
  from,
  limit: limit(50, 200),
  name: once.optional().describe('Only batches whose name holds this text, in any letter case.'),
  state: schemas.state.optional().describe('Only batches in this state.'),
  schedule: once.optional().describe('Only the runs of the schedule with this id.'),
  scheduled: z
    .enum(['true', 'false'], { error: 'must be true or false' })
    .transform((given) => given === 'true')
    .optional()
    .describe('`false` leaves out the runs of schedules, and `true` lists only those.'),
});

/** Adds the routes that list, inspect and control batches. */
export function addBatchRoutes(api: Api, cluster: Cluster): void {
  api.route({
    method: 'GET',
    url: '/batches',
    schema: {
      operationId: 'listBatches',
      summary: 'List batches, newest first',
      querystring: listQuery,
      response: { 200: jsonResponse('One page.', z.object({ batches: z.array(schemas.batch), next: schemas.next })) },
    },
    async handler({ query: { from = 0, limit, ...filter } }) {
      const batches = await listBatches(cluster, { ...filter, offset: from, limit: limit + 1 });
      return { batches: batches.slice(0, limit), next: batches.length > limit ? from + limit : null };
    },
  });

  api.route({
    method: 'GET',
    url: '/batches/:id',
    schema: {
      operationId: 'getBatch',
      summary: "Read a batch's summary",
      params: idParams,
      response: { 200: jsonResponse('The summary.', schemas.batch) },
    },
    handler: ({ params }) => batchStatus(cluster, params.id),
  });

  api.route({
    method: 'GET',
    url: '/batches/:id/hosts',
    schema: {
      operationId: 'listHosts',
      summary: 'List hosts at which the batch has URLs waiting',
      params: idParams,
      querystring: z.strictObject({ limit: limit(100, 1000) }),
      response: {
        200: jsonResponse(
          'The longest backlog first. Paused hosts get up to half of the places.',
          z.object({ hosts: z.array(schemas.host) }),
        ),
      },
    },
    handler: async ({ params, query }) => ({ hosts: await batchHosts(cluster, params.id, query.limit) }),
  });

  api.route({
    method: 'GET',
    url: '/batches/:id/throughput',
    schema: {
      operationId: 'getThroughput',
      summary: "Read how the batch's latest run has advanced",
      params: idParams,
      response: { 200: jsonResponse('Running totals, oldest first.', z.object({ samples: z.array(schemas.sample) })) },
    },
    handler: async ({ params }) => ({ samples: await batchThroughput(cluster, params.id) }),
  });

  api.route({
    method: 'POST',
    url: '/batches/:id/cancel',
    schema: {
      operationId: 'cancelBatch',
      summary: 'Stop a batch, and keep its finished results',
      params: idParams,
      response: {
        200: jsonResponse(
          '`stopped` is false if nothing was left to stop.',
          z.object({ id: z.string(), stopped: z.boolean() }),
        ),
      },
    },
    handler: async ({ params: { id } }) => ({ id, stopped: await cancelBatch(cluster, id) }),
  });

  api.route({
    method: 'POST',
    url: '/batches/:id/retry',
    schema: {
      operationId: 'retryBatch',
      summary: 'Run the failed and cancelled URLs again',
      params: idParams,
      response: {
        200: jsonResponse('`retried` counts those rows.', z.object({ id: z.string(), retried: z.int().min(0) })),
        409: errorResponse('The batch is still running.'),
      },
    },
    handler: async ({ params: { id } }) => ({ id, retried: await retryBatch(cluster, id) }),
  });

  api.route({
    method: 'DELETE',
    url: '/batches/:id',
    schema: {
      operationId: 'deleteBatch',
      summary: 'Stop a batch if it runs, and remove all of it',
      params: idParams,
      response: { 204: { description: 'It is gone.' } },
    },
    async handler({ params }, reply) {
      await deleteBatch(cluster, params.id);
      reply.code(204);
    },
  });
}

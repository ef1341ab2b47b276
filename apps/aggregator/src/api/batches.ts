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
import { type BatchOptions, namesVariable, OptionError, UsageError } from '@fanfetch/core';
import { JobRegistry, OPTIONS, parseOptions } from '@fanfetch/jobs';
import { submit } from '@fanfetch/producer';
import { HttpError } from '@fanfetch/server';
import * as z from 'zod';
import * as schemas from './schemas.ts';
import { type Api, errorResponse, from, idParams, jsonResponse, limit } from './schemas.ts';
import { closeSignal } from './stream.ts';

const MAX_URLS = 100_000;
const KEY_ERROR = { error: 'must be 1 to 255 characters' };

const row = z.union(
  [z.string(), z.strictObject({ url: z.string(), input: z.record(z.string(), z.unknown()).optional() })],
  {
    error: 'must be a URL as text, or an object with "url" and perhaps "input"',
  },
);

const submission = z.strictObject(
  {
    // The list is cut to just over the limit first, because zod would make an issue for each of millions of bad items.
    urls: z.preprocess(
      (given) => (Array.isArray(given) ? given.slice(0, MAX_URLS + 1) : given),
      z
        .array(row, { error: 'must be a list of URLs' })
        .min(1, { error: 'must hold at least one URL' })
        .max(MAX_URLS, { error: `must hold ${MAX_URLS} URLs at most; split it, or use "fanfetch submit"` }),
    ),
    options: OPTIONS.schema.optional(),
  },
  { error: 'must be a JSON object with "urls"' },
);

const submissionHeaders = z.object({
  'idempotency-key': z
    .string()
    .min(1, KEY_ERROR)
    .max(255, KEY_ERROR)
    .optional()
    .describe('The same key with the same body gives the same batch.'),
});

/** Adds the routes that submit, list, inspect and control batches. */
export function addBatchRoutes(api: Api, cluster: Cluster): void {
  api.route({
    method: 'POST',
    url: '/batches',
    schema: {
      operationId: 'submitBatch',
      summary: 'Store a batch for the workers',
      headers: submissionHeaders,
      body: submission,
      response: {
        202: jsonResponse('All of it is stored.', z.object({ id: z.string() })),
        409: errorResponse('The key belongs to a batch with other URLs or options.'),
        413: errorResponse('The body is too large.'),
      },
    },
    async handler({ body, headers }, reply) {
      const [options, key] = [parseOptions(body.options), headers['idempotency-key']];
      refuseVariables(options);
      // The signal cancels the batch if the client disconnects or is sent a 503, since it would never learn the id.
      const signal = closeSignal(reply);
      const { id, existing } = await submit(cluster, { rows: body.urls, options, key, signal }).catch((thrown) => {
        throw withField(thrown, options);
      });
      reply.code(202).header('location', `/batches/${id}`);
      if (existing) reply.header('idempotent-replayed', 'true');
      return { id };
    },
  });

  api.route({
    method: 'GET',
    url: '/batches',
    schema: {
      operationId: 'listBatches',
      summary: 'List batches, newest first',
      querystring: z.strictObject({ from, limit: limit(50, 200) }),
      response: { 200: jsonResponse('One page.', z.object({ batches: z.array(schemas.batch), next: schemas.next })) },
    },
    async handler({ query: { from = 0, limit } }) {
      const batches = await listBatches(cluster, { offset: from, limit: limit + 1 });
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

/**
 * Gives a `field` to a plain `UsageError` from `submit`, which means that the job is unknown or has refused its
 * settings. The field is the option that has the built-in job's name, if the batch sets one, and otherwise
 * `processor`. With stages the error may be any stage's, so it is left to be reported at `options`.
 */
function withField(thrown: unknown, options: BatchOptions): unknown {
  const { processor, stages } = options;
  const isPlain = thrown instanceof UsageError && thrown.constructor === UsageError;
  if (!isPlain || Object.keys(stages).length > 0) return thrown;
  const hasOwnOption = new JobRegistry().names().includes(processor) && Object.hasOwn(options, processor);
  return new HttpError(400, thrown.message, `options.${hasOwnOption ? processor : 'processor'}`);
}

/** Refuses `env:VAR`, since this process's variables are not the client's to read. */
function refuseVariables({ loginField = {} }: BatchOptions): void {
  const name = Object.keys(loginField).find((field) => namesVariable(loginField[field]));
  if (name !== undefined) throw new OptionError(`loginField.${name}`, 'cannot name a variable here; send its value');
}

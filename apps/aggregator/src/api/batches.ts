import {
  batchHosts,
  batchStatus,
  batchThroughput,
  cancelBatch,
  deleteBatch,
  listBatches,
  retryBatch,
} from '@fanfetch/cluster';
import { type BatchOptions, UsageError } from '@fanfetch/core';
import { OPTIONS, parseOptions } from '@fanfetch/jobs';
import { submit } from '@fanfetch/producer';
import { HttpError } from '@fanfetch/server';
import * as z from 'zod';
import { from, limit } from './paging.ts';
import { type Route, route } from './route.ts';
import * as schemas from './schemas.ts';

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
    // The length comes first, or a list of millions of wrong items would give as many issues.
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

/** A bad selector and an unknown processor are found past the schema, in plain errors that name no option. */
function withField(thrown: unknown, { processor, stages }: BatchOptions): unknown {
  const isPlain = thrown instanceof UsageError && thrown.constructor === UsageError;
  if (!isPlain || Object.keys(stages).length > 0) return thrown;
  return new HttpError(400, thrown.message, processor === 'select' ? 'options.select' : 'options.processor');
}

export const batchRoutes: Route[] = [
  route({
    name: 'submitBatch',
    method: 'POST',
    path: '/batches',
    summary: 'Store a batch for the workers',
    body: submission,
    headers: z.object({
      'idempotency-key': z
        .string()
        .min(1, KEY_ERROR)
        .max(255, KEY_ERROR)
        .optional()
        .describe('The same key with the same body gives the same batch.'),
    }),
    answers: {
      202: { description: 'All of it is stored.', json: z.object({ id: z.string() }) },
      409: { description: 'The key belongs to a batch with other URLs or options.' },
      413: { description: 'The body is too large.' },
    },
    async handle({ cluster, body, headers, reply, signal }) {
      const [options, key] = [parseOptions(body.options), headers['idempotency-key']];
      // A caller that has gone, or was told 503, never learns the id. Its batch must not run.
      const { id, existing } = await submit(cluster, { rows: body.urls, options, key, signal }).catch((thrown) => {
        throw withField(thrown, options);
      });
      reply.code(202).header('location', `/batches/${id}`);
      if (existing) reply.header('idempotent-replayed', 'true');
      return { id };
    },
  }),
  route({
    name: 'listBatches',
    method: 'GET',
    path: '/batches',
    summary: 'List batches, newest first',
    query: z.strictObject({ from, limit: limit(50, 200) }),
    answers: {
      200: { description: 'One page.', json: z.object({ batches: z.array(schemas.batch), next: schemas.next }) },
    },
    async handle({ cluster, query: { from = 0, limit } }) {
      const batches = await listBatches(cluster, { offset: from, limit: limit + 1 });
      return { batches: batches.slice(0, limit), next: batches.length > limit ? from + limit : null };
    },
  }),
  route({
    name: 'getBatch',
    method: 'GET',
    path: '/batches/:id',
    summary: "Read a batch's summary",
    answers: { 200: { description: 'The summary.', json: schemas.batch } },
    handle: ({ cluster, id }) => batchStatus(cluster, id),
  }),
  route({
    name: 'listHosts',
    method: 'GET',
    path: '/batches/:id/hosts',
    summary: 'List hosts at which the batch has URLs waiting',
    query: z.strictObject({ limit: limit(100, 1000) }),
    answers: {
      200: {
        description: 'The longest backlog first, of 2,000 at most.',
        json: z.object({ hosts: z.array(schemas.host) }),
      },
    },
    handle: async ({ cluster, id, query }) => ({ hosts: await batchHosts(cluster, id, query.limit) }),
  }),
  route({
    name: 'getThroughput',
    method: 'GET',
    path: '/batches/:id/throughput',
    summary: "Read how the batch's latest run has advanced",
    answers: {
      200: { description: 'Running totals, oldest first.', json: z.object({ samples: z.array(schemas.sample) }) },
    },
    handle: async ({ cluster, id }) => ({ samples: await batchThroughput(cluster, id) }),
  }),
  route({
    name: 'cancelBatch',
    method: 'POST',
    path: '/batches/:id/cancel',
    summary: 'Stop a batch, and keep its finished results',
    answers: {
      200: {
        description: '`stopped` is false if nothing was left to stop.',
        json: z.object({ id: z.string(), stopped: z.boolean() }),
      },
    },
    handle: async ({ cluster, id }) => ({ id, stopped: await cancelBatch(cluster, id) }),
  }),
  route({
    name: 'retryBatch',
    method: 'POST',
    path: '/batches/:id/retry',
    summary: 'Run the failed and cancelled URLs again',
    answers: {
      200: { description: '`retried` counts those rows.', json: z.object({ id: z.string(), retried: z.int().min(0) }) },
      409: { description: 'The batch is still running.' },
    },
    handle: async ({ cluster, id }) => ({ id, retried: await retryBatch(cluster, id) }),
  }),
  route({
    name: 'deleteBatch',
    method: 'DELETE',
    path: '/batches/:id',
    summary: 'Stop a batch if it runs, and remove all of it',
    answers: { 204: { description: 'It is gone.' } },
    async handle({ cluster, id, reply }) {
      await deleteBatch(cluster, id);
      return reply.code(204).send();
    },
  }),
];

// The schemas that several routes share. A response's schema types its handler and describes it in the OpenAPI
// document, but checks nothing at run time; `satisfies` keeps it in step with the type of the data that is sent.
import type { BatchStatus, HostStatus, MemoryStatus, Sample, Schedule, Service } from '@fanfetch/cluster';
import { BATCH_STATES, ERROR_CODES, MAX_BATCH_SIZE, OUTCOMES, PAGING_ENDS, type Result } from '@fanfetch/core';
import { SUMMARY_SHAPE } from '@fanfetch/jobs';
import type { ErrorBody } from '@fanfetch/server';
import type {
  FastifyBaseLogger,
  FastifyInstance,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import * as z from 'zod';

/** A Fastify instance that infers a handler's request and response types from the route's zod schemas. */
export type Api = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  ZodTypeProvider
>;

/** One entry of a route's `response`. Without `content`, the response has no body. */
export interface ResponseSchema {
  description: string;
  content?: Record<string, { schema: z.ZodType }>;
}

export function jsonResponse<Schema extends z.ZodType>(
  description: string,
  schema: Schema,
): { description: string; content: { 'application/json': { schema: Schema } } } {
  return { description, content: { 'application/json': { schema } } };
}

export function textResponse(description: string, mediaType: string): ResponseSchema {
  return { description, content: { [mediaType]: { schema: z.string() } } };
}

export function errorResponse(description: string): ReturnType<typeof jsonResponse<typeof errorBody>> {
  return jsonResponse(description, errorBody);
}

function wholeNumber(min: number, max: number): z.ZodType<number> {
  const error = `must be a whole number from ${min} to ${max}`;
  return z.coerce.number({ error }).int({ error }).min(min, { error }).max(max, { error });
}

export const idParams = z.object({ id: z.string() });

export const from = wholeNumber(0, MAX_BATCH_SIZE).optional().describe('The `next` of the page before.');

export function limit(byDefault: number, max: number): z.ZodType<number> {
  return wholeNumber(1, max).default(byDefault);
}

export const count = z.int().min(0);
const counts = z.record(z.string(), count);
export const time = z.string().meta({ format: 'date-time' });
export const error = z.object({ code: z.enum(ERROR_CODES), message: z.string() }).nullable();

export const outcome = z.enum(OUTCOMES, {
  error: 'must be ok, failed, skipped or cancelled',
});

export const state = z.enum(BATCH_STATES, { error: 'must be running, completed or cancelled' });

export const next = count.nullable().describe('The `from` of the next page, or null on the last.');

export const result = z.object({
  index: count,
  url: z.string(),
  outcome,
  finalUrl: z.string().nullable(),
  status: z.int().nullable(),
  data: z.unknown().describe('What the processor gave, or null.'),
  error,
  warnings: z.array(z.string()),
  input: z.record(z.string(), z.unknown()),
  attempts: z.array(z.object({ at: time, ms: z.number(), status: z.int().nullable(), error })),
  file: z
    .object({ path: z.string(), bytes: count, sha256: z.string(), type: z.string().nullable() })
    .optional()
    .describe('With `save`, the file that has the body. Its path is relative to that folder.'),
  refusals: z.int().optional(),
  duplicateOf: count.optional().describe('In a crawl, the index of the first result for the same page.'),
  itemCount: count.optional().describe('For a listing page of selectors with `follow`, how many items it has.'),
  bodyId: z.string().optional().describe('For a POST, a digest of its body.'),
  pagingEnd: z.enum(PAGING_ENDS).optional().describe('Why this page lies past the last one.'),
  certificateExpiresAt: time.optional().describe("For a watch's check over HTTPS, when the certificate expires."),
  certificateHost: z.string().optional().describe('The host that showed that certificate.'),
  parent: count.optional().describe('The index of the result that led to this URL.'),
  stage: z.string().optional(),
}) satisfies z.ZodType<Result>;

export const batch = z.object({
  id: z.string(),
  name: z.string().nullable(),
  schedule: z.string().nullable().describe('The id of the schedule that began it.'),
  state,
  total: count,
  ok: count,
  failed: count,
  skipped: count,
  cancelled: count,
  pending: count,
  sealed: z.boolean().describe('All input has been read.'),
  capped: z.boolean().describe('Discovered URLs were dropped at `maxUrls`.'),
  reason: z.enum(['cancelled', 'deadline', 'login_failed', 'producer_lost']).nullable(),
  run: count.describe('1, and one more for each retry.'),
  processor: z.string(),
  createdAt: time,
  endedAt: time.nullable(),
  waitingFor: z.array(z.string()).describe('What holds a running batch up, in words.'),
  byHost: counts.describe('Finished URLs. Cancelled ones do not count.'),
  byStatus: counts,
  byError: counts,
  latencyMs: z.object({ p50: z.number(), p90: z.number(), p99: z.number(), max: z.number() }).nullable(),
  ...SUMMARY_SHAPE,
}) satisfies z.ZodType<BatchStatus>;

export const host = z.object({
  host: z.string(),
  waiting: count,
  inFlight: count.describe('Over all batches.'),
  rate: z.union([z.number(), z.literal('off')]).describe('After any ceiling, Crawl-delay and slow-down.'),
  sharedBy: z.string().optional().describe('The domain or wildcard ceiling whose hosts share that rate.'),
  pausedMs: count,
}) satisfies z.ZodType<HostStatus>;

export const sample = z.object({
  at: time,
  done: count.describe('Results so far that are ok or skipped.'),
  failed: count,
}) satisfies z.ZodType<Sample>;

export const service = z.object({
  name: z.string(),
  role: z.enum(['worker', 'aggregator']),
  version: z.string(),
  startedAt: time,
  slots: counts,
  inFlight: count,
  processors: z.array(z.string()),
  saving: z
    .object({ problems: z.record(z.string(), z.string()).describe('Why it cannot write to a folder, by its name.') })
    .optional()
    .describe('Present for a worker that has a store to save files in.'),
}) satisfies z.ZodType<Service>;

export const memory = z.object({
  state: z.enum(['ok', 'nearly_full', 'full']).describe('`nearly_full` takes no new URLs, and `full` starts none.'),
  usedBytes: count,
  maxBytes: count.describe('0 for no limit.'),
  warning: z.string().nullable(),
}) satisfies z.ZodType<MemoryStatus>;

export const cadence = z.union([
  z.object({ everyMs: z.number() }),
  z.object({ cron: z.string(), timezone: z.string() }),
]);

export const schedule = z.object({
  id: z.string(),
  name: z.string().nullable(),
  kind: z.enum(['batch', 'watch']),
  command: z.string(),
  cadence,
  processor: z.string(),
  urls: count,
  firstUrl: z.string(),
  createdAt: time,
  nextAt: time.nullable(),
  runs: count,
  skipped: count,
  problem: z.string().nullable(),
  history: count,
  batches: z.array(z.string()).describe('Ids, newest first.'),
}) satisfies z.ZodType<Schedule>;

export const errorBody = z.object({
  error: z.object({
    code: z.string(),
    message: z.string(),
    field: z.string().optional().describe('The path of the value at fault, such as `options.rate`.'),
  }),
}) satisfies z.ZodType<ErrorBody>;

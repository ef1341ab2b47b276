import { describeStatus, formatDuration, schemas, statusMatcher, UrlError } from '@fanfetch/core';
import * as z from 'zod';
import type { JobDefinition } from '../definition.ts';
import { watchReducer } from './state.ts';

const conditionsSchema = z.strictObject({
  accept: schemas.statuses.default('200-299'),
  contains: z.array(z.string().min(1)).default([]),
  maxLatencyMs: z.number().positive().optional(),
});

/** What a response must meet for its URL to be up. */
export type WatchConditions = z.input<typeof conditionsSchema>;

interface Prepared {
  accepts(status: number): boolean;
  contains: string[];
  maxLatencyMs: number;
}

/**
 * Fails a response that misses a condition. It judges the status too, for a batch that accepts every status:
 * the pipeline would answer a 429 by pausing the whole host, and hide an outage for minutes.
 */
export const watchJob: JobDefinition<null, z.output<typeof conditionsSchema>, Prepared> = {
  name: 'watch',
  options: conditionsSchema,
  checksHealth: true,
  reducer: watchReducer,

  prepare: (_stage, { accept, contains, maxLatencyMs = Number.POSITIVE_INFINITY }) => ({
    accepts: statusMatcher(accept),
    contains,
    maxLatencyMs,
  }),

  async process(page, context, { accepts, contains, maxLatencyMs }) {
    if (!accepts(page.status)) throw new UrlError('http_status', describeStatus(page.status));
    const body = contains.length > 0 ? await page.text() : '';
    const missing = contains.find((text) => !body.includes(text));
    if (missing !== undefined) throw new UrlError('process', `the body does not contain ${JSON.stringify(missing)}`);
    const ms = Math.round(context.elapsedMs());
    if (ms > maxLatencyMs) {
      throw new UrlError('timeout', `answered in ${ms}ms, over the --max-latency of ${formatDuration(maxLatencyMs)}`);
    }
    return null;
  },
};

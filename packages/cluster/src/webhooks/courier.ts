import { setMaxListeners } from 'node:events';
import { messageOf, UrlError, type Webhook } from '@fanfetch/core';
import { type Job, UnrecoverableError, Worker } from 'bullmq';
import type { Cluster } from '../cluster.ts';
import { KEPT_JOBS } from '../jobs.ts';
import { Loop } from '../loop.ts';
import { relayChanges } from '../schedules/standings.ts';
import { relayOutbox } from './outbox.ts';
import { WEBHOOK_QUEUE, type WebhookJob } from './queue.ts';

const RELAY_EVERY_MS = 200;
/** So many that a receiver which hangs on the changes of a whole watch leaves slots for the others. */
const CONCURRENCY = 256;
/** A webhook that was given up outlives its batch, which for a schedule is gone long before, so that someone sees it. */
const GIVEN_UP_KEPT_MS = 7 * 86_400_000;
const CLEAN_EVERY_MS = 3_600_000;
const LEASE_MS = 15_000;
/** How long a delivery under way may take at shutdown. One that is cut off is tried again. */
const GRACE_MS = 2000;

/** One attempt. A `UrlError` that is not `retryable` ends the delivery. */
export type SendWebhook = (webhook: Webhook, signal: AbortSignal) => Promise<void>;

/** Delivers queued webhooks, at least once each. */
export function startCourier(cluster: Cluster, send: SendWebhook): { stop(): Promise<void> } {
  const stopping = new AbortController();
  setMaxListeners(CONCURRENCY, stopping.signal);

  async function attempt(job: Job<WebhookJob>): Promise<void> {
    const { id, url, batch } = job.data;
    const fields = { batch, webhook: id, host: new URL(url).host, attempt: job.attemptsMade + 1 };
    try {
      await send(job.data, stopping.signal);
      cluster.log.info(fields, 'webhook delivered');
    } catch (thrown) {
      cluster.log.warn({ ...fields, cause: messageOf(thrown) }, 'webhook failed');
      const final = thrown instanceof UrlError && !thrown.retryable;
      const failure = new (final ? UnrecoverableError : Error)(messageOf(thrown));
      failure.stack = `attempt ${fields.attempt}: ${failure.message}`;
      throw failure;
    } finally {
      // Its batch went while it waited, and nobody would clear this job away.
      if (batch !== undefined && !(await cluster.redis.exists(cluster.batchKey(batch)))) {
        job.opts.removeOnComplete = true;
      }
    }
  }

  const relay = new Loop('queueing webhooks', cluster.log, async () =>
    (await Promise.all([relayOutbox(cluster), relayChanges(cluster)])).includes(true) ? 0 : RELAY_EVERY_MS,
  );
  const cleaner = new Loop('clearing old webhooks', cluster.log, async () => {
    await cluster.queue(WEBHOOK_QUEUE).clean(GIVEN_UP_KEPT_MS, KEPT_JOBS, 'failed');
    return CLEAN_EVERY_MS;
  });
  const worker = new Worker(WEBHOOK_QUEUE, attempt, {
    ...cluster.bullOptions,
    concurrency: CONCURRENCY,
    lockDuration: LEASE_MS,
    stalledInterval: LEASE_MS / 3,
    maxStalledCount: 10,
    // Seconds, and shorter than the silence after which a connection is replaced.
    drainDelay: 2,
    runRetryDelay: 500,
  });
  worker.on('error', (error) => cluster.log.debug({ queue: WEBHOOK_QUEUE, cause: error.message }, 'queue error'));

  return {
    async stop(): Promise<void> {
      const grace = setTimeout(() => stopping.abort(new Error('the aggregator stopped')), GRACE_MS);
      await Promise.all([relay.stop(), cleaner.stop(), worker.close()]);
      clearTimeout(grace);
    },
  };
}

import { setMaxListeners } from 'node:events';
import { messageOf, UrlError, type Webhook } from '@fanfetch/core';
import { type Job, UnrecoverableError } from 'bullmq';
import type { Cluster } from '../cluster.ts';
import { Loop, type Stoppable } from '../loop.ts';
import { KEPT_JOBS, startQueueWorker, WEBHOOK_QUEUE } from '../storage/queues.ts';
import { relayBatchEnds, relayStateChanges, type WebhookJob } from './outbox.ts';

const RELAY_EVERY_MS = 200;
/** Deliveries at once. It is high, so that one receiver that hangs on many webhooks leaves slots for the others. */
const CONCURRENCY = 256;
/** How long a webhook that was given up stays in Bull Board, even after its batch is gone, so that someone sees it. */
const GIVEN_UP_KEPT_MS = 7 * 86_400_000;
const CLEAN_EVERY_MS = 3_600_000;
const LEASE_MS = 15_000;

/** Makes one attempt at a delivery. A `UrlError` that is not `retryable` ends the delivery. */
export type SendWebhook = (webhook: Webhook, signal: AbortSignal) => Promise<void>;

/** Delivers queued webhooks, at least once each. */
export function startWebhookSender(cluster: Cluster, send: SendWebhook): Stoppable {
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
      // Keep no job of a batch that is gone, since the task that removes a batch's jobs has already run.
      if (batch !== undefined && !(await cluster.redis.exists(cluster.batchKey(batch)))) {
        job.opts.removeOnComplete = true;
      }
    }
  }

  const relay = new Loop('queueing webhooks', cluster.log, async () =>
    (await Promise.all([relayBatchEnds(cluster), relayStateChanges(cluster)])).includes(true) ? 0 : RELAY_EVERY_MS,
  );
  const cleaner = new Loop('clearing old webhooks', cluster.log, async () => {
    await cluster.queue(WEBHOOK_QUEUE).clean(GIVEN_UP_KEPT_MS, KEPT_JOBS, 'failed');
    return CLEAN_EVERY_MS;
  });
  const worker = startQueueWorker(cluster, WEBHOOK_QUEUE, attempt, {
    concurrency: CONCURRENCY,
    lockDuration: LEASE_MS,
    stalledInterval: LEASE_MS / 3,
    maxStalledCount: 10,
  });

  return {
    async stop(): Promise<void> {
      const grace = setTimeout(() => stopping.abort(new Error('the aggregator stopped')), cluster.waits.webhookGraceMs);
      await Promise.all([relay.stop(), cleaner.stop(), worker.close()]);
      clearTimeout(grace);
    },
  };
}

import { setMaxListeners } from 'node:events';
import { messageOf, UrlError, type Webhook, WebhookRefusal } from '@fanfetch/core';
import { DelayedError, type Job, UnrecoverableError } from 'bullmq';
import type { Cluster } from '../cluster.ts';
import { Loop, type Stoppable } from '../loop.ts';
import { KEPT_JOBS, startQueueWorker, WEBHOOK_QUEUE } from '../storage/queues.ts';
import { relayBatchEnds, relayStateChanges, type WebhookJob } from './outbox.ts';

const RELAY_EVERY_MS = 200;
/** Deliveries at once, to all receivers. */
const CONCURRENCY = 256;
/**
 * A receiver gets another slot only while it holds less than this share of the free ones. So the first that hangs
 * holds a fifth of all slots, and each further one a fifth of the rest.
 */
const SHARE_OF_FREE_SLOTS = 0.25;
/** How long a webhook is put off when its receiver has its share. The wait doubles each time. */
const PUT_OFF_MS = { first: 250, longest: 60_000 };
/** Until a webhook is this old, an answer of "come back later" spends none of its attempts. */
const REFUSALS_ARE_FREE_MS = 3_600_000;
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
  const slots = { free: CONCURRENCY, byHost: new Map<string, number>() };

  function countSlot(host: string, change: 1 | -1): void {
    const held = (slots.byHost.get(host) ?? 0) + change;
    if (held === 0) slots.byHost.delete(host);
    else slots.byHost.set(host, held);
    slots.free -= change;
  }

  async function handle(job: Job<WebhookJob>, token?: string): Promise<void> {
    if (job.progress === deliveredNote(job)) return;
    const { host } = new URL(job.data.url);
    if ((slots.byHost.get(host) ?? 0) >= SHARE_OF_FREE_SLOTS * slots.free) return putOff(job, token);
    countSlot(host, 1);
    await attempt(job, token).finally(() => countSlot(host, -1));
  }

  async function attempt(job: Job<WebhookJob>, token?: string): Promise<void> {
    const { id, url, batch } = job.data;
    const fields = { batch, webhook: id, host: new URL(url).host, attempt: job.attemptsMade + 1 };
    try {
      await send(job.data, stopping.signal);
      cluster.log.info(fields, 'webhook delivered');
      // A failure to note the delivery is ignored: at worst the webhook is sent again, with the same id.
      await job.updateProgress(deliveredNote(job)).catch(() => {});
    } catch (thrown) {
      cluster.log.warn({ ...fields, cause: messageOf(thrown) }, 'webhook failed');
      const askedMs = thrown instanceof WebhookRefusal ? thrown.retryAfterMs : undefined;
      if (askedMs && Date.now() + askedMs < job.timestamp + REFUSALS_ARE_FREE_MS)
        return await putOff(job, token, askedMs);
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
  const worker = startQueueWorker(cluster, WEBHOOK_QUEUE, handle, {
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

/** Hands a job back without spending an attempt. The jitter spreads out the webhooks that were put off together. */
async function putOff(job: Job<WebhookJob>, token: string | undefined, atLeastMs = 0): Promise<never> {
  const earlier = job.attemptsStarted - job.attemptsMade - 1;
  const waitMs = Math.min(PUT_OFF_MS.first * 2 ** earlier, PUT_OFF_MS.longest);
  await job.moveToDelayed(Date.now() + Math.round(atLeastMs + waitMs * (0.5 + Math.random() / 2)), token);
  throw new DelayedError();
}

/**
 * The progress of a job whose current attempt was delivered. Completing a job needs its lock, which expires in a long
 * outage, but noting its progress does not. A job that is retried by hand is at its next attempt, and is sent again.
 */
function deliveredNote(job: Job<WebhookJob>): string {
  return `delivered at attempt ${job.attemptsMade + 1}`;
}

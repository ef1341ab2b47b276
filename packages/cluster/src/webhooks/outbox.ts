/**
 * Turns the notes that scripts leave into webhook jobs. A note is removed only once its job exists, and the job's id
 * makes a repeat harmless, so a crash neither loses nor doubles a webhook.
 */
import { type BatchEnding, batchWebhook, type Webhook } from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';
import { type ChangeNote, decodeUrlState } from '../schedules/url-states.ts';
import { SCHEDULE_KIND } from '../storage/constants.ts';
import { KEPT_JOBS, WEBHOOK_QUEUE } from '../storage/queues.ts';

const NOTES_A_ROUND = 16;
/** Waits double from a second, so the last attempt comes some 9 hours after the first. */
const ATTEMPTS = 16;

export interface WebhookJob extends Webhook {
  /** The batch whose end, or whose result, it reports. */
  batch?: string | undefined;
}

/** What store-summary.lua notes of a batch that ends. It is complete, since the batch may be retried or deleted at once. */
interface EndNote extends Pick<BatchEnding, 'id' | 'state'> {
  url: string;
  run: string;
  reason: BatchEnding['reason'] | false;
  capped: boolean;
  total: number;
  endedAt: string;
  processor: string;
  tally: string;
}

/** Leaves a webhook for an aggregator to deliver. Queueing the same id again does nothing. */
export async function queueWebhook(cluster: Cluster, webhook: WebhookJob): Promise<void> {
  await cluster.queue(WEBHOOK_QUEUE).add(`${webhook.event.type} to ${new URL(webhook.url).host}`, webhook, {
    jobId: encodeURIComponent(webhook.id),
    attempts: ATTEMPTS,
    backoff: { type: 'exponential', delay: 1000 },
    removeOnComplete: { count: KEPT_JOBS },
    removeOnFail: { count: KEPT_JOBS },
  });
}

/** Queues the webhooks of some ended batches, and gives whether there may be more. */
export async function relayBatchEnds(cluster: Cluster): Promise<boolean> {
  const key = cluster.key('outbox');
  const notes = await cluster.redis.srandmember(key, NOTES_A_ROUND);
  for (const text of notes) {
    const { id, state, url, run, reason, capped, total, endedAt, processor, tally: saved }: EndNote = JSON.parse(text);
    const tally = cluster.jobs.tally(processor, saved);
    const webhook = batchWebhook(url, {
      id,
      state,
      total,
      ...tally.counts(),
      capped,
      reason: reason || null,
      run: Number(run),
      endedAt: new Date(Number(endedAt)).toISOString(),
      ...tally.breakdown(),
    });
    await queueWebhook(cluster, { ...webhook, batch: id });
    await cluster.redis.srem(key, text);
  }
  return notes.length === NOTES_A_ROUND;
}

/** Queues the webhooks of the oldest changes of URL state, and gives whether there may be more. */
export async function relayStateChanges(cluster: Cluster): Promise<boolean> {
  const key = cluster.key('changes');
  const notes = await cluster.redis.lrange(key, 0, NOTES_A_ROUND - 1);
  for (const text of notes) {
    // The stored format lets a note leave its job out. It is then the job that has the name of the schedule's kind.
    const { batch, schedule, webhook, job = SCHEDULE_KIND.urlStates, state: stored }: ChangeNote = JSON.parse(text);
    const { state, last } = decodeUrlState(stored);
    const event = cluster.jobs.reducerOf(job)?.changeEvent(state, last, schedule);
    if (event) await queueWebhook(cluster, { id: `${batch}-url-${last.index}`, url: webhook, event, batch });
    else cluster.log.warn({ schedule, batch, job }, 'dropped the webhook of a job that this aggregator does not know');
    await cluster.redis.lrem(key, 1, text);
  }
  return notes.length === NOTES_A_ROUND;
}

/**
 * Turns the notes that scripts leave into webhook jobs. A note is removed only once its job exists, and the job's id
 * makes a repeat harmless, so a crash neither loses nor doubles a webhook.
 */
import { createHash } from 'node:crypto';
import { type BatchEnding, batchWebhook, type Webhook, type WebhookFormat } from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';
import { type ChangeNote, decodeUrlState } from '../schedules/url-states.ts';
import { SCHEDULE_KIND } from '../storage/constants.ts';
import { KEPT_JOBS, WEBHOOK_QUEUE } from '../storage/queues.ts';
import { defineScript } from '../storage/script.ts';

const NOTES_A_ROUND = 100;
/** Waits double from a second, so the last attempt comes some 9 hours after the first. */
const ATTEMPTS = 16;

export interface WebhookJob extends Webhook {
  /** The batch whose end, or whose result, it reports. */
  batch?: string | undefined;
}

/** What store-summary.lua notes of a batch that ends. It is complete, since the batch may be retried or deleted at once. */
interface EndNote extends Pick<BatchEnding, 'id' | 'name' | 'state'> {
  url: string;
  format?: WebhookFormat;
  run: string;
  reason: BatchEnding['reason'] | false;
  capped: boolean;
  total: number;
  endedAt: string;
  processor: string;
  tally: string;
}

const removeChanges = defineScript<{ digests: string[] }, null>('webhooks/remove-changes.lua');

/** Leaves webhooks for an aggregator to deliver. Queueing the same id again does nothing. */
export async function queueWebhooks(cluster: Cluster, webhooks: WebhookJob[]): Promise<void> {
  const jobs = webhooks.map((webhook) => ({
    name: `${webhook.event.type} to ${new URL(webhook.url).host}`,
    data: webhook,
    opts: {
      jobId: encodeURIComponent(webhook.id),
      attempts: ATTEMPTS,
      backoff: { type: 'exponential', delay: 1000 },
      removeOnComplete: { count: KEPT_JOBS },
      removeOnFail: { count: KEPT_JOBS },
    },
  }));
  if (jobs.length > 0) await cluster.queue(WEBHOOK_QUEUE).addBulk(jobs);
}

/** Queues the webhooks of some ended batches, and gives whether there may be more. */
export async function relayBatchEnds(cluster: Cluster): Promise<boolean> {
  const key = cluster.key('outbox');
  const notes = await cluster.redis.srandmemberBuffer(key, NOTES_A_ROUND);
  if (notes.length === 0) return false;
  await queueWebhooks(
    cluster,
    notes.map((note) => webhookOfEnd(cluster, JSON.parse(String(note)))),
  );
  await cluster.redis.srem(key, notes);
  return notes.length === NOTES_A_ROUND;
}

/** Queues the webhooks of the oldest changes of URL state, and gives whether there may be more. */
export async function relayStateChanges(cluster: Cluster): Promise<boolean> {
  const notes = await cluster.redis.lrangeBuffer(cluster.key('changes'), 0, NOTES_A_ROUND - 1);
  if (notes.length === 0) return false;
  await queueWebhooks(
    cluster,
    notes.flatMap((note) => webhookOfChange(cluster, JSON.parse(String(note))) ?? []),
  );
  await removeChanges(cluster, { digests: notes.map((note) => createHash('sha1').update(note).digest('hex')) });
  return notes.length === NOTES_A_ROUND;
}

function webhookOfEnd(cluster: Cluster, note: EndNote): WebhookJob {
  const { id, name, state, url, format, run, reason, capped, total, endedAt, processor } = note;
  const tally = cluster.jobs.tally(processor, note.tally);
  const webhook = batchWebhook(
    { url, format },
    {
      id,
      name,
      state,
      total,
      ...tally.counts(),
      capped,
      reason: reason || null,
      run: Number(run),
      endedAt: new Date(Number(endedAt)).toISOString(),
      ...tally.breakdown(),
    },
  );
  return { ...webhook, batch: id };
}

function webhookOfChange(cluster: Cluster, note: ChangeNote): WebhookJob | undefined {
  // The stored format lets a note leave its job out. It is then the job that has the name of the schedule's kind.
  const { batch, schedule, webhook, format, warns, job = SCHEDULE_KIND.urlStates } = note;
  const { state, last } = decodeUrlState(note.state);
  const event = cluster.jobs.reducerOf(job)?.[warns ? 'warningEvent' : 'changeEvent']?.(state, last, schedule);
  if (event) return { id: `${batch}-url-${last.index}${warns ? '-warning' : ''}`, url: webhook, format, event, batch };
  cluster.log.warn({ schedule, batch, job }, 'dropped the webhook of a job that this aggregator does not know');
  return undefined;
}

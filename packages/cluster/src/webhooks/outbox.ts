import { type BatchEnding, batchWebhook } from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';
import { queueWebhook } from './queue.ts';

const AT_ONCE = 16;

/** What fold.lua notes of a batch as it ends. It stands alone, since the batch may be retried or deleted at once. */
interface Note extends Pick<BatchEnding, 'id' | 'state'> {
  url: string;
  run: string;
  reason: BatchEnding['reason'] | false;
  capped: boolean;
  total: number;
  endedAt: string;
  processor: string;
  tally: string;
}

/**
 * Makes jobs of the notes that fold.lua left, and says whether there may be more. A note goes only once its job
 * exists, and the job's id makes a repeat harmless, so a crash neither loses nor doubles a webhook.
 */
export async function relayOutbox(cluster: Cluster): Promise<boolean> {
  const key = `${cluster.prefix}outbox`;
  const notes = await cluster.redis.srandmember(key, AT_ONCE);
  for (const text of notes) {
    const { id, state, url, run, reason, capped, total, endedAt, processor, tally: saved }: Note = JSON.parse(text);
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
  return notes.length === AT_ONCE;
}

import { createHash } from 'node:crypto';
import { type Result, type Task, taskKey } from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';
import { decodeResult } from '../codec.ts';
import { queueWebhook } from '../webhooks/queue.ts';
import { isScheduleId, scheduleKey } from './keys.ts';

const AT_ONCE = 16;

/** A URL's entry in a watch's `:states`, which watch.lua writes. */
interface StoredState {
  up: boolean;
  since: number;
  checks: number;
  ticks: number;
  upTicks: number;
  row: string;
  place: number;
  last: string;
}

/** What watch.lua notes in the step that changes a state. It stands alone, since the watch may be removed at once. */
interface Change {
  batch: string;
  schedule: string;
  webhook: string;
  state: StoredState;
}

/** A URL's state, as the reducer of its schedule's job made it, and the result that led to it. */
export interface UrlState {
  state: object;
  last: Result;
}

/** The state of each URL of a schedule, in input order. One that has no result yet is left out. */
export async function readUrlStates(cluster: Cluster, id: string): Promise<UrlState[]> {
  if (!isScheduleId(id)) return [];
  // A scan may give an entry twice.
  const found = new Map<string, UrlState>();
  for await (const page of cluster.redis.hscanStream(`${scheduleKey(cluster, id)}:states`, { count: 500 })) {
    for (let n = 0; n < page.length; n += 2) found.set(page[n], toUrlState(JSON.parse(page[n + 1])));
  }
  return [...found.values()].sort((a, b) => a.last.index - b.last.index);
}

/** A URL's field in a watch's hashes: `seen_field` of ledger.lua. */
export function urlField(task: Task): string {
  return createHash('sha1').update(taskKey(task)).digest('hex').slice(0, 20);
}

/** Drops what a replaced watch knows of the URLs that it no longer has. `:busy` goes first, since it feeds `:states`. */
export async function forgetOtherUrls(cluster: Cluster, id: string, kept: ReadonlySet<string>): Promise<void> {
  for (const key of ['busy', 'states'].map((part) => `${scheduleKey(cluster, id)}:${part}`)) {
    for await (const page of cluster.redis.hscanStream(key, { count: 500 })) {
      const dropped = (page as string[]).filter((field, n) => n % 2 === 0 && !kept.has(field));
      if (dropped.length > 0) await cluster.redis.hdel(key, ...dropped);
    }
  }
}

/**
 * Makes webhook jobs of the changes that watch.lua noted, and says whether there may be more. A note goes only once
 * its job exists, and the job's id makes a repeat harmless.
 */
export async function relayChanges(cluster: Cluster): Promise<boolean> {
  const key = `${cluster.prefix}changes`;
  const notes = await cluster.redis.lrange(key, 0, AT_ONCE - 1);
  for (const text of notes) {
    const { batch, schedule, webhook, state: stored }: Change = JSON.parse(text);
    const { state, last } = toUrlState(stored);
    const event = cluster.jobs.reducerOf('watch')?.changeEvent(state, last, schedule);
    if (event) await queueWebhook(cluster, { id: `${batch}-url-${last.index}`, url: webhook, event, batch });
    await cluster.redis.lrem(key, 1, text);
  }
  return notes.length === AT_ONCE;
}

function toUrlState({ row, place, last, ...state }: StoredState): UrlState {
  return { state, last: decodeResult(place, row, last, '') };
}

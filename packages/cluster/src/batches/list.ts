/**
 * Lists and filters batches. A schedule may keep thousands of runs, so the one-off batches, which no schedule began,
 * have an index of their own. A name or a state is searched for by reading the candidates a few hundred at a time.
 */

import type { Cluster } from '../cluster.ts';
import { Loop } from '../loop.ts';
import { isScheduleId } from '../schedules/ids.ts';
import { SCHEDULE } from '../storage/constants.ts';
import { defineScript, type NoArgs, type Remaining } from '../storage/script.ts';
import { type BatchStatus, readStatuses } from './status.ts';

const IDS_AT_ONCE = 250;
const INDEX_EVERY_MS = 5000;

export interface BatchFilter {
  /** Text that the batch's name holds, in any letter case. */
  name?: string | undefined;
  state?: BatchStatus['state'] | undefined;
  /** The id of the schedule that began the batch. The schedule may have been removed since. */
  schedule?: string | undefined;
  /** True for only the runs of schedules, and false for only one-off batches. */
  scheduled?: boolean | undefined;
}

/** A stretch of a sorted set of batches, with its bounds in the form that Redis takes. */
interface Range {
  key: string;
  newest: string;
  oldest: string;
}

const indexBatches = defineScript<NoArgs, Remaining>('batches/index-batches.lua');

/** Adds the batches of older versions to the index of one-off batches. Lists are right without it, but slower. */
export function startBatchIndexer(cluster: Cluster): Loop {
  return new Loop('indexing batches', cluster.log, async () =>
    (await indexBatches(cluster, {})) === 'more' ? 0 : INDEX_EVERY_MS,
  );
}

/** The newest first. `offset` counts the batches that pass the filter. */
export async function listBatches(
  cluster: Cluster,
  { offset = 0, limit = 100, ...filter }: BatchFilter & { offset?: number; limit?: number } = {},
): Promise<BatchStatus[]> {
  const end = offset + limit;
  if (isEmpty(filter)) {
    return readStatuses(cluster, await cluster.redis.zrevrange(cluster.key('batches'), offset, end - 1));
  }
  const ids: string[] = [];
  for await (const some of candidates(cluster, filter, Math.min(end, IDS_AT_ONCE))) {
    if (ids.push(...(await matching(cluster, some, filter))) >= end) break;
  }
  return readStatuses(cluster, ids.slice(offset, end));
}

export function countBatches(cluster: Cluster): Promise<number> {
  return cluster.redis.zcard(cluster.key('batches'));
}

export async function countOneOffBatches(cluster: Cluster): Promise<number> {
  const [unindexed, { key, oldest, newest }] = await oneOffRanges(cluster);
  let count = await cluster.redis.zcount(key, oldest, newest);
  for await (const ids of readRange(cluster, unindexed, IDS_AT_ONCE)) {
    count += (await matching(cluster, ids, { scheduled: false })).length;
  }
  return count;
}

/** Whether a name passes the filter's `name`. */
export function nameMatches(name: string | null | undefined, wanted = ''): boolean {
  return (name ?? '').normalize().toLowerCase().includes(wanted.normalize().toLowerCase());
}

function isEmpty(filter: BatchFilter): boolean {
  return Object.values(filter).every((value) => value === undefined);
}

/** The ids that may pass the filter, newest first, from the smallest list that has them all. */
async function* candidates(cluster: Cluster, filter: BatchFilter, firstCount: number): AsyncGenerator<string[]> {
  const { schedule, scheduled } = filter;
  if (schedule !== undefined) {
    if (!isScheduleId(schedule)) return;
    const key = cluster.key('schedule', schedule);
    if (await cluster.redis.exists(key)) return yield* readRuns(cluster, key + SCHEDULE.batches, firstCount);
  }
  const all = { key: cluster.key('batches'), newest: '+inf', oldest: '-inf' };
  for (const range of scheduled === false ? await oneOffRanges(cluster) : [all]) {
    yield* readRange(cluster, range, firstCount);
  }
}

/** Where the one-off batches are: among all batches that are too new to have been checked, and then in the index. */
async function oneOffRanges(cluster: Cluster): Promise<[unindexed: Range, indexed: Range]> {
  const upTo = (await cluster.redis.get(cluster.key('oneOffsUpTo'))) ?? '0';
  return [
    { key: cluster.key('batches'), newest: '+inf', oldest: `(${upTo}` },
    { key: cluster.key('oneOffs'), newest: upTo, oldest: '-inf' },
  ];
}

/** Pages by time and not by rank, because ranks shift whenever a batch is made or expires. */
async function* readRange({ redis }: Cluster, range: Range, firstCount: number): AsyncGenerator<string[]> {
  const { key, oldest } = range;
  for (let { newest } = range, count = firstCount; ; count = IDS_AT_ONCE) {
    const [, last] = await redis.zrevrangebyscore(key, newest, oldest, 'WITHSCORES', 'LIMIT', count - 1, 1);
    yield redis.zrevrangebyscore(key, newest, last ?? oldest);
    if (last === undefined) return;
    newest = `(${last}`;
  }
}

/** A schedule's runs. One that begins meanwhile pushes the others back, so an id may be read twice. */
async function* readRuns({ redis }: Cluster, key: string, firstCount: number): AsyncGenerator<string[]> {
  const seen = new Set<string>();
  for (let from = 0, count = firstCount; ; from += count, count = IDS_AT_ONCE) {
    const ids = await redis.lrange(key, from, from + count - 1);
    yield ids.filter((id) => !seen.has(id) && seen.add(id));
    if (ids.length < count) return;
  }
}

async function matching(cluster: Cluster, ids: string[], filter: BatchFilter): Promise<string[]> {
  const stored = await Promise.all(
    ids.map((id) => cluster.redis.hmget(cluster.batchKey(id), 'state', 'name', 'schedule')),
  );
  return ids.filter((_, n) => {
    const [state, name, schedule] = stored[n] ?? [];
    return (
      Boolean(state) &&
      nameMatches(name, filter.name) &&
      (filter.state === undefined || filter.state === state) &&
      (filter.schedule === undefined || filter.schedule === schedule) &&
      (filter.scheduled === undefined || filter.scheduled === Boolean(schedule))
    );
  });
}

import type { Cadence } from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';
import { decodeRow } from '../storage/codec.ts';
import { SCHEDULE, type SCHEDULE_KIND } from '../storage/constants.ts';
import { SCHEDULE_QUEUE } from '../storage/queues.ts';
import { listScheduleIds, SCHEDULES_AT_ONCE } from './ids.ts';

const FIELDS = [
  'kind',
  'command',
  'cadence',
  'processor',
  'urls',
  'history',
  'createdAt',
  'runs',
  'skipped',
  'problem',
  'name',
];

/** What may be shown of a schedule. Its options stay out, since they hold headers and keys. */
export interface Schedule {
  id: string;
  /** The label that it gives its runs. */
  name: string | null;
  kind: (typeof SCHEDULE_KIND)[keyof typeof SCHEDULE_KIND];
  /** The command that made it. */
  command: string;
  cadence: Cadence;
  processor: string;
  urls: number;
  /** With any password masked. */
  firstUrl: string;
  createdAt: string;
  /** When the next tick is due. It lies in the past while no service runs. */
  nextAt: string | null;
  /** Ticks that began a batch. */
  runs: number;
  /** Ticks that did not, since the run before was still under way or there was a `problem`. */
  skipped: number;
  /** What kept the last tick from running. */
  problem: string | null;
  /** How many batches it keeps. */
  history: number;
  /** The ids of those, newest first. One may have expired or been deleted since. */
  batches: string[];
}

/** The oldest first. */
export async function listSchedules(cluster: Cluster): Promise<Schedule[]> {
  const schedules: Schedule[] = [];
  for await (const schedule of eachSchedule(cluster)) schedules.push(schedule);
  return schedules;
}

/** The same, read a few at a time, for a caller that may stop early. */
export async function* eachSchedule(cluster: Cluster): AsyncGenerator<Schedule> {
  const ids = await listScheduleIds(cluster);
  for (let from = 0; from < ids.length; from += SCHEDULES_AT_ONCE) {
    const some = await Promise.all(ids.slice(from, from + SCHEDULES_AT_ONCE).map((id) => readSchedule(cluster, id)));
    yield* some.filter((schedule) => schedule !== undefined);
  }
}

async function readSchedule(cluster: Cluster, id: string): Promise<Schedule | undefined> {
  const key = cluster.key('schedule', id);
  const [values, firstRow, batches, scheduler] = await Promise.all([
    cluster.redis.hmget(key, ...FIELDS),
    cluster.redis.lindex(key + SCHEDULE.rows, 0),
    cluster.redis.lrange(key + SCHEDULE.batches, 0, -1),
    cluster.queue(SCHEDULE_QUEUE).getJobScheduler(id),
  ]);
  const [kind, command, cadence, processor, urls, history, createdAt, runs, skipped, problem, name] = values;
  if (!cadence || firstRow === null) return undefined;
  return {
    id,
    name: name || null,
    kind: kind as Schedule['kind'],
    command: command ?? '',
    cadence: JSON.parse(cadence),
    processor: processor ?? '',
    urls: Number(urls),
    firstUrl: decodeRow(0, firstRow).place.url,
    createdAt: new Date(Number(createdAt)).toISOString(),
    nextAt: scheduler?.next ? new Date(scheduler.next).toISOString() : null,
    runs: Number(runs),
    skipped: Number(skipped),
    problem: problem || null,
    history: Number(history),
    batches,
  };
}

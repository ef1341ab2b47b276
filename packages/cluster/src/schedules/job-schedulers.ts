/** Each schedule has one BullMQ job scheduler under its own id, whose jobs are its ticks. */
import type { Cadence } from '@fanfetch/core';
import type { Job } from 'bullmq';
import type { Cluster } from '../cluster.ts';
import { SCHEDULE_QUEUE } from '../storage/queues.ts';
import { listScheduleIds, mapSchedules, SCHEDULES_AT_ONCE } from './ids.ts';

/** With this many ticks due, the tickers are behind, and a late scheduler is no sign of a lost job. */
const MANY_DUE_TICKS = 200;

/** The data of a tick's job. */
export interface Tick {
  schedule: string;
}

export function dueTimeOf(tick: Job<Tick>): number {
  return tick.timestamp + (tick.opts.delay ?? 0);
}

/**
 * Makes a schedule's job scheduler agree with what is stored: present with the same cadence, or absent. With `missed`,
 * a new one ticks at once even if it follows a cron expression.
 */
export async function syncJobScheduler(cluster: Cluster, id: string, { missed = false } = {}): Promise<void> {
  const queue = cluster.queue(SCHEDULE_QUEUE);
  const stored = await cluster.redis.hget(cluster.key('schedule', id), 'cadence');
  if (stored === null) return void (await queue.removeJobScheduler(id));

  const cadence: Cadence = JSON.parse(stored);
  const repeat = 'cron' in cadence ? { pattern: cadence.cron, tz: cadence.timezone } : { every: cadence.everyMs };
  const current = await queue.getJobScheduler(id);
  if (current?.every === repeat.every && current?.pattern === repeat.pattern && current?.tz === repeat.tz) return;

  // The old scheduler is removed first, or BullMQ would carry its offset over to the new interval.
  if (current) await queue.removeJobScheduler(id);
  await queue.upsertJobScheduler(
    id,
    { ...repeat, immediately: missed && 'cron' in cadence },
    {
      name: id,
      data: { schedule: id } satisfies Tick,
      opts: { attempts: 3, backoff: 500, removeOnComplete: true, removeOnFail: true },
    },
  );
}

/**
 * Gives every schedule a job scheduler that has a next job. A crash can come between storing a schedule and adding its
 * scheduler, and BullMQ drops a scheduler's next job on some errors. While nothing is amiss, a round costs the same with
 * any number of schedules.
 */
export async function repairJobSchedulers(cluster: Cluster): Promise<void> {
  const count = await cluster.redis.zcard(cluster.key('schedules'));
  if (count === 0) return;
  const someMissing = (await cluster.queue(SCHEDULE_QUEUE).getJobSchedulersCount()) < count;
  const ids = await (someMissing ? listScheduleIds(cluster) : nextToCheck(cluster, count));
  await mapSchedules(ids, (id) => syncJobScheduler(cluster, id));
  while (await restartStoppedSchedulers(cluster));
}

/** The next few schedules in turn. The counts do not show a scheduler that has kept a replaced schedule's cadence. */
async function nextToCheck(cluster: Cluster, count: number): Promise<string[]> {
  const round = await cluster.redis.incr(cluster.key('repairRounds'));
  const from = (round % Math.ceil(count / SCHEDULES_AT_ONCE)) * SCHEDULES_AT_ONCE;
  return listScheduleIds(cluster, from, from + SCHEDULES_AT_ONCE - 1);
}

/**
 * Replaces some of the schedulers that have no job, and gives whether there were any. Such a scheduler's next tick
 * stays in the past, so only the earliest need a look.
 */
async function restartStoppedSchedulers(cluster: Cluster): Promise<boolean> {
  const queue = cluster.queue(SCHEDULE_QUEUE);
  const now = Date.now();
  const earliest = await queue.getJobSchedulers(0, SCHEDULES_AT_ONCE - 1, true);
  const late = earliest.filter(({ next }) => Number(next) < now - cluster.waits.repairSchedulesMs);
  if (late.length === 0) return false;

  const jobs: Job<Tick>[] = await queue.getJobs(['delayed', 'waiting', 'active'], 0, MANY_DUE_TICKS - 1, true);
  if (jobs.filter((job) => dueTimeOf(job) <= now).length >= MANY_DUE_TICKS) return false;
  const ticking = new Set(jobs.map(({ repeatJobKey }) => repeatJobKey));
  const stopped = late.filter(({ key }) => !ticking.has(key));
  const restarted = await mapSchedules(stopped, async ({ key: id, next }) => {
    // A scheduler that has moved on is sound: its job finished while the jobs were being read.
    if ((await queue.getJobScheduler(id))?.next !== next) return false;
    await queue.removeJobScheduler(id);
    await syncJobScheduler(cluster, id, { missed: true });
    return true;
  });
  return restarted.includes(true);
}

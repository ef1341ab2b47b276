/** Each schedule has one BullMQ job scheduler under its own id, whose jobs are its ticks. */
import type { Cadence } from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';
import { SCHEDULE_QUEUE } from '../storage/queues.ts';
import { listScheduleIds } from './ids.ts';

/** The data of a tick's job. */
export interface Tick {
  schedule: string;
}

/** Makes a schedule's job scheduler agree with what is stored: present with the same cadence, or absent. */
export async function syncJobScheduler(cluster: Cluster, id: string): Promise<void> {
  const queue = cluster.queue(SCHEDULE_QUEUE);
  const stored = await cluster.redis.hget(cluster.key('schedule', id), 'cadence');
  if (stored === null) return void (await queue.removeJobScheduler(id));

  const cadence: Cadence = JSON.parse(stored);
  const repeat = 'cron' in cadence ? { pattern: cadence.cron, tz: cadence.timezone } : { every: cadence.everyMs };
  const current = await queue.getJobScheduler(id);
  if (current?.every === repeat.every && current?.pattern === repeat.pattern && current?.tz === repeat.tz) return;

  // The old scheduler is removed first, or BullMQ would carry its offset over to the new interval.
  if (current) await queue.removeJobScheduler(id);
  await queue.upsertJobScheduler(id, repeat, {
    name: id,
    data: { schedule: id } satisfies Tick,
    opts: { attempts: 3, backoff: 500, removeOnComplete: true, removeOnFail: true },
  });
}

/**
 * Gives every schedule a job scheduler that has a next job. A crash can come between storing a schedule and adding its
 * scheduler, and BullMQ drops a scheduler's next job on some errors.
 */
export async function repairJobSchedulers(cluster: Cluster): Promise<void> {
  const ids = await listScheduleIds(cluster);
  if (ids.length === 0) return;
  for (const id of ids) await syncJobScheduler(cluster, id);

  const queue = cluster.queue(SCHEDULE_QUEUE);
  const schedulers = await queue.getJobSchedulers();
  const ticking = new Set((await queue.getJobs(['delayed', 'waiting', 'active'])).map(({ data }) => data.schedule));
  for (const { key: id, next } of schedulers.filter((scheduler) => scheduler && !ticking.has(scheduler.key))) {
    // A scheduler that has moved on is sound: its job finished while the jobs were being read.
    if ((await queue.getJobScheduler(id))?.next !== next) continue;
    await queue.removeJobScheduler(id);
    await syncJobScheduler(cluster, id);
  }
}

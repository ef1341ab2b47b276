import { messageOf } from '@fanfetch/core';
import type { Job } from 'bullmq';
import { dispatch } from '../admission/dispatch.ts';
import { newId } from '../batches/producer.ts';
import { summarizeAll } from '../batches/summarizer.ts';
import type { Cluster } from '../cluster.ts';
import { type Stoppable, startSharedLoop } from '../loop.ts';
import { SCHEDULE } from '../storage/constants.ts';
import { requireRoom } from '../storage/health.ts';
import { SCHEDULE_QUEUE, startQueueWorker } from '../storage/queues.ts';
import { repairJobSchedulers, syncJobScheduler, type Tick } from './job-schedulers.ts';
import { advanceSchedule, beginRun } from './runs.ts';

/** The lease on a tick's job. It is short, since a tick takes only a few calls to Redis. */
const LEASE_MS = 4000;

/** Fires the ticks of all schedules. Every service runs a ticker, and each tick goes to one of them. */
export function startTicker(cluster: Cluster): Stoppable {
  const worker = startQueueWorker<Tick>(cluster, SCHEDULE_QUEUE, (job) => fire(cluster, job), {
    concurrency: 8,
    lockDuration: LEASE_MS,
    stalledInterval: LEASE_MS / 2,
  });
  const repair = { duty: 'repairing schedules', lock: 'schedules', everyMs: cluster.waits.repairSchedulesMs };
  const repairer = startSharedLoop(cluster, repair, () => repairJobSchedulers(cluster));
  return {
    async stop() {
      await Promise.all([worker.close(), repairer.stop()]);
    },
  };
}

async function fire(cluster: Cluster, job: Job<Tick>): Promise<void> {
  // A job that was added by hand belongs to no job scheduler.
  const id = job.repeatJobKey;
  if (id === undefined) return;
  const tick = job.timestamp + (job.opts.delay ?? 0);
  const problem = await requireRoom(cluster).then(() => undefined, messageOf);
  const previous = await cluster.redis.lindex(cluster.key('schedule', id) + SCHEDULE.batches, 0);
  const verdict = await beginRun(cluster, { id, tick, batch: newId(), problem });
  if (verdict === 'gone') return syncJobScheduler(cluster, id);
  if (verdict === 'skipped')
    cluster.log.warn({ schedule: id, cause: problem ?? 'the run before is still under way' }, 'tick skipped');
  if (verdict !== 'begun') return;
  // End the previous run here. With no aggregator, it would otherwise be retired before its webhook is noted.
  if (previous !== null) await summarizeAll(cluster, previous);
  // Start the run now, ahead of the maintenance loop and the dispatcher.
  await advanceSchedule(cluster, { id });
  await dispatch(cluster);
}

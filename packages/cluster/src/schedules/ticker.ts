import { messageOf, sleep } from '@fanfetch/core';
import type { Job } from 'bullmq';
import { dispatch } from '../admission/dispatch.ts';
import { newId } from '../batches/producer.ts';
import { summarizeAll } from '../batches/summarizer.ts';
import type { Cluster } from '../cluster.ts';
import { Loop, type Stoppable, startSharedLoop } from '../loop.ts';
import { SCHEDULE } from '../storage/constants.ts';
import { requireRoom } from '../storage/health.ts';
import { SCHEDULE_QUEUE, startQueueWorker } from '../storage/queues.ts';
import { dueTimeOf, repairJobSchedulers, syncJobScheduler, type Tick } from './job-schedulers.ts';
import { advanceSchedule, beginRun } from './runs.ts';

/** The lease on a tick's job. It is short, since a tick takes only a few calls to Redis. */
const LEASE_MS = 4000;
/** Ticks that come this close together share one check of Redis's memory, and one dispatch. */
const SHARED_FOR_MS = { roomCheck: 1000, dispatch: 100 };
const IDLE_MS = 3_600_000;

/** Fires the ticks of all schedules. Every service runs a ticker, and each tick goes to one of them. */
export function startTicker(cluster: Cluster): Stoppable {
  let room: { problem: Promise<string | undefined>; checkedAt: number } | undefined;
  let hasNewRuns = false;

  // It starts new runs at once, ahead of the workers' own dispatchers.
  const dispatcher = new Loop('dispatching scheduled runs', cluster.log, async () => {
    if (hasNewRuns) {
      hasNewRuns = false;
      await dispatch(cluster);
      await sleep(SHARED_FOR_MS.dispatch);
    }
    return IDLE_MS;
  });

  async function handle(job: Job<Tick>): Promise<void> {
    if (room === undefined || performance.now() - room.checkedAt >= SHARED_FOR_MS.roomCheck) {
      room = { problem: requireRoom(cluster).then(() => undefined, messageOf), checkedAt: performance.now() };
    }
    if (!(await fire(cluster, job, await room.problem))) return;
    hasNewRuns = true;
    dispatcher.nudge();
  }

  const worker = startQueueWorker<Tick>(cluster, SCHEDULE_QUEUE, handle, {
    concurrency: 8,
    lockDuration: LEASE_MS,
    stalledInterval: LEASE_MS / 2,
  });
  const repair = { duty: 'repairing schedules', lock: 'schedules', everyMs: cluster.waits.repairSchedulesMs };
  const repairer = startSharedLoop(cluster, repair, () => repairJobSchedulers(cluster));
  return {
    async stop() {
      await Promise.all([worker.close(), repairer.stop(), dispatcher.stop()]);
    },
  };
}

/** Gives whether the tick began a run. With a `problem` it does not. */
async function fire(cluster: Cluster, job: Job<Tick>, problem: string | undefined): Promise<boolean> {
  // A job that was added by hand belongs to no job scheduler.
  const id = job.repeatJobKey;
  if (id === undefined) return false;
  const previous = await cluster.redis.lindex(cluster.key('schedule', id) + SCHEDULE.batches, 0);
  const verdict = await beginRun(cluster, { id, tick: dueTimeOf(job), batch: newId(), problem });
  if (verdict === 'gone') await syncJobScheduler(cluster, id);
  if (verdict === 'skipped')
    cluster.log.warn({ schedule: id, cause: problem ?? 'the run before is still under way' }, 'tick skipped');
  if (verdict !== 'begun') return false;
  // End the previous run here. With no aggregator, it would otherwise be retired before its webhook is noted.
  if (previous !== null && (await cluster.redis.hget(cluster.batchKey(previous), 'state')) === 'running') {
    await summarizeAll(cluster, previous);
  }
  // Copy the first rows now, ahead of the maintenance loop.
  await advanceSchedule(cluster, { id });
  return true;
}

import { messageOf } from '@fanfetch/core';
import { type Job, Worker } from 'bullmq';
import { newId } from '../batches/producer.ts';
import type { Cluster } from '../cluster.ts';
import { dispatch } from '../dispatch.ts';
import { foldAll } from '../folder.ts';
import { requireRoom } from '../health.ts';
import { Loop } from '../loop.ts';
import { scheduleIds, scheduleKey } from './keys.ts';
import { SCHEDULE_QUEUE, syncTicks, type Tick } from './ticks.ts';

const REPAIR_MS = 5000;
/** A tick takes a few calls to Redis, so one that is held for this long was held by a process that died. */
const LOCK_MS = 4000;

type Verdict = 'begun' | 'skipped' | 'stale' | 'gone';

/** Fires the ticks of all schedules. Every service runs one, and each tick goes to one of them. */
export function startTicker(cluster: Cluster): Pick<Loop, 'stop'> {
  const worker = new Worker<Tick>(SCHEDULE_QUEUE, (job) => fire(cluster, job), {
    ...cluster.bullOptions,
    concurrency: 8,
    lockDuration: LOCK_MS,
    stalledInterval: LOCK_MS / 2,
    drainDelay: 2,
    runRetryDelay: 500,
  });
  worker.on('error', (error) => cluster.log.debug({ queue: SCHEDULE_QUEUE, cause: error.message }, 'queue error'));

  // Storing a schedule and starting its ticks are two steps, and BullMQ drops a scheduler's next job on some errors.
  const repairer = new Loop('repairing schedules', cluster.log, async () => {
    if (await cluster.redis.set(`${cluster.prefix}lock:schedules`, 1, 'PX', REPAIR_MS - 100, 'NX')) {
      for (const id of await scheduleIds(cluster)) await syncTicks(cluster, id);
    }
    return REPAIR_MS;
  });
  return {
    async stop() {
      await Promise.all([worker.close(), repairer.stop()]);
    },
  };
}

async function fire(cluster: Cluster, job: Job<Tick>): Promise<void> {
  const [, schedule, tick] = /^repeat:(.+):(\d+)$/.exec(job.id ?? '') ?? [];
  if (schedule === undefined || tick === undefined) return;
  const problem = await requireRoom(cluster).then(() => '', messageOf);
  const before = await cluster.redis.lindex(`${scheduleKey(cluster, schedule)}:batches`, 0);
  const verdict = await cluster.script<Verdict>('schedule-tick', [schedule, tick, newId(), problem]);
  if (verdict === 'gone') return syncTicks(cluster, schedule);
  if (verdict === 'skipped')
    cluster.log.warn({ schedule, cause: problem || 'the run before is still under way' }, 'tick skipped');
  if (verdict !== 'begun') return;
  // Only a fold ends a run and notes its webhook, and with no aggregator the run would leave the history without one.
  if (before !== null) await foldAll(cluster, before);
  // The janitors would do both, but a moment later.
  await cluster.script('schedule-advance', [schedule]);
  await dispatch(cluster);
}

/**
 * Maintenance tasks: expiry, deadlines, cancellation, and other work that is due at a set time or is too large for one
 * script call. Any process may run any of them, any number of times.
 */
import type { JobType } from 'bullmq';
import { cancelRows, fanOutResult, purgeBatch, requeueRows, sealBatch, stopBatch } from '../batches/lifecycle.ts';
import type { Cluster } from '../cluster.ts';
import { Loop } from '../loop.ts';
import { advanceSchedule } from '../schedules/runs.ts';
import { MAINTENANCE } from '../storage/constants.ts';
import { URL_QUEUES, WEBHOOK_QUEUE } from '../storage/queues.ts';
import { defineListScript, defineScript, type NoArgs } from '../storage/script.ts';

const POLL_MS = 250;

type Kind = (typeof MAINTENANCE)[keyof typeof MAINTENANCE];

const listDueTasks = defineListScript<NoArgs, { kind: string; id: string }>('maintenance/list-due-tasks.lua');
const settleTask = defineScript<{ kind: Kind; id: string; againInMs: number | undefined }, null>(
  'maintenance/settle-task.lua',
);

/** Each does one bounded part of its task. */
const TASKS: Record<Kind, (cluster: Cluster, target: { id: string }) => Promise<unknown>> = {
  [MAINTENANCE.abandon]: sealBatch,
  [MAINTENANCE.deadline]: (cluster, { id }) => stopBatch(cluster, { id, reason: 'deadline' }),
  [MAINTENANCE.cancelRows]: cancelRows,
  [MAINTENANCE.fanOut]: fanOutResult,
  [MAINTENANCE.requeueRows]: requeueRows,
  [MAINTENANCE.expire]: (cluster, { id }) => purgeBatch(cluster, { id, onlyIfExpired: true }),
  [MAINTENANCE.removeJobs]: removeJobs,
  [MAINTENANCE.advanceSchedule]: advanceSchedule,
};

/** Does one part of each task that is due, and gives whether there were any. Kinds of a newer version are left to it. */
export async function runMaintenance(cluster: Cluster): Promise<boolean> {
  const due = (await listDueTasks(cluster, {})).filter(({ kind }) => kind in TASKS);
  await Promise.all(due.map(({ kind, id }) => TASKS[kind as Kind](cluster, { id })));
  return due.length > 0;
}

export function startMaintenance(cluster: Cluster): Loop {
  return new Loop('maintenance', cluster.log, async () => ((await runMaintenance(cluster)) ? 0 : POLL_MS));
}

/**
 * Removes the BullMQ jobs of a batch that is gone, except for webhooks that were not delivered. An active job cannot be
 * removed, so the task is postponed while there is one.
 */
export async function removeJobs(cluster: Cluster, { id }: { id: string }): Promise<void> {
  let active = false;
  for (const name of [...URL_QUEUES, WEBHOOK_QUEUE]) {
    const queue = cluster.queue(name);
    const jobsIn = async (...states: JobType[]): Promise<string[]> =>
      (await queue.getRanges(states, 0, -1)).filter((jobId) => jobId.startsWith(`${id}-`));
    // Active jobs are listed first, so that a job which ends meanwhile is in one list or the other.
    active ||= (await jobsIn('active')).length > 0;
    const jobIds = await (name === WEBHOOK_QUEUE ? jobsIn('completed') : jobsIn('completed', 'failed', 'waiting'));
    await Promise.all(jobIds.map((jobId) => queue.remove(jobId)));
  }
  const againInMs = active ? cluster.waits.reconcileMs : undefined;
  await settleTask(cluster, { kind: MAINTENANCE.removeJobs, id, againInMs });
}

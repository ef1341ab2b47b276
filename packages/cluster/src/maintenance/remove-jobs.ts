import type { JobType } from 'bullmq';
import type { Cluster } from '../cluster.ts';
import { MAINTENANCE } from '../storage/constants.ts';
import { URL_QUEUES, WEBHOOK_QUEUE } from '../storage/queues.ts';
import { defineScript } from '../storage/script.ts';

const settleTasks = defineScript<{ kind: string; done: string[]; again: string[]; againInMs: number }, null>(
  'maintenance/settle-tasks.lua',
);

/**
 * Removes the BullMQ jobs of batches that are gone, except for webhooks that were not delivered. It lists each queue
 * once, however many batches there are. An active job cannot be removed, so its batch's task is postponed.
 */
export async function removeJobs(cluster: Cluster, ids: string[]): Promise<void> {
  const gone = new Set(ids);
  const active = new Set<string>();
  for (const name of [...URL_QUEUES, WEBHOOK_QUEUE]) {
    const queue = cluster.queue(name);
    const jobsIn = async (...states: JobType[]): Promise<string[]> =>
      (await queue.getRanges(states, 0, -1)).filter((jobId) => gone.has(batchOf(jobId)));
    // Active jobs are listed first, so that a job which ends meanwhile is in one list or the other.
    for (const jobId of await jobsIn('active')) active.add(batchOf(jobId));
    const jobIds = await (name === WEBHOOK_QUEUE ? jobsIn('completed') : jobsIn('completed', 'failed', 'waiting'));
    await Promise.all(jobIds.map((jobId) => queue.remove(jobId)));
  }
  await settleTasks(cluster, {
    kind: MAINTENANCE.removeJobs,
    done: ids.filter((id) => !active.has(id)),
    again: [...active],
    againInMs: cluster.waits.reconcileMs,
  });
}

function batchOf(jobId: string): string {
  return jobId.slice(0, jobId.indexOf('-'));
}

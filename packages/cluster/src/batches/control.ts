import { dispatch } from '../admission/dispatch.ts';
import type { Cluster } from '../cluster.ts';
import { removeJobs } from '../maintenance/tasks.ts';
import type { Remaining } from '../storage/script.ts';
import { BatchConflictError, checkBatchId, UnknownBatchError } from './errors.ts';
import { cancelRows, purgeBatch, reopenBatch, requeueRows, stopBatch } from './lifecycle.ts';
import { summarizeAll } from './summarizer.ts';

/** Stops a batch and keeps its finished results. Gives false when there was nothing left to stop. */
export async function cancelBatch(cluster: Cluster, id: string): Promise<boolean> {
  await currentRun(cluster, id);
  const reply = await stopBatch(cluster, { id, reason: 'cancelled' });
  await finish(() => requeueRows(cluster, { id }));
  await finish(() => cancelRows(cluster, { id }));
  return reply === 'stopped';
}

/** Runs the failed and cancelled URLs of a finished batch again, and gives how many rows that is. */
export async function retryBatch(cluster: Cluster, id: string): Promise<number> {
  const run = await currentRun(cluster, id);
  await finish(() => cancelRows(cluster, { id }));
  // End the run before, which also notes its webhook, in case no aggregator has done so.
  await summarizeAll(cluster, id);
  const again = await reopenBatch(cluster, { id, run });
  if (again === 'running')
    throw new BatchConflictError(`batch ${id} is still running; wait for it, or cancel it first`);
  await finish(() => requeueRows(cluster, { id }));
  await dispatch(cluster);
  return again;
}

/** Cancels a batch if it runs, and removes all of it. */
export async function deleteBatch(cluster: Cluster, id: string): Promise<void> {
  await cancelBatch(cluster, id);
  await finish(() => purgeBatch(cluster, { id }));
  await removeJobs(cluster, { id });
}

async function currentRun(cluster: Cluster, id: string): Promise<string> {
  checkBatchId(id);
  const run = await cluster.redis.hget(cluster.batchKey(id), 'run');
  if (run === null) throw new UnknownBatchError(id);
  return run;
}

/** Runs a maintenance task to its end here, so that it needs no service. If this process dies, a service carries on. */
async function finish(nextPart: () => Promise<Remaining>): Promise<void> {
  while ((await nextPart()) === 'more');
}

import { dispatch } from '../admission/dispatch.ts';
import type { Cluster } from '../cluster.ts';
import { removeJobs } from '../maintenance/remove-jobs.ts';
import { removeSegments } from '../offload/cleaner.ts';
import { defineScript, type Remaining } from '../storage/script.ts';
import { BatchConflictError, checkBatchId, UnknownBatchError } from './errors.ts';
import { cancelRows, purgeBatch, reopenBatch, requeueRows, stopBatch } from './lifecycle.ts';
import { readResults } from './results.ts';
import { summarizeAll } from './summarizer.ts';

const releaseAdmissions = defineScript<{ id: string; cursor: string }, string>('batches/release-admissions.lua');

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

/** Stops a batch if it runs, and removes all of it. Its waiting rows get no results first, so this needs no memory. */
export async function deleteBatch(cluster: Cluster, id: string): Promise<void> {
  const { drained } = await readResults(cluster, id, { order: 'input', from: 0, count: 0 });
  await purgeBatch(cluster, { id });
  if (!drained) await releaseAll(cluster, id);
  // A release wakes its batch, so at least one more call follows it.
  await finish(() => purgeBatch(cluster, { id }));
  await removeJobs(cluster, [id]);
  await removeSegments(cluster, id);
}

/** Frees the places that a deleted batch holds at its hosts. If this process dies first, the reconciler does. */
async function releaseAll(cluster: Cluster, id: string): Promise<void> {
  let cursor = '0';
  do cursor = await releaseAdmissions(cluster, { id, cursor });
  while (cursor !== '0');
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

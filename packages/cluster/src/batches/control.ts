import type { Cluster } from '../cluster.ts';
import { dispatch } from '../dispatch.ts';
import { foldAll } from '../folder.ts';
import { forgetJobs } from '../janitor.ts';
import { BatchConflictError, checkBatchId, UnknownBatchError } from './errors.ts';

async function currentRun(cluster: Cluster, id: string): Promise<string> {
  checkBatchId(id);
  const run = await cluster.redis.hget(cluster.batchKey(id), 'run');
  if (run === null) throw new UnknownBatchError(id);
  return run;
}

/** Runs a chore to its end here, so that it needs no service. Should this process die, any janitor carries on. */
async function finish(cluster: Cluster, script: string, ...args: string[]): Promise<void> {
  while (await cluster.script<number>(script, args));
}

/** Stops a batch and keeps its finished results. Says false when there was nothing left to stop. */
export async function cancelBatch(cluster: Cluster, id: string): Promise<boolean> {
  await currentRun(cluster, id);
  const stopped = await cluster.script<number>('stop', [id, 'cancelled']);
  await finish(cluster, 'requeue', id);
  await finish(cluster, 'sweep', id);
  return stopped === 1;
}

/** Runs the failed and cancelled URLs of a finished batch again, and says how many rows that is. */
export async function retryBatch(cluster: Cluster, id: string): Promise<number> {
  const run = await currentRun(cluster, id);
  await finish(cluster, 'sweep', id);
  // The run before gets its end, and its webhook, even if no aggregator has come round to it.
  await foldAll(cluster, id);
  const again = await cluster.script<number>('reopen', [id, run]);
  if (again < 0) throw new BatchConflictError(`batch ${id} is still running; wait for it, or cancel it first`);
  await finish(cluster, 'requeue', id);
  await dispatch(cluster);
  return again;
}

/** Cancels a batch if it runs, and removes all of it. */
export async function deleteBatch(cluster: Cluster, id: string): Promise<void> {
  await cancelBatch(cluster, id);
  await finish(cluster, 'purge', id, 'delete');
  await forgetJobs(cluster, id);
}

import { UsageError } from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';

export class UnknownBatchError extends UsageError {
  override readonly name = 'UnknownBatchError';

  constructor(id: string) {
    super(`there is no batch ${JSON.stringify(id)}; it may have expired, or be in another namespace`);
  }
}

/** The request is well formed, but the batch is not in a state for it. */
export class BatchConflictError extends UsageError {
  override readonly name = 'BatchConflictError';
}

/** Checks an id from outside. An id becomes part of key names, so it must not be able to name another key. */
export function checkBatchId(id: string): void {
  if (!/^[a-z\d]{1,32}$/.test(id)) throw new UnknownBatchError(id);
}

export async function requireBatch(cluster: Cluster, id: string): Promise<void> {
  checkBatchId(id);
  if (!(await cluster.redis.exists(cluster.batchKey(id)))) throw new UnknownBatchError(id);
}

import { type Cluster, requireProcessors, type Submitted, submitBatch } from '@fanfetch/cluster';
import type { BatchOptions, Rows } from '@fanfetch/core';
import { JobRegistry } from '@fanfetch/jobs';

export interface SubmitRequest {
  rows: Rows;
  options: BatchOptions;
  /** The same key with the same rows and options gives the same batch. */
  key?: string | undefined;
  /** Aborting cancels the batch. */
  signal?: AbortSignal | undefined;
}

/** Checks a batch and streams it into Redis. Resolves when all of it is stored. */
export async function submit(cluster: Cluster, { rows, options, key, signal }: SubmitRequest): Promise<Submitted> {
  await new JobRegistry().check(options);
  await requireProcessors(cluster, options);
  return submitBatch(cluster, rows, options, { key, signal });
}

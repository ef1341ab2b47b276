import { type Cluster, requireProcessors, type Submitted, submitBatch } from '@fanfetch/cluster';
import { type BatchOptions, OptionError, type Rows } from '@fanfetch/core';
import { ProcessorRegistry } from '@fanfetch/processors';

export interface SubmitRequest {
  rows: Rows;
  options: BatchOptions;
  /** The same key with the same rows and options gives the same batch. */
  key?: string | undefined;
  /** Aborting cancels the batch. */
  signal?: AbortSignal | undefined;
}

/** Refuses a bad selector or query before it is stored. A plugin's options can only be checked by its workers. */
export async function checkProcessors(options: BatchOptions): Promise<void> {
  const registry = new ProcessorRegistry();
  for (const [name, stage] of Object.entries({ '': options, ...options.stages })) {
    if (!registry.names().includes(stage.processor)) continue;
    await registry.resolve(stage).catch((thrown) => {
      const inStage = name !== '' && thrown instanceof OptionError;
      throw inStage ? new OptionError(`stages.${name}.${thrown.option}`, thrown.problem) : thrown;
    });
  }
}

/** Checks a batch and streams it into Redis. Resolves when all of it is stored. */
export async function submit(cluster: Cluster, { rows, options, key, signal }: SubmitRequest): Promise<Submitted> {
  await checkProcessors(options);
  await requireProcessors(cluster, options);
  return submitBatch(cluster, rows, options, { key, signal });
}

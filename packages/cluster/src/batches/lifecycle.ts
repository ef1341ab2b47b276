/** The scripts that take a batch from its creation to its removal. Each Lua file says what it keeps true. */
import { type BatchOptions, MAX_BATCH_SIZE, paceOf, type StageOptions, type StopCode } from '@fanfetch/core';
import { queueOf } from '../admission/jobs.ts';
import type { Cluster } from '../cluster.ts';
import { defineScript, type Remaining } from '../storage/script.ts';

/** What a new batch is opened from. A schedule stores it as JSON, so it is part of the stored format. */
export type BatchDescription = [deadlineMs: string, sharingKey: string, ...hashFieldsAndValues: string[]];

/**
 * The state of a batch's input, as its producer is told. `abandoned`: the producer's lease ran out, and the batch was
 * sealed without it. `lost`: the batch, or rows that were stored, are gone.
 */
export type InputState = 'open' | 'stopped' | 'sealed' | 'abandoned' | 'lost';

/** Gives `id`, or the id of the batch that `key` names already. */
export const createBatch = defineScript<
  { id: string; key: string | undefined; leaseMs: number; description: BatchDescription },
  string
>('batches/create-batch.lua');

export const appendRows = defineScript<{ id: string; from: number; leaseMs: number; rows: string[] }, InputState>(
  'batches/append-rows.lua',
);

export const sealBatch = defineScript<
  { id: string; rows: number; digest?: string } | { id: string; leaseMs: number },
  InputState
>('batches/seal-batch.lua');

export const fanOutResult = defineScript<{ id: string }, Remaining>('batches/fan-out-result.lua');

export const stopBatch = defineScript<
  { id: string; reason: StopCode; run?: string; problem?: string },
  'stopped' | 'unchanged'
>('batches/stop-batch.lua');

export const cancelRows = defineScript<{ id: string }, Remaining>('batches/cancel-rows.lua');

/** Gives how many rows will run again. */
export const reopenBatch = defineScript<{ id: string; run: string }, number | 'running'>('batches/reopen-batch.lua');

export const requeueRows = defineScript<{ id: string }, Remaining>('batches/requeue-rows.lua');

export const packBatch = defineScript<{ id: string }, Remaining>('offload/pack-batch.lua');

export const purgeBatch = defineScript<{ id: string; onlyIfExpired?: true }, Remaining>('batches/purge-batch.lua');

export function describeBatch(cluster: Cluster, id: string, options: BatchOptions): BatchDescription {
  const fields = {
    options: JSON.stringify(options),
    limits: JSON.stringify(limitsOf(id, options)),
    processor: options.processor,
    queue: queueOf(options),
    keepMs: String(options.keep),
    webhook: options.webhook ?? '',
    // An unnamed batch has no such field, so that the digest of a schedule stored by an older version still matches.
    ...(options.name !== undefined && { name: options.name }),
    ...(options.webhookFormat && { webhookFormat: options.webhookFormat }),
  };
  return [String(options.deadline ?? ''), cluster.jobs.options.sharingKey(options), ...Object.entries(fields).flat()];
}

/** The few options that admission needs, with rates as intervals. The batch's own stage has the empty name. */
function limitsOf(id: string, options: BatchOptions): object {
  const describe = (stage: StageOptions): object => {
    const { intervalMs, burst } = paceOf(id, options, stage);
    return { intervalMs, burst, concurrency: stage.hostConcurrency, robots: stage.robots };
  };
  const stages = Object.entries({ '': options, ...options.stages }).map(([name, stage]) => [name, describe(stage)]);
  const { group, byDomain } = paceOf(id, options, options);
  return {
    stages: Object.fromEntries(stages),
    group,
    byDomain,
    maxUrls: Math.min(options.maxUrls, MAX_BATCH_SIZE),
  };
}

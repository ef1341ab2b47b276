import { UsageError } from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';
import { isScheduleId } from './keys.ts';
import { syncTicks } from './ticks.ts';

export class UnknownScheduleError extends UsageError {
  override readonly name = 'UnknownScheduleError';

  constructor(id: string) {
    super(`there is no schedule ${JSON.stringify(id)}; it may be in another namespace`);
  }
}

/** Ends a schedule. The batches that it began run on, and are kept for their `keep`. */
export async function removeSchedule(cluster: Cluster, id: string): Promise<void> {
  if (!isScheduleId(id)) throw new UnknownScheduleError(id);
  const removed = await cluster.script<number>('schedule-remove', [id]);
  await syncTicks(cluster, id);
  if (!removed) throw new UnknownScheduleError(id);
}

import type { Cluster } from '../cluster.ts';
import { defineScript, type Remaining } from '../storage/script.ts';
import { reduceResults } from './url-states.ts';

/** `tick` is when it was due, and `batch` the id for the run's batch. */
export const beginRun = defineScript<
  { id: string; tick: number; batch: string; problem?: string | undefined },
  'begun' | 'skipped' | 'stale' | 'gone'
>('schedules/begin-run.lua');

const fillRun = defineScript<{ id: string; retiredMs: number }, Remaining>('schedules/fill-run.lua');

/**
 * Does the next bounded part of a schedule's work. Results are reduced before rows are copied, so that a URL which has
 * just finished is no longer busy, and is part of the new run.
 */
export async function advanceSchedule(cluster: Cluster, { id }: { id: string }): Promise<Remaining> {
  if ((await reduceResults(cluster, id)) === 'more') return 'more';
  return fillRun(cluster, { id, retiredMs: cluster.waits.retiredBatchMs });
}

import type { Cluster, ScheduleRequest } from '@fanfetch/cluster';
import { type Rows, UsageError } from '@fanfetch/core';
import { JobRegistry } from '@fanfetch/jobs';
import { withCluster } from './engine.ts';
import { EXIT, interruption, tell } from './exit.ts';
import type { RedisFlags } from './flags/process-flags.ts';
import type { ScheduleFlags } from './flags/schedule-flags.ts';

interface Recurring
  extends Pick<ScheduleRequest, 'command' | 'cadence' | 'options' | 'keepsUrlStates' | 'reducerSettings'> {
  /** The rows, or a function that gives them if reading needs the cluster, as a sitemap does. */
  rows: Rows | ((cluster: Cluster, signal: AbortSignal) => Promise<Rows>);
}

/**
 * Stores a command's rows and options as a schedule, and prints its id. A command declares `addScheduleFlags`, and
 * comes here in place of running when `cadenceFrom` gives a cadence.
 */
export async function storeSchedule(flags: ScheduleFlags & RedisFlags, recurring: Recurring): Promise<void> {
  if (flags.redis === undefined)
    throw new UsageError('--every and --cron store a schedule on a cluster; name its Redis with --redis');
  await new JobRegistry().check(recurring.options);
  await withCluster(flags, async (cluster, { createSchedule, missingWorker, requireProcessors }) => {
    await requireProcessors(cluster, recurring.options);
    const signal = interruption();
    try {
      const { id, outcome } = await createSchedule(cluster, {
        ...recurring,
        rows: typeof recurring.rows === 'function' ? await recurring.rows(cluster, signal) : recurring.rows,
        id: flags.id,
        history: flags.history,
        signal,
      });
      process.stdout.write(`${id}\n`);
      if (outcome === 'replaced') tell(`replaced the schedule ${id}`);
    } catch (thrown) {
      if (thrown !== signal.reason) throw thrown;
      tell('interrupted; no schedule was stored');
      process.exitCode = EXIT.interrupted;
      return;
    }
    const missing = await missingWorker(cluster, recurring.options);
    if (missing !== undefined) tell(`the schedule is stored, but ${missing}`);
  });
}

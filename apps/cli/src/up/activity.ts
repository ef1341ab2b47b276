import { once } from 'node:events';
import { type Cluster, listServices, readLoad } from '@fanfetch/cluster';
import { messageOf, pause, resolvesWithin } from '@fanfetch/core';
import { plural } from '@fanfetch/formats';
import { withCluster } from '../engine.ts';
import type { RedisFlags } from '../flags/process-flags.ts';

const READ_EVERY_MS = 500;
const SILENT_AFTER_MS = 2000;

/**
 * Tells `show` twice a second what the cluster is doing, until the signal aborts. It never rejects: a problem with
 * Redis is shown in place of the figures.
 */
export async function followActivity(
  flags: RedisFlags,
  signal: AbortSignal,
  show: (activity: string) => void,
): Promise<void> {
  if (signal.aborted) return;
  const stopped = once(signal, 'abort');
  const showProblem = (thrown: unknown): void => show(`unknown: ${messageOf(thrown)}`);

  async function follow(cluster: Cluster): Promise<void> {
    while (!signal.aborted) {
      const reading = describeActivity(cluster).then(show);
      // A call waits out an outage, so no second one is made until it has settled.
      while (!signal.aborted && !(await resolvesWithin(reading, SILENT_AFTER_MS))) show('waiting for Redis');
      await pause(READ_EVERY_MS, signal);
    }
  }

  // The connection gives up after a long outage, and is then opened again.
  while (!signal.aborted) {
    await withCluster(flags, (cluster) => Promise.race([follow(cluster), stopped]), { readOnly: true }).catch(
      showProblem,
    );
    await pause(READ_EVERY_MS, signal);
  }
}

async function describeActivity(cluster: Cluster): Promise<string> {
  const [{ runningBatches, pending }, services] = await Promise.all([readLoad(cluster), listServices(cluster)]);
  const workers = plural(services.filter(({ role }) => role === 'worker').length, 'worker');
  if (runningBatches === 0) return `${workers}, no batch running`;
  const batches = `${runningBatches} ${runningBatches === 1 ? 'batch' : 'batches'}`;
  return `${workers}, ${batches} running, ${plural(pending, 'URL')} to go`;
}

import { once } from 'node:events';
import type { Cluster } from '@fanfetch/cluster';
import type { JobCatalog } from '@fanfetch/core';
import { AS_FLAGS } from '@fanfetch/jobs';
import { withCluster } from './engine.ts';
import { EXIT, interruption } from './exit.ts';
import type { LogFlags, RedisFlags } from './flags/process-flags.ts';
import { openLogger } from './logger.ts';
import { postponeWasmOptimisation } from './tune-v8.ts';

/** Time beyond the grace period in which a stopping service hands its URLs back to Redis. */
export const SHUTDOWN_MARGIN_MS = 5000;

/** Runs a service until a signal comes. `start` gives the function that stops it, within `graceMs`. */
export async function runService(
  flags: RedisFlags & LogFlags,
  { graceMs, jobs }: { graceMs: number; jobs?: JobCatalog },
  start: (cluster: Cluster) => Promise<() => Promise<void>>,
): Promise<void> {
  const signal = interruption();
  // Exit at once if the IPC channel to `up` closes. Then `up` was killed and its Redis with it, so nothing can drain.
  if (process.connected === false) process.exit(EXIT.interrupted);
  process.once('disconnect', () => process.exit(EXIT.interrupted));
  const log = await openLogger(flags, 'service');
  signal.addEventListener('abort', () => {
    setTimeout(() => {
      log.warn({}, 'stopped without an answer from Redis; any URLs held come back when their lease ends');
      process.exit(EXIT.ok);
    }, graceMs + SHUTDOWN_MARGIN_MS).unref();
  });
  await withCluster(
    flags,
    async (cluster, { inspectRedis }) => {
      for (const warning of await inspectRedis(cluster)) log.warn({}, AS_FLAGS.text(warning));
      const stop = await start(cluster);
      postponeWasmOptimisation();
      process.send?.('ready');
      if (!signal.aborted) await once(signal, 'abort');
      log.info({}, 'stopping');
      await stop();
    },
    { jobs, log, patient: true },
  );
  log.info({}, 'stopped');
}

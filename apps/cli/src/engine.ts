import type * as ClusterPackage from '@fanfetch/cluster';
import type { BatchOptions, Engine, SharedStore } from '@fanfetch/core';
import { JobRegistry } from '@fanfetch/jobs';
import { openEngine } from '@fanfetch/library/engine';
import { openStore } from '@fanfetch/storage';
import { tell } from './exit.ts';
import {
  type BrowserFlags,
  certificatesFrom,
  DEFAULT_REDIS,
  loadJobs,
  type ProcessFlags,
  type RedisFlags,
} from './flags/process-flags.ts';
import { openLogger } from './logger.ts';
import { postponeWasmOptimisation, tuneForSaving } from './tune-v8.ts';

export type EngineFlags = ProcessFlags & BrowserFlags & RedisFlags;
type ClusterWork<T> = (cluster: ClusterPackage.Cluster, api: typeof ClusterPackage) => Promise<T>;

/** Runs `work` on the engine that the flags choose, for batches like `options`. `store` is for the in-process one. */
export async function withEngine<T>(
  flags: EngineFlags,
  options: BatchOptions,
  work: (engine: Engine) => Promise<T>,
  { store }: { store?: SharedStore | undefined } = {},
): Promise<T> {
  const { redis, namespace, concurrency } = flags;
  const engine = await openEngine({
    log: await openLogger(flags, 'command'),
    // On a cluster the workers load the plugins.
    jobs: redis === undefined ? await loadJobs(flags) : new JobRegistry(),
    options,
    warn: tell,
    redis,
    certificates: certificatesFrom(flags),
    namespace,
    storeLocation: flags.store,
    concurrency,
    // Private addresses are allowed, as with curl, since the user asks for these URLs from their own machine.
    allowPrivate: true,
    browser: { chromium: flags.chromium, concurrency: flags.renderConcurrency },
    store,
  });
  if (options.save === undefined) postponeWasmOptimisation();
  else tuneForSaving();
  try {
    return await work(engine);
  } finally {
    await engine.close();
  }
}

/** `withCluster` for a command that only reads, and so may be given a replica. */
export function readCluster<T>(flags: RedisFlags, work: ClusterWork<T>): Promise<T> {
  return withCluster(flags, work, { readOnly: true });
}

/** Runs `work` with a connection and the cluster package, which commands that need no Redis never load. */
export async function withCluster<T>(
  flags: RedisFlags,
  work: ClusterWork<T>,
  { jobs = new JobRegistry(), log, patient, readOnly }: Partial<ClusterPackage.ClusterOptions> = {},
): Promise<T> {
  const api = await import('@fanfetch/cluster');
  const { redis = DEFAULT_REDIS, namespace } = flags;
  const certificates = certificatesFrom(flags);
  // Only a service makes the folder. A reader that finds none has been given the wrong path.
  const objectStore = flags.store ? await openStore(flags.store, { create: patient === true }) : undefined;
  const cluster = await api.Cluster.connect({
    redis,
    certificates,
    namespace,
    objectStore,
    jobs,
    log,
    patient,
    readOnly,
  });
  if (cluster.replica) tell(`Redis at ${cluster.address} is a replica, so this may be out of date`);
  try {
    return await work(cluster, api);
  } catch (thrown) {
    throw cluster.explain(thrown);
  } finally {
    await cluster.close();
  }
}

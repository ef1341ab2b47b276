import {
  type BatchOptions,
  type ContentFetcher,
  type Engine,
  type Logger,
  needsBrowser,
  type SharedStore,
  stagesOf,
} from '@fanfetch/core';
import { checkRequests, checkWaitFor, type JobRegistry } from '@fanfetch/jobs';
import type { RedisCertificates } from './types.ts';

/** URLs in flight at once in one process, unless its user says otherwise. */
export const DEFAULT_CONCURRENCY = 32;

/** The same for a list of many slow hosts. One registrable domain still gets no more than `DEFAULT_CONCURRENCY`. */
export const WIDE_CONCURRENCY = 512;

export interface EngineSettings {
  jobs: JobRegistry;
  /** Like those of the batches to come. They decide whether a browser is started. */
  options: BatchOptions;
  log?: Logger | undefined;
  /** Told what the user should know though nothing fails: that no worker is running, a proxy is rested, or a webhook was not delivered. */
  warn(message: string): void;

  /** With an address, batches run on that cluster, and the settings below are its workers' business. */
  redis?: string | undefined;
  certificates?: RedisCertificates | undefined;
  namespace?: string | undefined;
  /** The cluster's folder or bucket. Without it, an aggregator relays the results that lie there. */
  storeLocation?: string | undefined;

  /** Without one, it is `WIDE_CONCURRENCY` or as much of it as the open-file limit allows. */
  concurrency: number | undefined;
  /** Lets the default fetcher and webhooks reach loopback and private addresses. */
  allowPrivate: boolean;
  fetcher?: ContentFetcher | undefined;
  browser: { chromium: string | undefined; concurrency: number | undefined };
  /** Where robots.txt files and cached results are kept. By default, in memory. */
  store?: SharedStore | undefined;
}

/** Opens the engine for the library and for every command. It loads only the engine that it opens. */
export function openEngine(settings: EngineSettings): Promise<Engine> {
  const { options, warn } = settings;
  if (options.cookies && options.cache !== undefined) warn('a batch with a cookie jar does not use the cache');
  return settings.redis === undefined ? openLocal(settings) : openCluster(settings.redis, settings);
}

async function openCluster(redis: string, settings: EngineSettings): Promise<Engine> {
  const { jobs, options, certificates, namespace, storeLocation, log, warn } = settings;
  await jobs.check(options);
  const { Cluster, ClusterEngine, missingWorker } = await import('@fanfetch/cluster');
  const objectStore = storeLocation ? await (await import('@fanfetch/storage')).openStore(storeLocation) : undefined;
  const cluster = await Cluster.connect({ redis, certificates, namespace, objectStore, jobs, log });
  try {
    const missing = await missingWorker(cluster, options);
    if (missing !== undefined) warn(`waiting: ${missing}`);
  } catch (thrown) {
    await cluster.close();
    throw thrown;
  }
  return new ClusterEngine(cluster);
}

async function openLocal(settings: EngineSettings): Promise<Engine> {
  const { jobs, options, allowPrivate, store, log, warn } = settings;
  const [{ LocalEngine }, { HttpFetcher, mostRequestsInFlight, webhookNotifier }] = await Promise.all([
    import('@fanfetch/local'),
    import('@fanfetch/http'),
  ]);
  for (const stage of stagesOf(options)) {
    if (settings.fetcher === undefined) checkRequests(stage);
    // The engine checks the selector too, but only after a browser has been found and started.
    await checkWaitFor(stage);
  }
  const plain = settings.fetcher ?? new HttpFetcher({ allowPrivate, warn });
  const renderer = needsBrowser(options)
    ? await (await import('@fanfetch/browser')).BrowserFetcher.open(plain, settings.browser, log)
    : undefined;
  const { concurrency } = renderer ?? settings;
  const wide = Math.max(Math.min(WIDE_CONCURRENCY, mostRequestsInFlight()), DEFAULT_CONCURRENCY);
  const slots =
    concurrency === undefined ? { concurrency: wide, domainConcurrency: DEFAULT_CONCURRENCY } : { concurrency };
  const notify = options.webhook === undefined ? undefined : webhookNotifier(allowPrivate, warn);
  return new LocalEngine({ fetcher: renderer ?? plain, jobs, ...slots, store, log, notify });
}

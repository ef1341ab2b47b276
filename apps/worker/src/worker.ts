import type { BrowserOptions } from '@fanfetch/browser';
import { type Cluster, ClusterWorker, type Station } from '@fanfetch/cluster';
import { HttpFetcher } from '@fanfetch/http';
import type { Listener } from '@fanfetch/server';

export interface WorkerOptions {
  concurrency: number;
  leaseMs: number;
  graceMs: number;
  allowPrivate: boolean;
  /** With this the worker also serves the batches that are rendered. */
  browser?: BrowserOptions | undefined;
  /** Where to serve metrics and health, if anywhere. */
  metrics?: Listener | undefined;
}

/** Starts one worker replica, and gives the function that stops it gracefully. */
export async function startWorker(cluster: Cluster, options: WorkerOptions): Promise<() => Promise<void>> {
  const { concurrency, leaseMs, graceMs, allowPrivate, metrics } = options;
  let worker: ClusterWorker | undefined;
  let stopping = false;
  // It comes first, so that a port that is taken ends the process before it holds any URL.
  const state = { takesUrls: () => worker !== undefined && !stopping, inFlight: () => worker?.inFlight ?? 0 };
  const monitor = metrics && (await (await import('./monitor.ts')).startMonitor(cluster, metrics, state));

  const stations = await openStations(cluster, options).catch(async (thrown) => {
    // Or it would keep alive, and call healthy, a process that has failed.
    await monitor?.close();
    throw thrown;
  });
  worker = await ClusterWorker.start(cluster, {
    stations,
    leaseMs,
    onStep: monitor?.onStep,
  });
  cluster.log.info({ redis: cluster.address, concurrency, allowPrivate, url: monitor?.url }, 'worker ready');
  return async () => {
    stopping = true;
    await worker.stop(graceMs);
    await Promise.all([...stations.map((station) => station.fetcher.close?.()), monitor?.close()]);
  };
}

async function openStations(cluster: Cluster, options: WorkerOptions): Promise<Station[]> {
  const { concurrency, allowPrivate } = options;
  const fetcher = new HttpFetcher({ allowPrivate });
  const stations: Station[] = [{ queue: 'urls', concurrency, fetcher }];
  if (options.browser) {
    const { BrowserFetcher } = await import('@fanfetch/browser');
    const renderer = await BrowserFetcher.open(fetcher, options.browser, cluster.log);
    stations.push({ queue: 'render', concurrency: renderer.concurrency, fetcher: renderer });
  }
  return stations;
}

import type { BrowserOptions } from '@fanfetch/browser';
import type { Cluster } from '@fanfetch/cluster';
import { ClusterWorker, type QueueSettings } from '@fanfetch/cluster/worker';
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
  // The monitor starts first, so that a port that is taken ends the process before it holds any URL.
  const state = { takesUrls: () => worker !== undefined && !stopping, inFlight: () => worker?.inFlight ?? 0 };
  const monitor = metrics && (await (await import('./monitor.ts')).startMonitor(cluster, metrics, state));

  const queues = await openFetchers(cluster, options).catch(async (thrown) => {
    // An open monitor would keep this failed process alive, and report it as healthy.
    await monitor?.close();
    throw thrown;
  });
  worker = await ClusterWorker.start(cluster, {
    queues,
    leaseMs,
    onStep: monitor?.onStep,
  });
  cluster.log.info({ redis: cluster.address, concurrency, allowPrivate, url: monitor?.url }, 'worker ready');
  return async () => {
    stopping = true;
    await worker.stop(graceMs);
    await Promise.all([...queues.map(({ fetcher }) => fetcher.close?.()), monitor?.close()]);
  };
}

async function openFetchers(cluster: Cluster, options: WorkerOptions): Promise<QueueSettings[]> {
  const { concurrency, allowPrivate } = options;
  const fetcher = new HttpFetcher({ allowPrivate, warn: (message) => cluster.log.warn({}, message) });
  const queues: QueueSettings[] = [{ queue: 'urls', concurrency, fetcher }];
  if (options.browser) {
    const { BrowserFetcher } = await import('@fanfetch/browser');
    const renderer = await BrowserFetcher.open(fetcher, options.browser, cluster.log);
    queues.push({ queue: 'render', concurrency: renderer.concurrency, fetcher: renderer });
  }
  return queues;
}

// The cluster's own parts, started one by one and with short waits, for tests that would otherwise sit out the defaults.
import { Cluster, type ClusterOptions, startMaintenance, startSummarizer, startTicker } from '@fanfetch/cluster';
import { ClusterWorker } from '@fanfetch/cluster/worker';
import type { Step } from '@fanfetch/core';
import { HttpFetcher } from '@fanfetch/http';
import { JobRegistry } from '@fanfetch/jobs';
import { onTestFinished } from 'vitest';
import { clusterForTest } from '../support/cluster.ts';

/** Only waits whose passing too early is harmless, so that a busy machine fails no test. */
const SHORT_WAITS = { reconcileMs: 200, repairSchedulesMs: 200, retiredBatchMs: 200, webhookGraceMs: 200 };

/** A namespace with no services, and a connection to it. All that is started through it ends with the test. */
export async function idleCluster({ waits, ...options }: Partial<ClusterOptions> = {}) {
  const cluster = await clusterForTest({ redis: options.redis, workers: 0, aggregator: false });
  const { redis: address, namespace } = cluster;
  const defaults = { redis: address, namespace, jobs: new JobRegistry(), patient: true };
  const redis = await Cluster.connect({ ...defaults, ...options, waits: { ...SHORT_WAITS, ...waits } });
  const stops: (() => Promise<unknown>)[] = [];
  onTestFinished(async () => {
    await Promise.all(stops.map((stop) => stop()));
    await redis.close();
  });

  /** Starts the duties that end batches and run schedules, without an aggregator's HTTP server. */
  function startDuties() {
    for (const start of [startSummarizer, startMaintenance, startTicker]) {
      const duty = start(redis);
      stops.push(() => duty.stop());
    }
  }

  async function startWorker(settings: { leaseMs?: number; onStep?: (step: Step) => void } = {}) {
    const fetcher = new HttpFetcher({ allowPrivate: true });
    const queues = [{ queue: 'urls', concurrency: 32, fetcher } as const];
    const worker = await ClusterWorker.start(redis, { queues, leaseMs: 15_000, ...settings });
    stops.push(() => worker.stop(0).then(() => fetcher.close()));
  }

  return { cluster, redis, startDuties, startWorker };
}

/** `idleCluster` with one worker and the duties that end batches. */
export async function workingCluster(options?: Partial<ClusterOptions>) {
  const parts = await idleCluster(options);
  parts.startDuties();
  await parts.startWorker();
  return parts;
}

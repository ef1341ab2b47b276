// Workers and aggregators that run inside the test's own process, on real sockets and a real Redis.
import perfHooks from 'node:perf_hooks';
import type { AggregatorOptions } from '@fanfetch/aggregator';
import { Cluster, type Waits } from '@fanfetch/cluster';
import type { ObjectStore } from '@fanfetch/core';
import { JobRegistry } from '@fanfetch/jobs';
import { DEFAULT_CONCURRENCY } from '@fanfetch/library/engine';
import type { WorkerOptions } from '@fanfetch/worker';
import { pino } from 'pino';
import { vi } from 'vitest';

interface ServiceSetup {
  /** Another address than the cluster's, such as a proxy's. */
  redis?: string;
  logLevel?: 'debug' | 'info';
  objectStore?: ObjectStore;
  waits?: Partial<Waits>;
}

export interface WorkerSetup extends ServiceSetup, Partial<WorkerOptions> {
  /** Paths of plugin modules. */
  plugins?: string[];
}

export type AggregatorSetup = ServiceSetup & Partial<AggregatorOptions>;

export interface Service {
  /** Where it listens. A worker does so only with `metrics`. */
  url: string;
  /** The JSON lines that it has logged so far. */
  log(): string;
  /** Stops it as SIGTERM would, and closes its connections. It may be called again. */
  stop(): Promise<void>;
}

interface Address {
  redis: string;
  namespace: string;
}

/** Any free port on loopback, without a token. */
export const LOOPBACK = { host: '127.0.0.1', port: 0, token: undefined, allowAnonymous: false, allowedHosts: [] };

/** It may reach loopback, and has no grace period, so that stopping it never waits for a held request. */
export async function runWorker(address: Address, { plugins = [], ...setup }: WorkerSetup = {}) {
  const { startWorker } = await import('@fanfetch/worker');
  const jobs = new JobRegistry();
  for (const file of plugins) await jobs.loadPlugin(file);
  const defaults = { concurrency: DEFAULT_CONCURRENCY, leaseMs: 15_000, graceMs: 0, allowPrivate: true };
  return runService(address, setup, jobs, (cluster) => startWorker(cluster, { ...defaults, ...setup }));
}

export async function runAggregator(address: Address, setup: AggregatorSetup = {}) {
  const { startAggregator } = await import('@fanfetch/aggregator');
  return runService(address, setup, new JobRegistry(), (cluster) =>
    startAggregator(cluster, { ...LOOPBACK, allowPrivate: false, ...setup }),
  );
}

/** Each service has connections and a job registry of its own, so that services share nothing but Redis. */
async function runService(
  address: Address,
  { redis = address.redis, logLevel = 'info', objectStore, waits }: ServiceSetup,
  jobs: JobRegistry,
  start: (cluster: Cluster) => Promise<() => Promise<void>>,
): Promise<Service> {
  const lines: string[] = [];
  const log = pino({ level: logLevel }, { write: (line) => void lines.push(line) });
  const cluster = await Cluster.connect({ ...address, redis, jobs, log, objectStore, waits, patient: true });
  const stopService = await withoutProcessProbes(() => start(cluster)).catch(async (thrown) => {
    await cluster.close();
    throw thrown;
  });
  let stopped: Promise<void> | undefined;
  return {
    url: JSON.parse(lines.find((line) => /"(?:worker|aggregator) ready"/.test(line)) ?? '{}').url,
    log: () => lines.join(''),
    stop: () => (stopped ??= stopService().finally(() => cluster.close())),
  };
}

let starting = 0;

/**
 * Runs `start`, and then ends the event-loop timers and GC observers that prom-client has started meanwhile.
 * prom-client has no way to end them, so each would wake this process every 10 ms during all later test files.
 */
async function withoutProcessProbes<T>(start: () => Promise<T>) {
  const timers = vi.spyOn(perfHooks, 'monitorEventLoopDelay');
  const observers = vi.spyOn(perfHooks.PerformanceObserver.prototype, 'observe');
  starting++;
  try {
    return await start();
  } finally {
    // Services that start together share the two spies.
    if (--starting === 0) {
      for (const { value } of timers.mock.results) value.disable();
      for (const observer of observers.mock.contexts) observer.disconnect();
      timers.mockRestore();
      observers.mockRestore();
    }
  }
}

import { type Cluster, OutageDetector, probeRedis } from '@fanfetch/cluster';
import { type Step, UnavailableError } from '@fanfetch/core';
import { createRegistry, createServer, type Listener, listen } from '@fanfetch/server';
import { addWorkerMetrics } from './metrics.ts';

export interface Monitor {
  url: string;
  onStep(step: Step): void;
  close(): Promise<void>;
}

export interface Monitored {
  /** False while the worker starts or stops. */
  takesUrls(): boolean;
  inFlight(): number;
}

/** Serves a worker's metrics, health and readiness. */
export async function startMonitor(cluster: Cluster, listener: Listener, worker: Monitored): Promise<Monitor> {
  const redis = new OutageDetector(cluster);
  const registry = createRegistry('worker', () => redis.connected);
  const onStep = addWorkerMetrics(registry, worker.inFlight);
  const server = createServer(listener, {
    metrics: () => registry.metrics(),
    async checkReady(): Promise<string | undefined> {
      if (!worker.takesUrls()) throw new UnavailableError('the worker is starting or stopping');
      const { full, warning } = await probeRedis(cluster, redis);
      if (full && warning) throw new UnavailableError(warning);
      return warning;
    },
  });
  const url = await listen(server, listener, '--metrics-port or --metrics-host');
  return { url, onStep, close: () => server.close() };
}

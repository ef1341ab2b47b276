import {
  type Cluster,
  listServices,
  type OutageDetector,
  readLoad,
  readOffloading,
  URL_QUEUES,
} from '@fanfetch/cluster';
import { messageOf } from '@fanfetch/core';
import { createRegistry } from '@fanfetch/server';
import type { FastifyInstance } from 'fastify';
import { Counter, Gauge, Registry } from 'prom-client';
import { watchMetrics } from './watch-metrics.ts';

/** An aggregator's own metrics, and those of the whole cluster. Only those of watches have a URL as a label. */
export class AggregatorMetrics {
  readonly #cluster: Cluster;
  readonly #redis: OutageDetector;
  readonly #own: Registry;
  readonly #webhooks: Counter;
  readonly #requests: Counter;

  constructor(cluster: Cluster, redis: OutageDetector) {
    this.#cluster = cluster;
    this.#redis = redis;
    this.#own = createRegistry('aggregator', () => redis.connected);
    this.#webhooks = new Counter({
      name: 'fanfetch_webhook_attempts_total',
      help: 'Attempts to deliver a webhook.',
      labelNames: ['result'],
      registers: [this.#own],
    });
    for (const result of ['delivered', 'failed']) this.#webhooks.inc({ result }, 0);
    this.#requests = new Counter({
      name: 'fanfetch_http_requests_total',
      help: 'Requests that this aggregator answered.',
      labelNames: ['route', 'status'],
      registers: [this.#own],
    });
  }

  countRequestsOf(server: FastifyInstance): void {
    server.addHook('onResponse', async ({ method, routeOptions: { url } }, reply) => {
      const route = url === undefined ? 'none' : url.startsWith('/queues') ? '/queues' : `${method} ${url}`;
      this.#requests.inc({ route, status: reply.statusCode });
    });
  }

  async countWebhook(attempt: Promise<void>): Promise<void> {
    let result = 'failed';
    try {
      await attempt;
      result = 'delivered';
    } finally {
      this.#webhooks.inc({ result });
    }
  }

  /** Without Redis the cluster's figures are left out. A zero or a stale one would mislead an autoscaler. */
  async text(): Promise<string> {
    const shared = [clusterMetrics, watchMetrics].map((read) =>
      this.#redis
        .promptly(() => read(this.#cluster))
        .catch((thrown) => {
          this.#cluster.log.warn({ cause: messageOf(thrown) }, "cannot read the cluster's metrics");
          return '';
        }),
    );
    return (await Promise.all([this.#own.metrics(), ...shared])).join('\n');
  }
}

async function clusterMetrics(cluster: Cluster): Promise<string> {
  const [load, services, offloading] = await Promise.all([
    readLoad(cluster),
    listServices(cluster),
    readOffloading(cluster, {}),
  ]);
  const workers = services.filter(({ role }) => role === 'worker');
  const slots = URL_QUEUES.map((queue) => [queue, workers.reduce((sum, each) => sum + (each.slots[queue] ?? 0), 0)]);
  const registry = new Registry();

  function gauge(name: string, help: string, value: number): void {
    new Gauge({ name, help, registers: [registry] }).set(value);
  }

  function gauges(name: string, help: string, label: string, values: Record<string, number>): void {
    const metric = new Gauge({ name, help, labelNames: [label], registers: [registry] });
    for (const [key, value] of Object.entries(values)) metric.labels(key).set(value);
  }

  gauges(
    'fanfetch_runnable_urls',
    'URLs that would be in flight now if there were workers enough.',
    'queue',
    load.runnable,
  );
  gauges('fanfetch_worker_slots', 'URLs that the live workers can hold at once.', 'queue', Object.fromEntries(slots));
  gauge('fanfetch_workers', 'Live workers.', workers.length);
  gauge('fanfetch_pending_urls', 'URLs without a result, whatever they wait for.', load.pending);
  gauge('fanfetch_running_batches', 'Batches that have not ended.', load.runningBatches);
  gauges('fanfetch_webhooks', 'Webhooks that are still owed, or were given up.', 'state', load.webhooks);
  gauge('fanfetch_redis_memory_used_bytes', "Redis's used_memory.", load.memory.used);
  gauge('fanfetch_redis_memory_max_bytes', "Redis's maxmemory, or 0 for none.", load.memory.limit);
  gauge('fanfetch_store_waiting_bytes', 'Results that wait in Redis for the store.', offloading.waitingBytes);
  return registry.metrics();
}

import { messageOf, VERSION } from '@fanfetch/core';
import type { FastifyInstance } from 'fastify';
import { collectDefaultMetrics, Gauge, Registry } from 'prom-client';
import { HttpError, sendError } from './errors.ts';

/** The routes that are exempt from the access rules. They must reveal nothing beyond the service's health. */
export const HEALTH_ROUTES: ReadonlySet<string | undefined> = new Set(['/healthz', '/readyz']);

export interface Probes {
  /**
   * Rejects promptly when the service cannot do its work, and gives a warning if it can do only a part. Both texts are
   * public: `/readyz` needs no token.
   */
  checkReady(): Promise<string | undefined>;
  /** Returns the metrics in Prometheus's text format. */
  metrics(): Promise<string>;
}

/** Creates a Prometheus registry with the metrics that both workers and aggregators export. */
export function createRegistry(role: 'aggregator' | 'worker', redisIsUp: () => boolean): Registry {
  const registry = new Registry();
  const registers = [registry];
  collectDefaultMetrics({ register: registry });
  new Gauge({ name: 'fanfetch_info', help: 'Always 1.', labelNames: ['role', 'version'], registers }).set(
    { role, version: VERSION },
    1,
  );
  new Gauge({
    name: 'fanfetch_redis_up',
    help: 'Whether this process is connected to Redis.',
    registers,
    collect(): void {
      this.set(Number(redisIsUp()));
    },
  });
  return registry;
}

export function addProbes(server: FastifyInstance, probes: Probes): void {
  // Liveness does not depend on Redis, because restarting this process would not end a Redis outage.
  server.get('/healthz', async () => ({ status: 'ok' }));
  server.get('/readyz', (_request, reply) =>
    probes.checkReady().then(
      (warning) => ({ status: 'ok', warning }),
      (thrown) => sendError(reply, new HttpError(503, messageOf(thrown))),
    ),
  );
  server.get('/metrics', async (_request, reply) =>
    reply.type(Registry.PROMETHEUS_CONTENT_TYPE).send(await probes.metrics()),
  );
}

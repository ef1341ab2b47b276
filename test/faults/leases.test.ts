// No lease counts the time in which Redis was down. Each outage here is longer than the lease that it tries.
import { EventEmitter, once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { listServices, runMaintenance, submitBatch } from '@fanfetch/cluster';
import { parseOptions } from '@fanfetch/jobs';
import { describe, expect, it } from 'vitest';
import { appendRows } from '../../packages/cluster/src/batches/lifecycle.ts';
import { openBatch } from '../../packages/cluster/src/batches/producer.ts';
import { idleCluster } from '../cluster/parts.ts';
import { until } from '../support/cli.ts';
import { gate } from '../support/gate.ts';
import { expectExactlyOnce, submitUrls, waitForEnd } from '../support/guarantee.ts';
import { startRedisForTest } from '../support/private-redis.ts';
import type { TestRedis } from '../support/redis.ts';
import { serve } from '../support/server.ts';

const LEASE_MS = 3000;
/** Longer than a service's presence too. */
const OUTAGE_MS = 6500;

const OUTAGES: Record<string, (server: TestRedis) => Promise<void>> = {
  async restarts(server) {
    await server.kill();
    await delay(OUTAGE_MS);
    await server.restart();
  },
  async freezes({ pid }) {
    process.kill(pid, 'SIGSTOP');
    await delay(OUTAGE_MS);
    process.kill(pid, 'SIGCONT');
  },
};

describe.each(Object.entries(OUTAGES))('when Redis %s', (_, outage) => {
  it('live producers and workers keep their leases, and dead ones lose them afterwards', async () => {
    const server = await startRedisForTest(['--appendfsync', 'always']);
    const parts = await idleCluster({ redis: server.url, waits: { producerLeaseMs: LEASE_MS } });
    const { cluster, redis } = parts;
    const { handler, open } = gate();
    const [site, doomed] = await Promise.all([
      serve(handler),
      cluster.spawnWorker(['--lease', `${LEASE_MS}ms`, '--concurrency', '1']),
    ]);
    parts.startDuties();
    const orphaned = await submitUrls(redis, [site.url('/orphaned')], { timeout: '1h' });
    await until(() => site.arrivals.length === 1);
    await parts.startWorker({ leaseMs: LEASE_MS });

    const moreInput = new EventEmitter();
    async function* rows() {
      yield* site.urls(3, '/before');
      await once(moreInput, 'ready');
      yield* site.urls(3, '/after');
    }
    const submitting = submitBatch(redis, rows(), parseOptions({ rate: 'off', robots: false, timeout: '1h' }));
    await until(() => site.arrivals.length === 4);
    const { id: abandoned } = await openBatch(redis, parseOptions());

    await Promise.all([doomed.stop(), outage(server)]);
    expect(await waitForEnd(redis, abandoned, 30_000)).toMatchObject({ reason: 'producer_lost' });
    await until(() => site.hits('/orphaned') === 2, 30_000);
    // By now every lease from before the outage has run out, and only renewals keep the live worker's URLs.
    await until(async () => (await listServices(redis)).length === 1, 30_000);
    moreInput.emit('ready');
    open();
    const { id } = await submitting;
    expect((await expectExactlyOnce(redis, id, 6)).status).toMatchObject({ state: 'completed', ok: 6 });
    await expectExactlyOnce(redis, orphaned, 1);
    expect(site.arrivals).toHaveLength(8);
    expect(await redis.redis.exists(`${redis.batchKey(id)}:losses`, redis.key('extensions'))).toBe(0);
  });
});

it('lets a producer and a service renew after an outage, though another process reaches Redis first', async () => {
  const { redis } = await idleCluster();
  const { id } = await openBatch(redis, parseOptions());
  // This is how Redis looks when it has been down for a minute.
  const wentDown = Date.now() - 60_000;
  await redis.redis.hset(redis.key('pulse'), 'at', wentDown);
  await redis.redis.zadd(redis.key('maintenance'), wentDown + 10_000, `abandon:${id}`);
  await redis.redis.zadd(redis.key('alive'), wentDown + 6000, 'alive', wentDown - 1000, 'dead');
  for (const name of ['alive', 'dead']) await redis.redis.hset(redis.key('services'), name, JSON.stringify({ name }));

  await runMaintenance(redis);
  expect(await listServices(redis)).toEqual([{ name: 'alive' }]);
  expect(await appendRows(redis, { id, from: 0, leaseMs: 10_000, rows: [] })).toBe('open');
});

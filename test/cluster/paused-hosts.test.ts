// No worker runs here, so the made-up hosts get no request.
import { batchHosts, batchStatus, type Cluster } from '@fanfetch/cluster';
import { expect, it } from 'vitest';
import { RedisLimiter } from '../../packages/cluster/src/limiter/redis-limiter.ts';
import { until } from '../support/cli.ts';
import { submitUrls } from '../support/guarantee.ts';
import { idleCluster } from './parts.ts';

const hostsNamed = (name: string, count: number) => Array.from({ length: count }, (_, n) => `${name}${n}.test`);
const urlsAt = (hosts: string[]) => hosts.map((host, n) => `http://${host}/${n}`);

/** Pauses the hosts as a worker does. Later commands on the connection see the pauses. */
function pause(redis: Cluster, hosts: string[], retryAfterMs = 60_000) {
  const limiter = new RedisLimiter(redis);
  for (const host of hosts) limiter.refuse(host, { retryAfterMs, intervalMs: 0, firstPauseMs: 1, maxPauseMs: 1 });
}

async function pauseLines(redis: Cluster, id: string) {
  return (await batchStatus(redis, id)).waitingFor.filter((line) => line.includes('paused'));
}

it("finds a batch's paused hosts and longest backlog among thousands, with thousands of other hosts paused", async () => {
  const { redis } = await idleCluster();
  const hosts = hostsNamed('own', 4500);
  pause(redis, hostsNamed('other', 2100), 120_000);
  pause(redis, hosts.slice(-8));
  const large = await submitUrls(redis, urlsAt([...hosts, ...Array(50).fill('zz-long.test')]));
  const small = await submitUrls(redis, urlsAt(['free.test', 'other7.test']));

  const named = expect.stringMatching(/^own449\d\.test asked to come back later, and is paused for another/);
  expect(await pauseLines(redis, large)).toEqual([...Array(5).fill(named), '3 more of its hosts are paused']);
  expect(await pauseLines(redis, small)).toEqual([expect.stringContaining('other7.test asked')]);
  // The second answer comes from the ranking that the first has made.
  for (const listed of [await batchHosts(redis, large, 20), await batchHosts(redis, large, 20)]) {
    expect([listed.length, listed[0].host]).toEqual([20, 'zz-long.test']);
    expect(listed.filter(({ pausedMs }) => pausedMs > 0)).toHaveLength(8);
  }
});

it('forgets a pause that has ended, and lets the index expire with the last', async () => {
  const { redis } = await idleCluster();
  pause(redis, ['long.test']);
  const id = await submitUrls(redis, urlsAt(['brief.test', 'long.test', 'long.test']), { render: true });
  pause(redis, ['brief.test'], 20);
  await until(async () => (await pauseLines(redis, id)).length === 1);
  pause(redis, ['next.test'], 30_000);
  expect(await redis.redis.zrange(redis.key('paused'), 0, -1)).toEqual(['next.test', 'long.test']);
  expect(await redis.redis.pttl(redis.key('paused'))).toBeGreaterThan(30_000);
});

it('says so when more hosts are paused than it checks', async () => {
  const { redis } = await idleCluster();
  const entries = hostsNamed('other', 20_003).flatMap((host) => [Date.now() + 60_000, host]);
  await redis.redis.zadd(redis.key('paused'), ...entries);
  const id = await submitUrls(redis, urlsAt(hostsNamed('own', 2100)), { render: true });
  expect(await pauseLines(redis, id)).toEqual(['paused hosts that were not checked against this batch: 3']);
});

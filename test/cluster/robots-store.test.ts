import { randomBytes } from 'node:crypto';
import { expect, it } from 'vitest';
import { RedisStore } from '../../packages/cluster/src/storage/redis-store.ts';
import { serve } from '../support/server.ts';
import { idleCluster, workingCluster } from './parts.ts';

const answering = (body: string) =>
  serve((request, response) => response.end(request.url === '/robots.txt' ? body : '<title>Page</title>'));

it("stores neither a page of HTML nor oversized rules, and leaves older workers' entries alone", async () => {
  const { cluster, redis: connection } = await workingCluster();
  const { redis, prefix } = connection;
  const rules = Array.from({ length: 2000 }, () => `Disallow: /${randomBytes(20).toString('hex')}\n`).join('');
  const sites = await Promise.all(['<p>App'.repeat(20_000), `User-agent: *\n${rules}Disallow: /$`].map(answering));
  const store = new RedisStore(connection);
  const old = { key: `robots:http://${sites[1].host}`, value: '{"kind":"rules","text":"User-agent: *\\nDisallow: /"}' };
  await store.set(old.key, old.value, 60_000);

  const results = await cluster.results(await cluster.submit(sites.map((site) => site.url())));
  expect(results.map(({ outcome }) => outcome)).toEqual(['ok', 'skipped']);
  const keys = await redis.keys(`${prefix}store:*`);
  const values = await Promise.all(keys.map((key) => redis.hget(key, 'value')));
  expect(values.sort()).toEqual([old.value, '{"kind":"rules"}']);
});

it('stores no entry beyond its quota, and counts none that has expired', async () => {
  const { redis: connection } = await idleCluster();
  const { redis, prefix } = connection;
  const store = new RedisStore(connection);
  const usage = `${prefix}store:quota:test`;
  await redis.hset(usage, '1', 1000);
  const entries = Object.entries({ a: 60, b: 60, c: 40 });
  for (const [key, size] of entries) await store.set(key, 'x'.repeat(size), 60_000, { name: 'test', bytes: 100 });

  const stored = await Promise.all(entries.map(([key]) => store.get(key)));
  expect(stored.map((entry) => entry?.value.length)).toEqual([60, undefined, 40]);
  expect(await redis.hexists(usage, '1')).toBe(0);
  expect(await redis.pttl(usage)).toBeGreaterThan(0);
});

import { batchHosts, batchStatus, cancelBatch, setCeiling } from '@fanfetch/cluster';
import { SCOPE_MARK } from '@fanfetch/core';
import { expect, it } from 'vitest';
import { until } from '../support/cli.ts';
import { useCluster } from '../support/cluster.ts';
import { gate } from '../support/gate.ts';
import { expectExactlyOnce, submitUrls, waitForEnd } from '../support/guarantee.ts';
import { serve } from '../support/server.ts';
import { serveProxy } from '../support/site/proxy.ts';

const cluster = useCluster();

it('names a paused domain, which holds no batch that counts by host, and forgets it on a cancel', async () => {
  const redis = await cluster.connection();
  const site = await serve((request, response) =>
    response.writeHead(request.url === '/busy' ? 429 : 200, { 'retry-after': '60', 'content-type': 'text/html' }).end(),
  );
  const proxy = (await serveProxy()).url('');
  const url = (name: string, path: string) => `http://${name}.busy.test:${new URL(site.url('/')).port}${path}`;
  await setCeiling(redis, `${SCOPE_MARK.wildcard}busy.test`, 1000);
  const options = { proxy, rateBy: 'domain', rate: 100 } as const;
  const refused = await submitUrls(redis, [url('a', '/busy')], options);
  await until(async () => (await batchStatus(redis, refused)).waitingFor.length > 0);

  const held = await submitUrls(redis, [url('b', '/')], options);
  expect(await until(async () => (await batchStatus(redis, held)).waitingFor[0])).toMatch(/^\*\.busy\.test asked/);
  const [host] = await batchHosts(redis, held);
  expect(host).toMatchObject({ waiting: 1, rate: 100, sharedBy: '*.busy.test' });
  expect(host.pausedMs).toBeGreaterThan(0);
  await expectExactlyOnce(redis, await submitUrls(redis, [url('c', '/')], { proxy }), 1);
  expect(site.arrivals).toHaveLength(2);

  for (const id of [refused, held]) await cancelBatch(redis, id).then(() => waitForEnd(redis, id));
  expect((await redis.redis.keys(`${redis.prefix}*`)).filter((key) => /parked|turns|scopes/.test(key))).toEqual([]);
});

it('shares a fetch between batches that count by host and by domain', async () => {
  const { handler, open } = gate(() => true);
  const [redis, site] = await Promise.all([cluster.connection(), serve(handler)]);
  const byHost = await submitUrls(redis, site.urls(1));
  await until(() => site.arrivals.length === 1);
  const byDomain = await submitUrls(redis, site.urls(1), { rateBy: 'domain' });
  open();
  await Promise.all([byHost, byDomain].map((id) => expectExactlyOnce(redis, id, 1)));
  expect(site.arrivals).toHaveLength(1);
});

it('says that a ceiling on an apex name leaves www out', async () => {
  const { stdout, stderr } = await cluster.command(['limit', 'apex.test', '2']);
  expect(stdout).toBe('apex.test 2\n');
  expect(stderr).toContain("does not cover www.apex.test or other subdomains; give '*.apex.test'");
});

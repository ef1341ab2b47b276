import { deleteBatch, retryBatch } from '@fanfetch/cluster';
import { expect, it } from 'vitest';
import { apiAt } from '../support/api.ts';
import { until } from '../support/cli.ts';
import { clusterForTest, useCluster } from '../support/cluster.ts';
import { serveLoginSite } from '../support/login-site.ts';
import { clusterWithStore, untilPacked } from '../support/offloading.ts';

const cluster = useCluster();

it('logs in anew for a retry, shows no secret over HTTP, and removes the jar with the batch', async () => {
  const site = await serveLoginSite();
  const api = apiAt(cluster.aggregator.url);
  const { password } = site.state;
  site.state.password = 'another';
  const failed = await api.run(site.urls(3), site.options);
  expect(failed).toMatchObject({ state: 'cancelled', reason: 'login_failed', cancelled: 3 });
  const shown = JSON.stringify(failed) + (await api.call('GET', `/batches/${failed.id}/results`)).text;
  expect(shown).toContain('the form came back');
  expect(shown).not.toContain('w0rd');

  site.state.password = password;
  const connection = await cluster.connection();
  await retryBatch(connection, failed.id);
  expect(await api.reached(failed.id)).toMatchObject({ state: 'completed', ok: 3 });
  const jar = `${connection.batchKey(failed.id)}:session`;
  expect(await connection.redis.hexists(jar, '127.0.0.1')).toBe(1);
  await deleteBatch(connection, failed.id);
  expect(await connection.redis.exists(jar)).toBe(0);
});

it('reads no variable and no file for a client of the HTTP API', async () => {
  const site = await serveLoginSite();
  const refusal = async (options) => {
    const { status, text } = await apiAt(cluster.aggregator.url).call('POST', '/batches', {
      urls: site.urls(1),
      options,
    });
    return `${status} ${text}`;
  };
  expect(await refusal({ ...site.options, loginField: { pw: 'env:PATH' } })).toMatch(/^400 .*cannot name a variable/);
  expect(await refusal({ cookieFile: 'cookies.txt' })).toMatch(/^400 .*not its name/);
});

it('lets another worker finish a login without sending the form again', async () => {
  const site = await serveLoginSite({ routes: { '/home': (_request, _response, nth) => nth === 1 } });
  const own = await clusterForTest({ aggregator: false, worker: { graceMs: 0 } });
  const id = await own.submit(site.urls(3), { ...site.options, rate: 'off' });
  await until(() => site.hits('/home') === 1);
  await own.workers[0].stop();
  await own.runWorker();
  expect((await own.results(id)).map(({ outcome }) => outcome)).toEqual(['ok', 'ok', 'ok']);
  expect(site.state.posts).toBe(1);
});

it('holds the login to the address guard', async () => {
  const site = await serveLoginSite();
  const own = await clusterForTest({ aggregator: false, worker: { allowPrivate: false } });
  const [{ error }] = await own.results(await own.submit(site.urls(1), site.options));
  expect(error).toEqual({ code: 'login_failed', message: expect.stringContaining('(blocked_address)') });
  expect(site.stats.connections).toBe(0);
});

it('drops the jar of a batch that is packed', async () => {
  const site = await serveLoginSite();
  const { cluster: own, store, redis } = await clusterWithStore();
  const id = await own.submit(site.urls(1), { ...site.options, rate: 'off' });
  const jar = `${redis.batchKey(id)}:session`;
  await until(() => redis.redis.exists(jar));
  await own.runAggregator({ objectStore: store });
  await untilPacked(redis, id);
  expect(await redis.redis.exists(jar)).toBe(0);
});

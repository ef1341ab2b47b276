import { expect, onTestFinished, test } from 'vitest';
import { apiAt } from '../support/api.ts';
import { fanfetch, until } from '../support/cli.ts';
import { clusterForTest } from '../support/cluster.ts';
import { startRedis } from '../support/redis.ts';
import { serve } from '../support/server.ts';
import { LOOPBACK } from '../support/services.ts';

test.each([
  ['aggregator', '--host', '0.0.0.0'],
  ['worker', '--metrics-port', '0', '--metrics-host', '0.0.0.0'],
])('%s refuses to listen beyond loopback without a token', async (...args) => {
  // This Redis address is malformed, so that not even a broken check could lead to listening.
  const { code, stderr } = await fanfetch([...args, '--redis', 'none']);
  expect([code, stderr]).toEqual([2, expect.stringContaining('set FANFETCH_TOKEN')]);
});

test('the token covers all but the health routes, and while Redis is down nothing hangs', async () => {
  const redis = await startRedis({ container: false, args: ['--requirepass', 'hunter2'] });
  onTestFinished(() => redis.stop());
  const site = await serve();
  const cluster = await clusterForTest({
    redis: redis.url.replace('//', '//:hunter2@'),
    workers: 0,
    aggregator: false,
  });
  const token = 'open-sesame';
  const services = await Promise.all([
    cluster.runAggregator({ token }),
    cluster.runWorker({ metrics: { ...LOOPBACK, token } }),
  ]);
  const [api, worker] = services.map(({ url }) => apiAt(url, { authorization: 'Bearer open-sesame' }));
  const statuses = (client, paths: string[]) =>
    Promise.all(paths.map(async (path) => (await client.call('GET', path)).status));

  const guarded = ['/', '/assets/app.js', '/batches', '/metrics', '/openapi.json', '/queues', '/queues/api/queues'];
  expect(await statuses(api, guarded)).toEqual(guarded.map(() => 200));
  expect(await statuses(apiAt(api.url), guarded)).toEqual(guarded.map(() => 401));
  for (const { url } of services) {
    expect(await statuses(apiAt(url), ['/healthz', '/readyz', '/metrics'])).toEqual([200, 200, 401]);
  }
  expect((await apiAt(api.url).call('GET', '/')).headers.get('www-authenticate')).toMatch(/^Basic /);
  for (const path of ['', '/api/queues', '/api/redis/stats', '/api/queues/urls/workers']) {
    expect(await api.call('GET', `/queues${path}`)).toMatchObject({
      status: 200,
      text: expect.not.stringContaining('hunter2'),
    });
  }

  // A frozen Redis keeps its connections, so these requests are still under way when it is killed.
  process.kill(redis.pid, 'SIGSTOP');
  const underWay = [
    api.call('POST', '/batches', { urls: [site.url('/refused')] }),
    api.call('GET', '/queues/api/queues'),
  ];
  expect(await Promise.all([api, worker].map((client) => statuses(client, ['/readyz'])))).toEqual([[503], [503]]);
  await redis.kill();
  expect((await Promise.all(underWay)).map(({ status }) => status)).toEqual([503, 503]);
  expect(await statuses(api, ['/batches', '/readyz', '/healthz', '/', '/metrics'])).toEqual([503, 503, 200, 200, 200]);
  expect(await statuses(api, ['/batches?limit=0'])).toEqual([503]);
  const { text } = await api.call('GET', '/metrics');
  expect(text).toMatch(/^fanfetch_redis_up 0$/m);
  expect(text).not.toContain('fanfetch_runnable_urls');

  await redis.restart();
  await until(async () => (await statuses(api, ['/readyz']))[0] === 200);
  expect(await api.run([site.url('/after')])).toMatchObject({ ok: 1 });
  await until(async () => (await api.get('/batches')).batches.every(({ state }) => state !== 'running'));
  expect(site.hits('/refused')).toBe(0);
});

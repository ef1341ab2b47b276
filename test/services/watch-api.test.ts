import { expect, test } from 'vitest';
import { watchMetrics } from '../../apps/aggregator/src/watch-metrics.ts';
import { apiAt } from '../support/api.ts';
import { until } from '../support/cli.ts';
import { useCluster } from '../support/cluster.ts';
import { serve } from '../support/server.ts';

const cluster = useCluster();

test("a stored watch's URLs are read by the page, and exported as metrics up to a bound", async () => {
  const site = await serve(
    ({ url }, response) => url !== '/hang' && response.writeHead(url === '/broken' ? 500 : 200).end(),
  );
  const api = apiAt(cluster.aggregator.url);
  const locked = (password) => site.url('/locked').replace('//', `//me:${password}@`);
  const rows = [
    `${site.url('/hang')},`,
    `${locked('hunter2')},"A ""b"" \\"`,
    `${locked('hunter3')},"A ""b"" \\"`,
    `${site.url('/broken')},Till`,
  ];
  const store = (kept) =>
    cluster.command(['watch', '-', '--every', '200ms', '--retries', '0', '--timeout', '5m', '--id', 'shop'], {
      stdin: `url,name\n${kept.join('\n')}\n`,
    });
  await store(rows);
  await until(async () => (await api.get('/watches/shop')).urls.slice(1).every(({ status }) => status?.checks >= 2));

  const first = await api.get('/watches/shop?limit=2');
  expect(first).toMatchObject({ total: 4, down: 1, next: 2, cadence: { everyMs: 200 } });
  expect(first.urls).toMatchObject([
    { index: 0, name: null, status: null },
    {
      index: 1,
      name: 'A "b" \\',
      status: { state: 'up', overdue: false, uptimes: { '30d': { uptime: 1 } }, incidents: [] },
    },
  ]);
  expect(await api.get('/watches/shop?from=2')).toMatchObject({ urls: [{ index: 2 }, { index: 3 }], next: null });
  const { urls: down } = await api.get('/watches/shop?state=down');
  expect(down).toMatchObject([
    { name: 'Till', status: { incidents: [{ end: null, cause: { code: 'http_status' } }] } },
  ]);
  expect(down[0].status.recent[0]).toMatchObject({ state: 'down', status: 500, code: 'http_status' });
  expect((await api.call('GET', '/watches/other')).status).toBe(404);

  const { text } = await api.call('GET', '/metrics');
  expect(text).toContain(`fanfetch_watch_up{watch="shop",url="${site.url('/broken')}",name="Till"} 0\n`);
  expect(text.match(/^fanfetch_watch_up{.*name="A \\"b\\" \\\\"} 1$/gm)).toHaveLength(2);
  expect(text.match(/^fanfetch_watch_latency_seconds{/gm)).toHaveLength(3);
  expect(text + JSON.stringify(first)).not.toContain('hunter');
  const bounded = await watchMetrics(await cluster.connection(), 2);
  expect(bounded.match(/^fanfetch_watch_(?:up\b|\w+_urls \d+)/gm)).toEqual([
    'fanfetch_watch_up',
    'fanfetch_watch_down_urls 1',
    'fanfetch_watch_omitted_urls 2',
  ]);

  await store(rows.slice(1, 2));
  expect(await api.get('/watches/shop')).toMatchObject({
    total: 1,
    down: 0,
    urls: [{ index: 0, status: { state: 'up' } }],
  });
});

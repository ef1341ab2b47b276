import { expect, it } from 'vitest';
import { until } from '../support/cli.ts';
import { startCluster } from '../support/cluster.ts';
import { PASSWORD, serveLoginSite } from '../support/login-site.ts';

it.each([
  ['fetches the form', '/login'],
  ['follows its answer', '/home'],
])('sends the form once when a worker is killed while it %s', async (_, path) => {
  let requests = 0;
  const site = await serveLoginSite({ routes: { [path]: () => ++requests === 1 } });
  const cluster = await startCluster({ workerArgs: ['--lease', '1s'], aggregator: false });
  const fields = ['--login-field', 'user=ann', '--login-field', `pw=${PASSWORD}`];
  const id = await cluster.submit(site.urls(12), ['--login', site.url('/login'), ...fields, '--rate', 'off']);
  await until(() => requests === 1);
  await cluster.workers[0].stop('SIGKILL');
  await Promise.all([cluster.addWorker(), cluster.addWorker()]);
  expect((await cluster.results(id)).map(({ outcome }) => outcome)).toEqual(Array(12).fill('ok'));
  expect(site.state.posts).toBe(1);
});

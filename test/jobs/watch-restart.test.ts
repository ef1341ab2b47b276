import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratchFolder, start, until } from '../support/cli.ts';
import { serve } from '../support/server.ts';
import { checksIn, receiver } from '../support/watch.ts';

async function scene() {
  const shop = { status: 200 };
  const [site, hook] = await Promise.all([
    serve((_request, response) => response.writeHead(shop.status).end()),
    receiver(),
  ]);
  const state = join(scratchFolder(), 'state');
  const stdin = `url,name\n${site.url().replace('//', '//me:hunter2@')},Shop\n`;
  const args = ['watch', '-', '--every', '100ms', '--retries', '0', '--webhook', hook.url, '--state', state];
  function watch() {
    const started = start(args, { stdin });
    const checks = () => checksIn(started.output.stdout);
    return { ...started, checks, checked: (count = 1) => until(() => checks().length >= count) };
  }
  return { shop, hook, state, watch };
}

test('a watch that is killed and started again repeats no alert, loses none, and keeps its history', async () => {
  const { shop, hook, state, watch } = await scene();
  const first = watch();
  await first.checked(2);
  shop.status = 503;
  // The file has the alert's id once while it is owed. Once it is settled, it has it twice or not at all.
  await until(() => hook.ids.length === 1 && readFileSync(state, 'utf8').split(hook.ids[0]).length !== 2);
  await first.stop('SIGKILL');

  const second = watch();
  await second.checked(2);
  await second.stop('SIGKILL');
  expect(second.checks()[0]).toMatchObject({ name: 'Shop', state: 'down', changed: false });
  shop.status = 200;

  const third = watch();
  await until(() => hook.events.length === 2);
  const { stderr } = await third.stop('SIGTERM');
  const [down, up] = hook.events;
  expect(hook.events.map(({ type }) => type)).toEqual(['watch.down', 'watch.up']);
  expect(up.data.incident).toMatchObject({ start: down.timestamp, end: up.timestamp, cause: { code: 'http_status' } });
  expect(up.data.uptimes['24h'].uptime).toBeGreaterThan(0);
  expect(up.data.uptimes['24h'].uptime).toBeLessThan(1);
  expect(stderr).toMatch(/^STATE .* 24H +7D +30D .* NAME +URL$/m);
  expect(stderr).toMatch(/^DOWN AT .*\n.* Shop +HTTP 503/m);
  expect(readFileSync(state, 'utf8')).not.toMatch(/hunter2|\/hook/);
});

test('the next run sends an alert that the webhook had not taken, under the same id', async () => {
  const { shop, hook, watch } = await scene();
  [shop.status, hook.answers] = [503, false];
  const first = watch();
  await until(() => hook.events.length === 1);
  expect((await first.stop('SIGTERM')).stderr).toContain('the next run with this --state sends them');
  hook.answers = true;
  await watch().checked(2);
  await until(() => hook.events.length === 2);
  expect([hook.ids[1], hook.events[1]]).toEqual([hook.ids[0], hook.events[0]]);
});

test('goes on from a recorded file of format 1', async () => {
  const state = join(scratchFolder(), 'state');
  copyFileSync(join(ROOT, 'test/stored/watch-state-1.ndjson'), state);
  const [proxy, hook] = await Promise.all([serve(), receiver()]);
  const watch = start([
    'watch',
    'http://shop.test/',
    '--proxy',
    proxy.url(''),
    '--webhook',
    hook.url,
    '--state',
    state,
  ]);
  await until(() => hook.events.length === 2);
  expect(hook.events.map(({ type }) => type).sort()).toEqual(['watch.down', 'watch.up']);
  expect(checksIn((await watch.stop('SIGTERM')).stdout)).toMatchObject([
    { state: 'up', changed: true, incident: { cause: { message: 'HTTP 503 Service Unavailable' } } },
  ]);
});

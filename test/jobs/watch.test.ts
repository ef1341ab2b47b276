import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { listSchedules, readUrlStates, removeSchedule } from '@fanfetch/cluster';
import { describe, expect, onTestFinished, test } from 'vitest';
import { fanfetch, ndjson, ROOT, scratchFolder, start, until } from '../support/cli.ts';
import { useCluster } from '../support/cluster.ts';
import { serve } from '../support/server.ts';
import { checksIn, checksOf, receiver } from '../support/watch.ts';

/** `/flaky` fails its second and third request, `/hang…` never answers, and the rest is up. */
const unreliable = (request, response, nth) => {
  if (request.url.startsWith('/hang')) return;
  response.writeHead(request.url === '/flaky' && (nth === 2 || nth === 3) ? 500 : 200).end('fine');
};

describe('in this process', () => {
  test('prints and logs each check, tells each change once, and ends cleanly past all that hangs', async () => {
    const [site, hook] = await Promise.all([serve(unreliable), receiver({ answers: false })]);
    const log = join(scratchFolder(), 'checks.ndjson');
    writeFileSync(log, '{"earlier":true}\n');
    const [flaky, hanging] = [site.url('/flaky'), site.urls(40, '/hang')];
    const flags = ['--every', '100ms', '--retries', '0', '--timeout', '5m', '--webhook', hook.url, '--log-file', log];
    const watch = start(['watch', ...hanging, flaky, flaky, ...flags]);
    await until(() => checksOf(watch, flaky).length >= 6 && hook.events.length >= 2);
    const { code, stdout, stderr } = await watch.stop('SIGTERM');

    expect(code).toBe(0);
    const checks = ndjson(stdout);
    const story = checks.slice(0, 5).map(({ state, changed }) => `${state}${changed ? '!' : ''}`);
    expect(story).toEqual(['up', 'down!', 'down', 'up!', 'up']);
    expect(checks[1]).toMatchObject({ index: 40, outcome: 'failed', status: 500, error: { code: 'http_status' } });
    expect(readFileSync(log, 'utf8')).toBe(`{"earlier":true}\n${stdout}`);
    expect(hook.events.map(({ type, data }) => [type, data])).toEqual([
      ['watch.down', checks[1]],
      ['watch.up', checks[3]],
    ]);
    expect(hanging.map((url) => site.hits(new URL(url).pathname))).toEqual(hanging.map(() => 1));
    expect(stderr).toContain('41 URLs: 1 up, 0 down, 40 not checked yet');
    expect(stderr).toMatch(/^up +200 .* \d+(\.\d+)?% .*\/flaky$/m);
    expect(stderr).toContain('the webhook had not taken 2 of the changes');
  });

  test('retries every missed condition, and a 429 holds up neither its URL nor its host', async () => {
    const site = await serve((request, response, nth) => {
      if (request.url === '/busy') response.writeHead(429, { 'retry-after': '3600' }).end();
      else if (request.url === '/slow') setTimeout(() => response.end('fine'), 150);
      else if (request.url === '/blip') response.writeHead(nth === 1 ? 404 : 200).end('fine');
      else response.writeHead(403).end(request.url === '/wrong' ? 'error' : 'fine');
    });
    const urls = ['/busy', '/slow', '/blip', '/wrong', '/locked'].map(site.url);
    const flags = ['--every', '200ms', '--retries', '1', '--accept', '200,403', '--contains', 'fine'];
    // The latency limit gets a watch of its own, since on a busy machine any URL may be slow.
    const timed = start(['watch', urls[1], ...flags, '--max-latency', '100ms']);
    const watch = start(['watch', ...urls.toSpliced(1, 1), ...flags]);
    const checks = (url) => checksOf(url === urls[1] ? timed : watch, url);
    await until(() => urls.every((url) => checks(url).length > 0) && checks(urls[0]).length >= 3);

    const firsts = urls.map((url) => checks(url)[0]);
    expect(firsts.map(({ state, status, error, attempts }) => [state, status, error?.code, attempts.length])).toEqual([
      ['down', 429, 'http_status', 2],
      ['down', 200, 'timeout', 2],
      ['up', 200, undefined, 2],
      ['down', 403, 'process', 2],
      ['up', 403, undefined, 1],
    ]);
  });

  test('follows a cron expression, prints lines, and stops when their reader goes', async () => {
    const site = await serve();
    const watch = start(['watch', site.url(), '--cron', '* * * * * *', '--format', 'table']);
    await watch.printed(/^\S+Z {2}up {4}200 +\S+ {2}http:/m);
    watch.child.stdout.destroy();
    expect((await watch.ended).code).toBe(0);
  });

  test.each([
    [['--cron', '61 * * * *'], '--cron "61 * * * *" is not a usable cron expression'],
    [['--id', 'x'], '--id works only with --redis'],
    [['--state', ROOT], 'as --state: it must be a file'],
    [['--state', 'a', '--log-file', './a'], '--state needs a file of its own'],
    [['--cache', '1m'], '--cache would repeat an old answer'],
    [['--log-file', ROOT], 'cannot write --log-file'],
    [['ftp://127.0.0.1/'], 'cannot watch "ftp://127.0.0.1/"'],
  ])('refuses %j', async (args, cause) => {
    const site = await serve();
    const ended = await fanfetch(['watch', site.url(), ...args]);
    expect(ended).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining(cause) });
    expect(site.arrivals).toEqual([]);
  });

  test('the example finds the page that the shop lacks', async () => {
    const site = spawn(process.execPath, [join(ROOT, 'examples/site.js'), '0']);
    onTestFinished(() => void site.kill());
    const base = String(await once(site.stdout, 'data')).trim();
    const example = spawn('sh', [join(ROOT, 'examples/watch.sh'), base], { env: { PATH: process.env.PATH } });
    onTestFinished(() => void example.kill());
    let output = '';
    example.stdout.on('data', (chunk) => {
      output += chunk;
    });
    const states = () => Object.fromEntries(checksIn(output).map(({ url, state }) => [url.slice(base.length), state]));
    await until(() => Object.keys(states()).length === 3);
    expect(states()).toEqual({ '/': 'up', '/products': 'up', '/checkout': 'down' });
  });
});

describe('on a cluster', () => {
  const cluster = useCluster({ workers: 2, aggregator: { allowPrivate: true } });

  test('a stored watch counts each check and tells each change once, whatever hangs', async () => {
    const [site, hook, redis] = await Promise.all([serve(unreliable), receiver({ answers: true }), cluster.connect()]);
    const [hanging, flaky, other] = ['/hang', '/flaky', '/other'].map(site.url);
    const flags = ['--every', '150ms', '--retries', '0', '--timeout', '5m', '--id', 'shop', '--webhook', hook.url];
    const stored = await cluster.command(['watch', hanging, flaky, other, ...flags, '--history', '2']);
    expect(stored).toMatchObject({ code: 0, stdout: 'shop\n' });
    await until(async () => (await readUrlStates(redis, 'shop'))[0]?.state.checks >= 6 && hook.events.length >= 2);

    const [text, json] = await Promise.all([cluster.command(['schedules']), cluster.command(['schedules', '--json'])]);
    expect(text.stdout).toMatch(/^ {2}up +200 .*% .*\/flaky$/m);
    expect(text.stdout + json.stdout).not.toContain('/hook');
    const [watchState] = JSON.parse(json.stdout)[0].watched;
    expect(watchState).toMatchObject({ url: flaky, state: 'up', last: { index: 1, status: 200 } });
    expect(watchState.uptime).toBeLessThan(1);
    expect(hook.events.map(({ type, data }) => [type, data.url, data.schedule]).sort()).toEqual([
      ['watch.down', flaky, 'shop'],
      ['watch.up', flaky, 'shop'],
    ]);
    expect(site.hits('/hang')).toBe(1);
    await until(async () => (await listSchedules(redis))[0].batches.length <= 3);

    // A replacement keeps the watch state of the URL that stays. This one never ticks, so the counts stop changing.
    await cluster.command(['watch', flaky, '--cron', '0 0 29 2 *', '--id', 'shop']);
    const counts = async () =>
      (await readUrlStates(redis, 'shop')).map(({ last, state }) => [last.url, state.checks - site.hits('/flaky')]);
    await expect.poll(counts, { timeout: 20_000 }).toEqual([[flaky, 0]]);
    await removeSchedule(redis, 'shop');
    expect(await redis.redis.keys(`${redis.prefix}s:*`)).toEqual([]);
  });

  test('without --every it stays in the foreground, and the workers check', async () => {
    const [site, redis] = await Promise.all([serve(unreliable), cluster.connect()]);
    const watch = start(['watch', site.url('/hang'), site.url('/a'), ...cluster.flags]);
    await until(() => checksOf(watch, site.url('/a')).length > 0);
    const { code, stdout } = await watch.stop('SIGINT');
    expect(code).toBe(0);
    expect(ndjson(stdout)).toMatchObject([{ index: 1, state: 'up', changed: false }]);
    const ids = await redis.redis.zrange(`${redis.prefix}batches`, 0, -1);
    const rounds = await Promise.all(ids.map((id) => redis.redis.hmget(redis.batchKey(id), 'o', 'c', 'keepMs')));
    expect(rounds).toContainEqual(['1', '1', '60000']);
  });
});

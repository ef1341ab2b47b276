import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { BIN, fanfetch, ndjson, scratchFolder, start, until } from '../support/cli.ts';
import { cacheFolder, freePort, startRedis } from '../support/redis.ts';
import { sendPage, serve } from '../support/server.ts';

const env = { FANFETCH_CACHE_DIR: cacheFolder() };
const EAGER = ['--no-robots', '--rate', 'off'];

/** Starts `up` in a process group of its own, as under a terminal. */
async function up(args, cwd) {
  const running = start(['up', '--port', '0', ...args], { cwd, env, detached: true });
  const [, dashboard] = await running.printed(/Dashboard +(\S+)/);
  return { ...running, dashboard, children: () => processes().filter(({ parent }) => parent === running.child.pid) };
}

async function ownRedis() {
  const port = String(await freePort());
  return { cwd: scratchFolder(), own: ['--redis-port', port], redis: ['--redis', `redis://127.0.0.1:${port}`] };
}

function processes() {
  const table = execFileSync('ps', ['-Aww', '-o', 'pid=,ppid=,pgid=,stat=,args='], { encoding: 'utf8' });
  return [...table.matchAll(/^ *(\d+) +(\d+) +(\d+) +[^Z ]\S* +(.*)/gm)].map(([, pid, parent, group, command]) => ({
    pid: Number(pid),
    parent: Number(parent),
    group: Number(group),
    command,
  }));
}

/** Each child leads a group, which also holds whatever it started. */
const survivorsOf = (children) => processes().filter(({ group }) => children.some(({ pid }) => pid === group));

test('Ctrl-C lets URLs in flight finish, and the batch carries on at the next start', async () => {
  const held = [];
  let holding = true;
  const site = await serve(({ url }, response) => {
    if (holding) held.push(() => sendPage(response, url));
    else sendPage(response, url);
  });
  const { cwd, own, redis } = await ownRedis();
  const args = [...own, '--workers', '2', '--concurrency', '1', '--allow-private'];

  const first = await up(args, cwd);
  const children = first.children();
  expect(children).toHaveLength(4);
  expect((await fetch(`${first.dashboard}queues`, { method: 'HEAD' })).status).toBe(200);
  const batch = (await fanfetch(['submit', ...site.urls(20), ...EAGER, ...redis])).stdout.trim();
  await until(() => held.length === 2);

  process.kill(-first.child.pid, 'SIGINT');
  await first.printed(/"stopping"[\s\S]*"stopping"/);
  expect((await fetch(`${first.dashboard}queues`, { method: 'HEAD' })).status).toBe(200);
  holding = false;
  for (const release of held) release();
  const { code, stderr } = await first.ended;
  expect(code).toBe(0);
  expect(stderr).not.toMatch(/"level":[45]0/);
  await until(() => survivorsOf(children).length === 0);
  expect(site.arrivals.length).toBeLessThan(20);
  expect(first.output.stdout).toMatch(/Store +\/.*\/\.fanfetch\/store\n/);
  expect(existsSync(join(cwd, '.fanfetch/store'))).toBe(true);

  const second = await up(args, cwd);
  const results = ndjson((await fanfetch(['results', batch, '--follow', ...redis])).stdout);
  expect(results.map(({ url }) => url).sort()).toEqual(site.urls(20).sort());
  expect(results.map(({ outcome }) => outcome)).toEqual(Array(20).fill('ok'));
  expect(site.arrivals).toHaveLength(20);
  expect((await second.stop('SIGTERM')).code).toBe(0);
});

test('restarts whatever dies on the port that it had, and leaves no orphan when it is killed itself', async () => {
  const site = await serve();
  const cwd = scratchFolder();
  const running = await up(['--redis-port', '0', '--workers', '1', '--allow-private', '--store', 'kept'], cwd);
  expect(['kept', '.fanfetch/store'].map((path) => existsSync(join(cwd, path)))).toEqual([true, false]);
  const redis = ['--redis', (await running.printed(/Redis +(redis:\S+),/))[1]];

  await Promise.all([/worker ready/, /aggregator ready/].map(running.printed));
  for (const { pid } of running.children()) process.kill(pid, 'SIGKILL');
  for (const name of ['Redis', 'the aggregator', 'worker 1']) await running.printed(new RegExp(`restarting ${name}`));
  await running.printed(/worker ready[\s\S]*worker ready/);
  await running.printed(/aggregator ready[\s\S]*aggregator ready/);
  const { stdout } = await fanfetch(['run', site.url('/a'), ...redis]);
  expect(ndjson(stdout)).toMatchObject([{ outcome: 'ok' }]);
  expect((await fetch(`${running.dashboard}queues`, { method: 'HEAD' })).status).toBe(200);

  const children = running.children();
  expect(children).toHaveLength(3);
  running.child.kill('SIGKILL');
  await expect.poll(() => survivorsOf(children), { timeout: 15_000 }).toEqual([]);
});

test('uses a given Redis without showing its password, and hands its flags on', async () => {
  const server = await startRedis({ args: ['--requirepass', 'hunter2'] });
  onTestFinished(server.stop);
  const site = await serve();
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'plugin.mjs'), "export default { name: 'answer', process: () => 42 };");
  const cluster = ['--redis', server.url.replace('//', '//:hunter2@'), '--namespace', 'other'];
  const running = await up([...cluster, '--workers', '1', '--plugin', 'plugin.mjs', '--allow-private'], cwd);

  const { stdout } = await fanfetch(['run', site.url('/a'), '--processor', 'answer', ...cluster]);
  expect(ndjson(stdout)).toMatchObject([{ data: 42 }]);
  expect(running.children()).toHaveLength(2);
  expect(JSON.stringify([running.children(), running.output])).not.toContain('hunter2');
  expect(running.output.stdout).toMatch(/Store +none/);
  expect(existsSync(join(cwd, '.fanfetch'))).toBe(false);
});

test.runIf(process.platform === 'linux')(
  'on a terminal, shows a live status and warnings in place of the log',
  async () => {
    const site = await serve(({ url }, response) =>
      url === '/a' ? sendPage(response, url) : response.writeHead(410).end(),
    );
    const { cwd, own, redis } = await ownRedis();
    const words = [
      process.execPath,
      BIN,
      'up',
      '--port',
      '0',
      ...own,
      '--workers',
      '1',
      '--allow-private',
      '--log-file',
      'log',
    ];
    const terminal = spawn('script', ['-qec', `stty cols 120; exec '${words.join("' '")}'`, '/dev/null'], {
      cwd,
      env: { ...env, PATH: process.env.PATH, TERM: 'xterm', NO_COLOR: '1' },
    });
    const closed = once(terminal, 'close');
    const interrupt = async () => {
      if (terminal.stdin.writable) terminal.stdin.write('\x03');
      return (await closed)[0];
    };
    onTestFinished(async () => void (await interrupt()));
    let screen = '';
    terminal.stdout.setEncoding('utf8').on('data', (text) => {
      screen += text;
    });
    await until(() => screen.includes('1 worker, no batch running'));

    await fanfetch(['submit', site.url('/a'), site.url('/gone'), '--webhook', site.url('/hook'), ...EAGER, ...redis]);
    await until(() => /\d warning: webhook failed \(.*HTTP 410/.test(screen));
    await until(() => /2 URLs: 1 ok, 1 failed\s+Failed +HTTP 410 Gone: \S+\/gone\s+See +http:\/\/127/.test(screen));
    expect(await interrupt()).toBe(0);
    expect(screen).not.toContain('"level"');
    expect(ndjson(readFileSync(join(cwd, 'log'), 'utf8'))).toContainEqual(expect.objectContaining({ msg: 'ok' }));
  },
);

test('starts nothing when FANFETCH_STORE names a bucket that has no credentials', async () => {
  const { cwd, own } = await ownRedis();
  const settings = { FANFETCH_STORE: 's3://pages', AWS_ACCESS_KEY_ID: '', AWS_ENDPOINT_URL_S3: (await serve()).url() };
  const ended = await fanfetch(['up', '--port', '0', ...own], { cwd, env: { ...env, ...settings } });
  expect(ended).toMatchObject({ code: 3, stderr: expect.stringMatching(/^fanfetch: .*set AWS_ACCESS_KEY_ID.*\n$/) });
  expect(existsSync(join(cwd, '.fanfetch'))).toBe(false);
});

test.each([
  ['--redis-port', 3, /^fanfetch: port \d+ is in use; .*--redis-port\n$/],
  ['--port', 2, /^fanfetch: the dashboard cannot listen .*already in use.*--port.*\n$/],
])('says in one line that %s is taken', async (flag, code, message) => {
  const { cwd, own } = await ownRedis();
  const taken = new URL((await serve()).url()).port;
  const ended = await fanfetch(['up', '--port', '0', ...own, flag, taken], { cwd, env });
  expect(ended).toMatchObject({ code, stdout: '', stderr: expect.stringMatching(message) });
});

test('gives up, and stops the rest, when a worker cannot start', async () => {
  const { cwd, own } = await ownRedis();
  const { code, stdout, stderr } = await fanfetch(
    ['up', '--port', `${await freePort()}`, ...own, '--plugin', 'missing.js'],
    { cwd, env },
  );
  expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
  expect(stderr.match(/^fanfetch: .*missing\.js/gm)).toHaveLength(1);
  expect(stderr).toContain('"stopped"');
  // Redis removes this when it shuts down cleanly.
  expect(existsSync(join(cwd, '.fanfetch/redis.pid'))).toBe(false);
});

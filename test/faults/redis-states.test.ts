// Servers that answer, but cannot serve a namespace.
import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Cluster, createSchedule, setCeiling } from '@fanfetch/cluster';
import { JobRegistry, parseOptions } from '@fanfetch/jobs';
import { ContentAggregator } from '@fanfetch/library';
import { describe, expect, it, onTestFinished } from 'vitest';
import { idleCluster } from '../cluster/parts.ts';
import { fanfetch, ndjson, scratchFolder, start, until } from '../support/cli.ts';
import { clusterForTest } from '../support/cluster.ts';
import { expectExactlyOnce } from '../support/guarantee.ts';
import { startRedisForTest } from '../support/private-redis.ts';
import { freePort, redisBinary } from '../support/redis.ts';
import { redisClient, startClusterNode } from '../support/redis-cluster.ts';
import { PASSPHRASE, redisCertificates } from '../support/redis-tls.ts';
import { closedHost, serve } from '../support/server.ts';
import { startProxy } from '../support/tcp-proxy.ts';

const connect = (redis: string) => Cluster.connect({ redis, jobs: new JobRegistry(), waits: { connectMs: 1500 } });

/** A server with a client of its own, and counts from its INFO. */
async function startWatched(args: string[] = []) {
  const server = await startRedisForTest(['--repl-diskless-sync-delay', '0', ...args]);
  const admin = redisClient(server.port);
  const count = async (field: string) =>
    Number(new RegExp(`${field}(\\d+)`).exec(await admin.info('everything'))?.[1] ?? 0);
  return { ...server, admin, count, connections: () => count('total_connections_received:') };
}

async function startPair() {
  const master = await startWatched();
  const replica = await startWatched(['--replicaof', '127.0.0.1', `${master.port}`]);
  await until(async () => (await replica.admin.info('replication')).includes('master_link_status:up'));
  return { master, replica };
}

async function startSentinel(masterPort: number, settings: (port: number) => string[]) {
  const [port, config] = [await freePort(), join(scratchFolder(), 'sentinel.conf')];
  writeFileSync(config, `bind 127.0.0.1\nsentinel monitor main 127.0.0.1 ${masterPort} 1\n`);
  const sentinel = spawn(await redisBinary(), [config, '--sentinel', ...settings(port)]);
  onTestFinished(() => void sentinel.kill('SIGKILL'));
  let output = '';
  sentinel.stdout.on('data', (data) => (output += data));
  await until(() => output.includes('+monitor'));
  return port;
}

describe('a read-only replica', () => {
  it('is refused by all that writes, on one connection each, and serves what only reads', async () => {
    const [{ master, replica }, site] = await Promise.all([startPair(), serve()]);
    const cluster = await clusterForTest({ redis: master.url });
    const id = await cluster.submit([site.url()]);
    await cluster.results(id);
    await (await cluster.connection()).redis.wait(1, 4000);
    const flags = ['--redis', replica.url, '--namespace', cluster.namespace];

    const before = await replica.connections();
    const writers = [
      ...[
        ['submit', site.url()],
        ['run', site.url()],
        ['cancel', id],
        ['retry', id],
        ['limit', 'a.test', '1'],
      ],
      ...[['worker'], ['aggregator', '--port', '0']],
    ];
    const message = `Redis at ${replica.url} is a read-only replica (READONLY); give the address of its master`;
    for (const args of writers)
      expect(await fanfetch([...args, ...flags])).toMatchObject({ code: 3, stderr: `fanfetch: ${message}\n` });
    const library = new ContentAggregator({ redis: replica.url });
    await expect(library.fetchAndProcess([site.url()])).rejects.toMatchObject({ name: 'UnavailableError', message });
    expect((await replica.connections()) - before).toBe(writers.length + 1);

    const stderr = expect.stringContaining('is a replica, so this may be out of date');
    for (const args of [['status', id], ['status'], ['results', id, '--follow'], ['schedules'], ['limit']])
      expect(await fanfetch([...args, ...flags]), args[0]).toMatchObject({ code: 0, stderr });
    expect(await fanfetch(['status', '--redis', replica.url])).toMatchObject({ code: 0, stderr });
    expect(ndjson((await fanfetch(['results', id, ...flags])).stdout)).toMatchObject([{ outcome: 'ok' }]);
  });

  it('is waited out at a steady pace when the master behind one name becomes one', async () => {
    const [{ master, replica }, site] = await Promise.all([startPair(), serve()]);
    const name = await startProxy(master.port);
    const cluster = await clusterForTest({ redis: name.url, aggregator: false, worker: { leaseMs: 2000 } });
    const id = await cluster.submit(site.urls(200), { rate: 100, retries: 0, robots: false });
    await until(() => site.arrivals.length > 50);

    await master.admin.call('FAILOVER');
    await until(() => cluster.workers[0].log().includes('is a read-only replica'));
    const [before, since] = [await master.connections(), performance.now()];
    await until(async () => (await master.connections()) - before >= 12);
    // The worker and the test's own connection each search at most every 400 ms.
    expect(performance.now() - since).toBeGreaterThan(1500);

    name.pointAt(replica.port);
    await cluster.runAggregator();
    expect((await expectExactlyOnce(await cluster.connect(), id, 200, 40_000)).status).toMatchObject({ ok: 200 });
  });
});

describe('the start names the cause', () => {
  it('for a replica that has lost its master and serves nothing stale', async () => {
    const gone = (await closedHost()).split(':');
    const { url } = await startRedisForTest(['--replicaof', ...gone, '--replica-serve-stale-data', 'no']);
    await expect(connect(url)).rejects.toThrow('is a replica that has lost its master (MASTERDOWN)');
  });

  it('for a Redis that is loading', async () => {
    const slowly = ['--key-load-delay', '100000', '--loading-process-events-interval-bytes', '1024'];
    const { url, admin } = await startWatched(['--enable-debug-command', 'yes', '--rdbcompression', 'no', ...slowly]);
    await admin.call('DEBUG', 'POPULATE', 600, 'key', 2000);
    admin.call('DEBUG', 'RELOAD').catch(() => {});
    await expect(connect(url)).rejects.toThrow('is still loading its data (LOADING)');
  });

  it('for a script that does not end, which a running service waits out', async () => {
    const { url, port, admin } = await startWatched(['--busy-reply-threshold', '50']);
    const [{ redis }, killer] = [await idleCluster({ redis: url }), redisClient(port, { enableReadyCheck: false })];
    await killer.ping();
    admin.eval('while true do end', 0).catch(() => {});
    await expect(connect(url)).rejects.toThrow('(BUSY); wait for it, or stop it with SCRIPT KILL');
    const written = redis.redis.set(redis.key('lock', 'test'), 1);
    await until(() => redis.redis.status !== 'ready');
    await killer.script('KILL');
    expect(await written).toBe('OK');
  });

  it('for a cluster that is down', async () => {
    await expect(connect((await startClusterNode()).url)).rejects.toThrow('the cluster is down (CLUSTERDOWN)');
  });

  it("for a Sentinel's port, a database that is not there, and several servers that are no cluster", async () => {
    const { url, port } = await startRedisForTest();
    const sentinel = await startSentinel(port, (own) => ['--port', `${own}`]);
    await expect(connect(`redis://127.0.0.1:${sentinel}`)).rejects.toThrow(/is a Sentinel; .*sentinel:.*\/main$/);
    await expect(connect(`${url}/99`)).rejects.toThrow('refused that database (ERR DB index is out of range)');
    await expect(connect(`${url},${await closedHost()}`)).rejects.toThrow('which is not in cluster mode');
  });

  it('for a server that is no Redis, and for the wrong scheme', async () => {
    const { host } = new URL((await serve()).url());
    expect(await fanfetch(['status', '--redis', `redis://${host}`])).toMatchObject({
      code: 3,
      stderr: expect.stringMatching(/^fanfetch: .* does not answer as Redis does .*\n$/),
    });
    await expect(connect(`rediss://${host}`)).rejects.toThrow('does not speak TLS');
    const port = await freePort();
    await startRedisForTest(redisCertificates().serverArgs(port));
    await expect(connect(`redis://127.0.0.1:${port}`)).rejects.toThrow('whether it needs rediss://');
  });
});

describe('a command gives up after its time', () => {
  async function impatient(redis: string) {
    const cluster = await Cluster.connect({
      redis,
      jobs: new JobRegistry(),
      waits: { silenceMs: 2000, giveUpMs: 1000 },
    });
    onTestFinished(() => cluster.close());
    return () => setCeiling(cluster, 'a.test', 1);
  }

  it('on a master that has become a replica, and works again later', async () => {
    const { url, admin } = await startWatched();
    const write = await impatient(url);
    await admin.call('REPLICAOF', ...(await closedHost()).split(':'));
    await expect(write()).rejects.toThrow('is a read-only replica');
    await admin.call('REPLICAOF', 'NO', 'ONE');
    await until(() =>
      write().then(
        () => true,
        () => false,
      ),
    );
  });

  it('on a frozen Redis', async () => {
    const { url, pid } = await startRedisForTest();
    const write = await impatient(url);
    process.kill(pid, 'SIGSTOP');
    await expect(write()).rejects.toThrow('the connection was lost');
  });

  it('when the master and its Sentinels are gone', async () => {
    const master = await startRedisForTest();
    const sentinel = await startSentinel(master.port, (own) => ['--port', `${own}`]);
    const write = await impatient(`redis+sentinel://127.0.0.1:${sentinel}/main`);
    await redisClient(sentinel, { retryStrategy: null })
      .shutdown()
      .catch(() => {});
    await master.kill();
    await expect(write()).rejects.toThrow('the connection was lost');
  });
});

it.each([
  ['is not allowed', ['--user', 'default', 'on', 'nopass', '~*', '+@all', '-@dangerous']],
  ['does not exist', ['--rename-command', 'INFO', '']],
])('works in silence where INFO %s', async (_, args) => {
  const [{ url }, site] = await Promise.all([startRedisForTest(args), serve()]);
  const cluster = await clusterForTest({ redis: url });
  const { stdout, stderr } = await cluster.command(['run', site.url(), '--quiet']);
  expect([ndjson(stdout), stderr]).toMatchObject([[{ outcome: 'ok' }], '']);
});

it('keeps its connections while it waits for a distant tick, and replaces one that is half-open', async () => {
  const [server, site] = await Promise.all([startWatched(), serve()]);
  const proxy = await startProxy(server.port);
  const { redis, startDuties, startWorker } = await idleCluster({ redis: proxy.url });
  const schedule = { options: parseOptions({ rate: 'off', robots: false }), cadence: { everyMs: 3_600_000 } };
  startDuties();
  await startWorker();
  await createSchedule(redis, { ...schedule, rows: [site.url('/first')] });
  await until(() => site.hits('/first') === 1);
  const [before, uptime] = [await server.connections(), await server.count('uptime_in_seconds:')];
  await until(async () => (await server.count('uptime_in_seconds:')) > uptime + 8, 20_000);
  expect(await server.connections()).toBe(before);

  proxy.silence('everything');
  await createSchedule(redis, { ...schedule, rows: [site.url('/second')] });
  await until(() => site.hits('/second') === 1, 30_000);
});

it('shows a client certificate from `up`, its services and a command, to Sentinels too', async () => {
  const [{ flags, serverArgs }, port, site] = [redisCertificates(), await freePort(), await serve()];
  await startRedisForTest(serverArgs(port));
  const sentinel = await startSentinel(port, (own) => ['--port', '0', '--tls-replication', 'yes', ...serverArgs(own)]);
  const env = { FANFETCH_REDIS_KEY_PASSPHRASE: PASSPHRASE };
  const settings = ['--port', '0', '--workers', '1', '--allow-private', '--log-level', 'debug'];
  const up = start(['up', '--redis', `rediss+sentinel://127.0.0.1:${sentinel}/main`, ...flags, ...settings], { env });
  await up.printed(/Dashboard/);
  const run = ['run', site.url(), '--redis', `rediss://localhost:${port}`, ...flags];
  expect(ndjson((await fanfetch(run, { env })).stdout)).toMatchObject([{ outcome: 'ok' }]);
  expect(await fanfetch(run)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/^fanfetch: --redis-key holds an encrypted key.*\n$/),
  });
  expect(JSON.stringify(await up.stop('SIGTERM'))).not.toMatch(new RegExp(`${PASSPHRASE}|PRIVATE KEY`));
});

// Redis in cluster mode, on real nodes.
import { Cluster, createSchedule, listSchedules } from '@fanfetch/cluster';
import { JobRegistry, parseOptions } from '@fanfetch/jobs';
import { expect, it, onTestFinished } from 'vitest';
import { fanfetch, ndjson, until } from '../support/cli.ts';
import { clusterForTest } from '../support/cluster.ts';
import { expectExactlyOnce, submitUrls } from '../support/guarantee.ts';
import { freePort } from '../support/redis.ts';
import { type ClusterNode, startRedisCluster } from '../support/redis-cluster.ts';
import { redisCertificates } from '../support/redis-tls.ts';
import { closedHost, serve } from '../support/server.ts';

const jobs = new JobRegistry();

async function open(options: Omit<Parameters<typeof Cluster.connect>[0], 'jobs'>) {
  const cluster = await Cluster.connect({ jobs, ...options });
  onTestFinished(() => cluster.close());
  return cluster;
}

const servedBy = async (cluster: Cluster) => Number((await cluster.info('server')).tcp_port);

/** Has the nodes replace a silent master soon. Only at the fault, or one that a busy machine holds up would be. */
const hastenFailover = (nodes: ClusterNode[]) =>
  Promise.all(nodes.map(({ admin }) => admin.config('SET', 'cluster-node-timeout', 2000)));

it('runs everything through the address of any node, with namespaces spread over the shards', async () => {
  const [{ nodes, shardOf }, site] = await Promise.all([startRedisCluster({ replicas: true }), serve()]);
  const holders = new Set<number>();
  for (const [n, namespace] of ['a', 'b', 'c', 'd', 'e', 'f'].entries()) {
    const port = await servedBy(await open({ redis: nodes[n].url, namespace }));
    expect(port).toBe((await shardOf(namespace)).master.port);
    holders.add(port);
  }
  expect(holders.size).toBe(3);

  const seeds = `redis://${await closedHost()},127.0.0.1:${nodes[4].port}`;
  const cluster = await clusterForTest({ redis: seeds, aggregator: { allowPrivate: true } });
  const { master } = await shardOf(cluster.namespace);
  const { stdout } = await cluster.command(['run', ...site.urls(20), '--rate', '200', '--webhook', site.url('/hook')]);
  expect(ndjson(stdout).map(({ outcome }) => outcome)).toEqual(Array(20).fill('ok'));
  await until(() => site.hits('/hook') === 1);

  const redis = await cluster.connect();
  const options = parseOptions({ statusOnly: true, rate: 'off' });
  await createSchedule(redis, { rows: [site.url('/tick')], options, cadence: { everyMs: 200 } });
  await until(async () => (await listSchedules(redis))[0].runs >= 3);

  const get = (path: string) => fetch(`${cluster.aggregator.url}${path}`);
  for (const path of ['/readyz', '/metrics', '/batches', '/queues/api/queues?activeQueue=urls&status=completed'])
    expect((await get(path)).status, path).toBe(200);
  expect(await (await get('/queues/api/redis/stats')).json()).toMatchObject({ mode: 'cluster', port: master.port });
  // On a busy machine a run outlasts its 200 ms, and the next tick is rightly skipped.
  const warnings = ndjson(cluster.workers[0].log() + cluster.aggregator.log()).filter(({ level }) => level >= 40);
  expect(warnings.filter(({ cause }) => cause !== 'the run before is still under way')).toEqual([]);

  // Only the master that holds the namespace is nearly full.
  await master.admin.config('SET', 'maxmemory', Math.round(Number((await redis.info('memory')).used_memory) * 1.2));
  expect(await cluster.command(['submit', site.url()])).toMatchObject({
    code: 3,
    stderr: expect.stringContaining('memory'),
  });
  await master.admin.config('SET', 'maxmemory', 0);

  expect(await fanfetch(['status', '--redis', `${nodes[0].url}/2`])).toMatchObject({
    code: 3,
    stderr: expect.stringMatching(/^fanfetch: .* is in cluster mode, which has only database 0; .*\n$/),
  });
});

it.each(['dies', 'freezes', 'hands over'])('finishes a batch when its master %s', { timeout: 120_000 }, async (how) => {
  const [{ nodes, shardOf }, site] = await Promise.all([startRedisCluster({ replicas: true }), serve()]);
  // The one address that the services are given is that of the master that fails.
  const namespace = 'failover';
  const { master, replica } = await shardOf(namespace);
  const cluster = await clusterForTest({ redis: master.url, namespace, workers: 2, worker: { leaseMs: 2000 } });
  const redis = await cluster.connect();
  const id = await submitUrls(redis, site.urls(300), { rate: 100, retries: 0 });
  expect(await redis.redis.wait(1, 4000)).toBe(1);
  await until(() => site.arrivals.length > 100);

  if (how === 'hands over') await replica.admin.cluster('FAILOVER');
  else {
    if (how === 'dies') await master.kill();
    else process.kill(master.pid, 'SIGSTOP');
    await until(async () => (await fetch(`${cluster.aggregator.url}/readyz`)).status === 503);
    await hastenFailover(nodes.filter((node) => node !== master));
  }
  expect((await expectExactlyOnce(redis, id, 300, 90_000)).status).toMatchObject({ state: 'completed', ok: 300 });
  await until(async () => (await servedBy(redis)) === replica.port);
  await until(async () => (await fetch(`${cluster.aggregator.url}/readyz`)).status === 200);
});

it('waits while its slot migrates, and then goes on at the new node', { timeout: 120_000 }, async () => {
  const [{ nodes, shardOf }, site] = await Promise.all([startRedisCluster(), serve()]);
  const cluster = await clusterForTest({ redis: nodes[0].url, workers: 2 });
  const { slot, master: from, other: to } = await shardOf(cluster.namespace);
  const redis = await cluster.connect();
  const id = await submitUrls(redis, site.urls(300), { rate: 100, retries: 0 });
  await until(() => site.arrivals.length > 100);

  async function moveKeys(count: number) {
    const keys = await from.admin.cluster('GETKEYSINSLOT', slot, count);
    if (keys.length > 0) await from.admin.call('MIGRATE', '127.0.0.1', to.port, '', 0, 5000, 'KEYS', ...keys);
    return keys.length;
  }
  await to.admin.cluster('SETSLOT', slot, 'IMPORTING', from.id);
  await from.admin.cluster('SETSLOT', slot, 'MIGRATING', to.id);
  await moveKeys(60);
  expect(await cluster.command(['submit', site.url()])).toMatchObject({
    code: 3,
    stderr: expect.stringContaining("is moving this namespace's slot to another node"),
  });
  expect(cluster.workers[0].log()).toContain("is moving this namespace's slot");
  while ((await moveKeys(10)) > 0);
  for (const { admin } of new Set([to, from, ...nodes])) await admin.cluster('SETSLOT', slot, 'NODE', to.id);

  const { results } = await expectExactlyOnce(redis, id, 300, 60_000);
  expect(results.map(({ outcome, attempts }) => [outcome, attempts.length])).toEqual(Array(300).fill(['ok', 1]));
  expect(await servedBy(redis)).toBe(to.port);
  expect(await from.admin.dbsize()).toBe(0);
});

it.each(['hostname', 'ip'])('verifies over TLS the nodes that a cluster announces by %s', async (type) => {
  // With capitals, the certificate is for the name alone, and not for 127.0.0.1 too.
  const { certificates, serverArgs } = redisCertificates('LocalHost');
  const ports: number[] = [];
  async function args() {
    const port = await freePort();
    ports.push(port);
    const names = ['--cluster-announce-hostname', 'localhost', '--cluster-preferred-endpoint-type', type];
    return [...serverArgs(port), '--tls-cluster', 'yes', ...names];
  }
  const { nodes, shardOf } = await startRedisCluster({ args });
  const holder = nodes.indexOf((await shardOf('secure')).master);
  const seed = ports[(holder + 1) % 3];
  const redis = await open({ redis: `rediss://localhost:${seed}`, namespace: 'secure', certificates });
  expect(redis.redis.stream).toMatchObject({ remotePort: ports[holder], authorized: true, servername: 'localhost' });
  await expect(open({ redis: `rediss://127.0.0.1:${seed}`, certificates })).rejects.toThrow('for another name');
});

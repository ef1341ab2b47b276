import { Redis, type RedisOptions } from 'ioredis';
import { onTestFinished } from 'vitest';
import { until } from './cli.ts';
import { startRedisForTest } from './private-redis.ts';
import { freePort } from './redis.ts';

const SLOTS = 16_384;

/** A client of one loopback port, which ends with the running test. */
export function redisClient(port: number, options: RedisOptions = {}) {
  const redis = new Redis(port, '127.0.0.1', options).on('error', () => {});
  onTestFinished(() => redis.disconnect());
  return redis;
}

/** A server in cluster mode that has no slots and knows no other node. `admin` is a client of its plain port. */
export async function startClusterNode(args: string[] = []) {
  const busPort = await freePort();
  const server = await startRedisForTest([
    ...['--cluster-enabled', 'yes', '--cluster-port', `${busPort}`, '--repl-diskless-sync-delay', '0'],
    ...args,
  ]);
  const admin = redisClient(server.port);
  return Object.assign(server, { busPort, admin, id: await admin.cluster('MYID') });
}

export type ClusterNode = Awaited<ReturnType<typeof startClusterNode>>;

/** A Redis in cluster mode for the running test. With `replicas`, each master has one. `args` are each node's. */
export async function startRedisCluster({
  masters = 3,
  replicas = false,
  args = async (): Promise<string[]> => [],
} = {}) {
  const nodes: ClusterNode[] = [];
  while (nodes.length < masters * (replicas ? 2 : 1)) nodes.push(await startClusterNode(await args()));
  const boundary = (n: number) => Math.round((n * SLOTS) / masters);
  for (const [n, { admin }] of nodes.entries()) {
    await admin.call('CLUSTER', 'SET-CONFIG-EPOCH', n + 1);
    if (n < masters) await admin.call('CLUSTER', 'ADDSLOTSRANGE', boundary(n), boundary(n + 1) - 1);
    for (const other of nodes.slice(0, n)) await admin.call('CLUSTER', 'MEET', '127.0.0.1', other.port, other.busPort);
  }
  for (const [n, { admin }] of nodes.slice(masters).entries()) {
    await until(() => admin.cluster('REPLICATE', nodes[n].id).catch(() => false));
    await until(async () => (await admin.info('replication')).includes('master_link_status:up'));
  }
  for (const { admin } of nodes) {
    await until(async () => (await admin.cluster('INFO')).includes('cluster_state:ok'));
    await until(async () => (await admin.cluster('NODES')).split('slave').length > nodes.length - masters);
  }

  /** The slot of a namespace, and the nodes that held it when the cluster started. */
  async function shardOf(namespace: string) {
    const slot = await nodes[0].admin.cluster('KEYSLOT', namespace);
    const n = nodes.findIndex((_, at) => slot < boundary(at + 1));
    return { slot, master: nodes[n], replica: nodes[masters + n], other: nodes[(n + 1) % masters] };
  }
  return { nodes, shardOf };
}

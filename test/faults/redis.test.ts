import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Cluster } from '@fanfetch/cluster';
import { JobRegistry } from '@fanfetch/jobs';
import { expect, it, onTestFinished } from 'vitest';
import { idleCluster } from '../cluster/parts.ts';
import { scratchFolder, until } from '../support/cli.ts';
import { clusterForTest } from '../support/cluster.ts';
import { expectExactlyOnce, submitUrls } from '../support/guarantee.ts';
import { startRedisForTest } from '../support/private-redis.ts';
import { freePort, redisBinary } from '../support/redis.ts';
import { redisClient } from '../support/redis-cluster.ts';
import { serve } from '../support/server.ts';
import { startProxy } from '../support/tcp-proxy.ts';

it('survives a flushed script cache, failing connections, and a restart from the append-only file', {
  timeout: 120_000,
}, async () => {
  const server = await startRedisForTest();
  const [proxy, site] = await Promise.all([startProxy(server.port), serve()]);
  // One worker is in this process, and notices silence sooner. The other services are processes, which must not exit.
  const { cluster, startWorker } = await idleCluster({ redis: proxy.url, waits: { silenceMs: 1500 } });
  const starting = [cluster.spawnWorker(['--lease', '2s']), cluster.spawnAggregator()];
  const [processes] = await Promise.all([Promise.all(starting), startWorker({ leaseMs: 2000 })]);
  const redis = await Cluster.connect({
    redis: server.url,
    namespace: cluster.namespace,
    jobs: new JobRegistry(),
    patient: true,
  });
  onTestFinished(() => redis.close());
  const id = await submitUrls(redis, site.urls(500), { rate: 150, retries: 0 });
  const faults = [
    () => redis.redis.script('FLUSH'),
    () => proxy.drop(),
    () => proxy.silence('replies'),
    () => server.kill().then(() => server.restart()),
  ];
  for (const [n, fault] of faults.entries()) {
    await until(() => site.arrivals.length > 80 * (n + 1));
    await fault();
  }
  expect((await expectExactlyOnce(redis, id, 500)).status).toMatchObject({ state: 'completed', ok: 500 });
  for (const { child } of processes) expect(child.exitCode).toBeNull();
});

it('follows a Sentinel failover', { timeout: 120_000 }, async () => {
  const master = await startRedisForTest(['--repl-diskless-sync-delay', '0']);
  const replica = await startRedisForTest(['--replicaof', '127.0.0.1', String(master.port)]);
  await until(async () => (await redisClient(replica.port).info('replication')).includes('master_link_status:up'));
  const [port, config] = [await freePort(), join(scratchFolder(), 'sentinel.conf')];
  const settings = [`port ${port}`, 'bind 127.0.0.1', `sentinel monitor main 127.0.0.1 ${master.port} 1`];
  writeFileSync(config, [...settings, 'sentinel failover-timeout main 5000', ''].join('\n'));
  const sentinel = spawn(await redisBinary(), [config, '--sentinel'], { stdio: 'ignore' });
  onTestFinished(() => void sentinel.kill('SIGKILL'));
  const watcher = redisClient(port);
  await until(async () => String(await watcher.call('SENTINEL', 'REPLICAS', 'main')).includes('master-link-status,ok'));

  const address = `redis+sentinel://127.0.0.1:${port}/main`;
  const cluster = await clusterForTest({ redis: address, workers: 2, worker: { leaseMs: 2000 } });
  const [redis, site] = await Promise.all([cluster.connect(), serve()]);
  const id = await submitUrls(redis, site.urls(300), { rate: 100, retries: 0 });
  expect(await redis.redis.wait(1, 4000)).toBe(1);
  await until(() => site.arrivals.length > 100);
  await master.kill();
  // Only now, or a master that a busy machine holds up would be replaced before its time.
  await watcher.call('SENTINEL', 'SET', 'main', 'down-after-milliseconds', '1000');
  expect((await expectExactlyOnce(redis, id, 300, 60_000)).status).toMatchObject({ state: 'completed', ok: 300 });
  expect(await redisClient(replica.port).hget(redis.batchKey(id), 'state')).toBe('completed');
});

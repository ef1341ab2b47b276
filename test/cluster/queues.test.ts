// How BullMQ uses the connection, seen from a Redis of the test's own.
import { createSchedule, SCHEDULE_QUEUE, startWebhookSender, WEBHOOK_QUEUE } from '@fanfetch/cluster';
import { parseOptions } from '@fanfetch/jobs';
import { expect, it, onTestFinished, vi } from 'vitest';
import { startQueueWorker } from '../../packages/cluster/src/storage/queues.ts';
import { until } from '../support/cli.ts';
import { clusterForTest } from '../support/cluster.ts';
import { startRedisForTest } from '../support/private-redis.ts';
import { sharedRedisUrl } from '../support/redis.ts';
import { closedHost } from '../support/server.ts';
import { startProxy } from '../support/tcp-proxy.ts';
import { idleCluster } from './parts.ts';

it('finds a job without reading its whole list, and leaves warnings to the log', async () => {
  const warn = vi.spyOn(console, 'warn');
  onTestFinished(() => warn.mockRestore());
  const server = await startRedisForTest(['--maxmemory-policy', 'allkeys-lru']);
  const { redis } = await idleCluster({ redis: server.url });
  const job = await redis.queue('urls').add('any', {});
  expect(await job.getState()).toBe('waiting');
  const commands = await redis.info('commandstats');
  expect(commands).toHaveProperty('cmdstat_lpos');
  expect(commands).not.toHaveProperty('cmdstat_lrange');
  expect(warn).not.toHaveBeenCalled();
});

it('waits for a distant tick or webhook in parts of a second, shorter than the silence that ends a connection', async () => {
  const server = await startRedisForTest();
  const { redis, startDuties } = await idleCluster({ redis: server.url, waits: { silenceMs: 2000 } });
  const rows = [`http://${await closedHost()}/`];
  await createSchedule(redis, { rows, options: parseOptions({}), cadence: { everyMs: 3_600_000 } });
  await redis.queue(WEBHOOK_QUEUE).add('later', {}, { delay: 3_600_000 });
  const monitor = await redis.redis.monitor();
  onTestFinished(() => monitor.disconnect());
  const blocks: Record<string, number[]> = { [SCHEDULE_QUEUE]: [], [WEBHOOK_QUEUE]: [] };
  monitor.on('monitor', (_time, [command, key, seconds]) => {
    if (command === 'bzpopmin') blocks[key.split(':').at(-2)].push(Number(seconds));
  });
  startDuties();
  const sender = startWebhookSender(redis, async () => {});
  await until(() => Object.values(blocks).every(({ length }) => length >= 3));
  await sender.stop();
  expect(Math.max(...Object.values(blocks).flat())).toBe(0.8);
});

it("shows the server's own figures in Bull Board", async () => {
  const { aggregator } = await clusterForTest({ workers: 0 });
  const stats = await (await fetch(`${aggregator.url}/queues/api/redis/stats`)).json();
  expect(stats.memory.used).toBeGreaterThan(0);
});

it('takes jobs in a worker whose first attempt to connect failed', async () => {
  const proxy = await startProxy(Number(new URL(sharedRedisUrl()).port));
  const { redis } = await idleCluster({ redis: proxy.url });
  proxy.cut();
  const worker = startQueueWorker(redis, 'late', async () => {}, {});
  onTestFinished(() => worker.close());
  for (let attempts = 0; attempts < 2; attempts++) await new Promise((resolve) => redis.redis.once('close', resolve));
  proxy.mend();
  // The second job comes when the worker has found the queue empty, and so needs its blocking connection.
  for (const count of [1, 2]) {
    await redis.queue('late').add('job', {});
    await until(async () => (await redis.queue('late').getCompletedCount()) === count, 10_000);
  }
});

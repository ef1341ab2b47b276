import { once } from 'node:events';
import { queueWebhook, startCourier, WEBHOOK_QUEUE } from '@fanfetch/cluster';
import { UrlError } from '@fanfetch/core';
import { expect, it, onTestFinished } from 'vitest';
import { until } from '../support/cli.ts';
import { startCluster } from '../support/cluster.ts';

const DAY_MS = 86_400_000;

const idleCluster = async () => (await startCluster({ workers: 0, aggregator: false })).connect();
const webhook = (id: string) => ({ id, url: `http://${id}.test/`, event: { type: 'test', timestamp: '', data: {} } });

it('delivers past 200 webhooks that hang', async () => {
  const redis = await idleCluster();
  for (let n = 0; n < 200; n++) await queueWebhook(redis, webhook(`hangs-${n}`));
  await queueWebhook(redis, webhook('answers'));
  const courier = startCourier(redis, async ({ id }, signal) => {
    if (id !== 'answers') await once(signal, 'abort');
  });
  onTestFinished(courier.stop);
  const queue = redis.queue(WEBHOOK_QUEUE);
  await until(() => queue.getCompletedCount());
  expect(await queue.getJobCounts('active', 'completed')).toEqual({ active: 200, completed: 1 });
});

it('keeps a webhook that was given up for a week', async () => {
  const redis = await idleCluster();
  const queue = redis.queue(WEBHOOK_QUEUE);
  const ages = { old: 8 * DAY_MS, recent: 6 * DAY_MS };
  const refuse = () => Promise.reject(new UrlError('http_status', 'gone', { retryable: false }));
  for (const id of Object.keys(ages)) await queueWebhook(redis, webhook(id));
  const first = startCourier(redis, refuse);
  await until(async () => (await queue.getFailedCount()) === 2).finally(first.stop);
  for (const [id, age] of Object.entries(ages)) {
    await redis.redis.hset(queue.toKey(id), 'finishedOn', Date.now() - age);
    await redis.redis.zadd(queue.toKey('failed'), Date.now() - age, id);
  }

  onTestFinished(startCourier(redis, refuse).stop);
  await until(async () => (await queue.getFailedCount()) < 2);
  expect(await queue.getFailed()).toMatchObject([{ id: 'recent' }]);
});

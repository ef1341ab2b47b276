import { once } from 'node:events';
import { queueWebhook, startWebhookSender, WEBHOOK_QUEUE } from '@fanfetch/cluster';
import { UrlError } from '@fanfetch/core';
import { expect, it, onTestFinished, vi } from 'vitest';
import { until } from '../support/cli.ts';
import { idleCluster } from './parts.ts';

const DAY_MS = 86_400_000;

const webhook = (id: string) => ({ id, url: `http://${id}.test/`, event: { type: 'test', timestamp: '', data: {} } });

it('delivers past 200 webhooks that hang', async () => {
  const { redis } = await idleCluster();
  await Promise.all(Array.from({ length: 200 }, (_, n) => queueWebhook(redis, webhook(`hangs-${n}`))));
  await queueWebhook(redis, webhook('answers'));
  const sender = startWebhookSender(redis, async ({ id }, signal) => {
    if (id !== 'answers') await once(signal, 'abort');
  });
  onTestFinished(sender.stop);
  const queue = redis.queue(WEBHOOK_QUEUE);
  await until(() => queue.getCompletedCount());
  expect(await queue.getJobCounts('active', 'completed')).toEqual({ active: 200, completed: 1 });
});

it('keeps a webhook that was given up for a week', async () => {
  const { redis } = await idleCluster();
  const queue = redis.queue(WEBHOOK_QUEUE);
  const ages = { old: 8 * DAY_MS, recent: 6 * DAY_MS };
  const refuse = () => Promise.reject(new UrlError('http_status', 'gone', { retryable: false }));
  for (const [id, age] of Object.entries(ages)) {
    const then = Date.now() - age;
    const clock = vi.spyOn(Date, 'now').mockReturnValue(then);
    onTestFinished(() => clock.mockRestore());
    await queueWebhook(redis, webhook(id));
    const sender = startWebhookSender(redis, refuse);
    await until(async () => (await queue.getJobState(id)) === 'failed').finally(sender.stop);
    clock.mockRestore();
  }
  expect(await queue.getFailedCount()).toBe(2);

  onTestFinished(startWebhookSender(redis, refuse).stop);
  await until(async () => (await queue.getFailedCount()) < 2);
  expect(await queue.getFailed()).toMatchObject([{ id: 'recent' }]);
});

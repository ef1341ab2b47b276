import { EventEmitter, once } from 'node:events';
import { queueWebhooks, startWebhookSender, WEBHOOK_QUEUE } from '@fanfetch/cluster';
import { UrlError } from '@fanfetch/core';
import { expect, it, onTestFinished, vi } from 'vitest';
import { until } from '../support/cli.ts';
import { idleCluster } from './parts.ts';

const DAY_MS = 86_400_000;

const webhook = (id: string, host = id) => ({
  id,
  url: `http://${host}.test/`,
  event: { type: 'test', timestamp: '', data: {} },
});

it('delivers past 200 webhooks that hang', async () => {
  const { redis } = await idleCluster();
  await queueWebhooks(redis, [...Array.from({ length: 200 }, (_, n) => webhook(`hangs-${n}`)), webhook('answers')]);
  const sender = startWebhookSender(redis, async ({ id }, signal) => {
    if (id !== 'answers') await once(signal, 'abort');
  });
  onTestFinished(sender.stop);
  const queue = redis.queue(WEBHOOK_QUEUE);
  await until(() => queue.getCompletedCount());
  expect(await queue.getJobCounts('active', 'completed')).toEqual({ active: 200, completed: 1 });
});

it('leaves slots for others while two receivers hang on more webhooks than there are slots', async () => {
  const { redis } = await idleCluster();
  const hanging = Array.from({ length: 300 }, (_, n) => webhook(`hangs-${n}`, n < 150 ? 'first' : 'second'));
  await queueWebhooks(redis, [...hanging, webhook('answers')]);
  const [begun, recovery] = [[], new EventEmitter()];
  const recovered = once(recovery, 'up');
  const sender = startWebhookSender(redis, async ({ id }) => {
    begun.push(id);
    if (id !== 'answers') await recovered;
  });
  onTestFinished(() => {
    recovery.emit('up');
    return sender.stop();
  });
  const queue = redis.queue(WEBHOOK_QUEUE);
  await until(() => queue.getCompletedCount());
  expect(begun.length).toBeLessThan(100);

  // The rest were put off, which spent none of their attempts.
  recovery.emit('up');
  await until(async () => (await queue.getCompletedCount()) === 301);
  expect(begun).toHaveLength(301);
  expect((await queue.getCompleted()).filter(({ attemptsMade }) => attemptsMade !== 1)).toEqual([]);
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
    await queueWebhooks(redis, [webhook(id)]);
    const sender = startWebhookSender(redis, refuse);
    await until(async () => (await queue.getJobState(id)) === 'failed').finally(sender.stop);
    clock.mockRestore();
  }
  expect(await queue.getFailedCount()).toBe(2);

  onTestFinished(startWebhookSender(redis, refuse).stop);
  await until(async () => (await queue.getFailedCount()) < 2);
  expect(await queue.getFailed()).toMatchObject([{ id: 'recent' }]);
});

it('does not send a webhook again whose job lost its lock during the delivery, unless it is retried by hand', async () => {
  const { redis } = await idleCluster();
  const queue = redis.queue(WEBHOOK_QUEUE);
  await queueWebhooks(redis, [webhook('once')]);
  const send = vi.fn(async () => void (await redis.redis.del(`${queue.toKey('once')}:lock`)));
  onTestFinished(startWebhookSender(redis, send).stop);
  await until(async () => (await queue.getJob('once')).progress);
  // This is what BullMQ does when it finds the lock gone.
  await (await queue.getJob('once')).moveToWait('0');
  await until(() => queue.getCompletedCount());
  expect(send).toHaveBeenCalledOnce();

  await (await queue.getJob('once')).retry('completed');
  await until(() => send.mock.calls.length === 2);
});

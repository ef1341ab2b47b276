import { randomBytes } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { batchStatus, cancelBatch, deleteBatch, startSummarizer, submitBatch, WEBHOOK_QUEUE } from '@fanfetch/cluster';
import { sendWebhook, webhookKey } from '@fanfetch/http';
import { parseOptions } from '@fanfetch/jobs';
import { ContentAggregator } from '@fanfetch/library';
import { Webhook } from 'standardwebhooks';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { type Api, apiAt } from '../support/api.ts';
import { fanfetch, start, until } from '../support/cli.ts';
import { clusterForTest, useCluster } from '../support/cluster.ts';
import { serve } from '../support/server.ts';

const SECRET = `whsec_${randomBytes(32).toString('base64')}`;
const env = { FANFETCH_WEBHOOK_SECRET: SECRET };

/** Answers with each of `statuses` in turn, and then with 204. */
async function receiver(statuses: number[] = []) {
  const received = [];
  const server = await serve(async (request, response) => {
    const [body, { headers }] = [await text(request), request];
    const status = statuses[received.length] ?? 204;
    received.push({ id: headers['webhook-id'], body, verified: () => new Webhook(SECRET).verify(body, headers) });
    response.writeHead(status, { location: '/elsewhere' }).end();
  });
  const nth = (count: number) => until(() => received[count - 1]);
  return { ...server, hook: server.url('/hooks/hunter2?key=hunter2'), received, nth };
}

describe('one delivery', () => {
  const send = (url: string, allowPrivate = true) =>
    sendWebhook(
      { id: 'a', url, event: { type: 'test', timestamp: '', data: 'é' } },
      { allowPrivate, key: webhookKey(SECRET) },
    );

  test.each([
    [307, true, /follows no redirect/],
    [500, true, /HTTP 500/],
    [410, false, /HTTP 410/],
  ])('fails on %i, and may be retried: %s', async (status, retryable, message) => {
    const { hook, arrivals, received } = await receiver([status]);
    await expect(send(hook)).rejects.toMatchObject({ retryable, message: expect.stringMatching(message) });
    expect(arrivals).toMatchObject([{ method: 'POST', path: '/hooks/hunter2?key=hunter2' }]);
    expect(received[0].verified()).toMatchObject({ data: 'é' });
  });

  test.each(['whsec_', 'whsec_c2hvcnQ=', 'a pass phrase, and not base64 at all'])('has no key in "%s"', (secret) => {
    expect(() => webhookKey(secret)).toThrow(/openssl rand/);
  });
});

describe('in one process', () => {
  test('run sends the summary, signed, and tries again under the same id', async () => {
    const [site, { hook, received }] = [await serve(), await receiver([503])];
    const { code, stderr } = await fanfetch(['run', site.url(), 'ftp://x', '--webhook', hook], { env });
    expect([code, received.length], stderr).toEqual([1, 2]);
    expect(received[1].id).toBe(received[0].id);
    expect(received[1].verified()).toMatchObject({
      type: 'batch.completed',
      data: { state: 'completed', total: 2, ok: 1, failed: 1, reason: null, byError: { invalid_url: 1 } },
    });
  });

  test('a run whose deadline passes before its input ends has failed, though no URL has', async () => {
    const { hook, received } = await receiver();
    const { code, stderr } = await fanfetch(['run', '-', '--deadline', '100ms', '--webhook', hook], {
      env,
      stdin: null,
    });
    expect([code, stderr]).toEqual([
      1,
      expect.stringContaining('cancelled at its deadline; URLs that it had not yet read'),
    ]);
    expect(received[0].verified()).toMatchObject({ type: 'batch.cancelled', data: { total: 0, reason: 'deadline' } });
  });

  test('an interrupted run sends it too, and says so if it is not taken', async () => {
    const [site, { hook, received }] = [await serve(() => {}), await receiver([410])];
    const run = start(['run', site.url(), '--no-robots', '--webhook', hook], { env });
    await until(() => site.arrivals.length > 0);
    const { code, stderr } = await run.stop('SIGINT');
    expect([code, stderr]).toEqual([130, expect.stringMatching(/webhook was not delivered: .*410/)]);
    expect(stderr).not.toContain('hunter2');
    expect(received.map(({ verified }) => verified())).toMatchObject([
      { type: 'batch.cancelled', data: { cancelled: 1 } },
    ]);
  });

  test.each([
    [true, 1],
    [false, 0],
  ])('the library, with allowPrivate %s, sends %i to loopback', async (allowPrivate, count) => {
    const { hook, received } = await receiver();
    const aggregator = new ContentAggregator({ webhook: hook, allowPrivate });
    await aggregator.fetchAndProcess(['no url']);
    await aggregator.shutdown();
    expect(received).toHaveLength(count);
  });
});

describe('on a cluster with two aggregators', () => {
  const cluster = useCluster({ aggregator: false });
  let api: Api;

  beforeAll(async () => {
    vi.stubEnv('FANFETCH_WEBHOOK_SECRET', SECRET);
    const [first] = await Promise.all([1, 2].map(() => cluster.runAggregator({ allowPrivate: true })));
    api = apiAt(first.url);
  });

  test('each run of a batch is reported once, a cancelled one too', async () => {
    const site = await serve((_, response, nth) => nth > 1 && response.end());
    const { hook, received, nth } = await receiver();
    const id = await cluster.submit([site.url()], { statusOnly: true, webhook: hook });
    await until(() => site.arrivals.length > 0);
    await api.call('POST', `/batches/${id}/cancel`);
    const { type, timestamp, data } = (await nth(1)).verified();
    expect([type, timestamp]).toEqual(['batch.cancelled', data.endedAt]);
    expect(data).toMatchObject({ id, cancelled: 1, reason: 'cancelled' });
    expect(await api.get(`/batches/${id}`)).toMatchObject(data);

    await api.call('POST', `/batches/${id}/retry`);
    expect((await nth(2)).verified()).toMatchObject({ type: 'batch.completed', data: { ok: 1, run: 2 } });
    await until(async () => (await api.call('GET', '/metrics')).text.includes('fanfetch_webhooks{state="pending"} 0'));
    expect(received.map((each) => each.id)).toEqual([`${id}-run-1`, `${id}-run-2`]);
  });

  test('a refused one is retried, and Bull Board shows why without its URL', async () => {
    const { hook, host, received, nth } = await receiver([500]);
    const id = await api.submit(['no url'], { webhook: hook });
    await nth(2);
    expect(received[1]).toMatchObject({ id: received[0].id, body: received[0].body });
    for (const path of [`/webhooks/${id}-run-1`, '?activeQueue=webhooks&status=latest']) {
      const { text } = await api.call('GET', `/queues/api/queues${path}`);
      expect(text).toContain(`${host} answered HTTP 500`);
      expect(text).not.toContain('hunter2');
    }
  });

  test.each([
    ['before', [], '2s'],
    ['after', [500], '1ms'],
  ])('a batch leaves no key when its webhook is delivered %s it expires', async (_, statuses, keep) => {
    const [{ hook, nth }, { redis }] = [await receiver(statuses), await cluster.connect()];
    const id = await api.submit(['no url'], { webhook: hook, keep });
    await nth(statuses.length + 1);
    await expect.poll(() => redis.keys(`*${id}*`), { timeout: 30_000 }).toEqual([]);
  });
});

test('a webhook outlives the aggregator that ended its batch, and the batch itself, and passes the guard', async () => {
  const cluster = await clusterForTest({ workers: 0, aggregator: false });
  const [connection, { hook, received, nth }] = [await cluster.connect(), await receiver()];
  const { id } = await submitBatch(connection, [hook], parseOptions({ webhook: hook }));
  await cancelBatch(connection, id);
  // A summarizer alone is an aggregator that dies between ending the batch and queueing the webhook.
  const summarizer = startSummarizer(connection);
  await until(async () => (await batchStatus(connection, id)).endedAt);
  await summarizer.stop();

  const guarded = await cluster.runAggregator();
  const queue = connection.queue(WEBHOOK_QUEUE);
  const job = await until(async () => (await queue.getFailed())[0]);
  expect([job.attemptsMade, job.failedReason, received]).toEqual([1, expect.stringContaining('--allow-private'), []]);
  await guarded.stop();
  expect(guarded.log()).not.toContain('hunter2');

  await deleteBatch(connection, id);
  await job.retry();
  await cluster.spawnAggregator(['--allow-private'], { env });
  expect((await nth(1)).verified()).toMatchObject({ type: 'batch.cancelled', data: { id, total: 1 } });
});

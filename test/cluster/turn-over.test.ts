// lib/bull.lua writes BullMQ's own keys. These tests must pass before BullMQ is upgraded.
import { batchStatus } from '@fanfetch/cluster';
import { Worker } from 'bullmq';
import { expect, it, onTestFinished } from 'vitest';
import { startCluster } from '../support/cluster.ts';
import { submitUrls } from '../support/guarantee.ts';
import { serve } from '../support/server.ts';

const LEASE_MS = 60_000;
const KEPT = 2;
const SHOWN = { outcome: 'ok' };

/** A namespace with no services, and a BullMQ worker that does only what it is told. */
async function idleQueue() {
  const redis = await (await startCluster({ workers: 0, aggregator: false })).connect();
  const options = { ...redis.bullOptions, lockDuration: LEASE_MS, removeOnComplete: { count: KEPT } };
  const worker = new Worker('urls', null, options);
  onTestFinished(() => worker.close());
  const queue = redis.queue('urls');
  await queue.waitUntilReady();
  const turnOver = async (...slots) => {
    const args = slots.flatMap(({ id, token, goesOn = true, shown = SHOWN, result = '' }) => {
      return [id, token, goesOn ? '1' : '', shown ? JSON.stringify(shown) : '', result, ''];
    });
    return JSON.parse(await redis.script('turn-over', ['urls', LEASE_MS, KEPT, ...args]));
  };
  return { redis, queue, turnOver, start: (token) => worker.getNextJob(token, { block: false }) };
}

/** Every key of the queue, but for its events and its counter of ids, and with no times. */
async function keysOf({ redis: { redis }, queue }) {
  const read = {
    string: async (key) => [await redis.get(key), Math.ceil((await redis.pttl(key)) / LEASE_MS)],
    list: (key) => redis.lrange(key, 0, -1),
    set: (key) => redis.smembers(key),
    zset: (key) => redis.zrange(key, 0, -1),
    hash: async (key) => {
      const { opts: _, ...fields } = await redis.hgetall(key);
      return JSON.parse(JSON.stringify(fields).replace(/"\d{13}"/g, '"a time"'));
    },
  };
  const found = {};
  for (const key of await redis.keys(queue.toKey('*'))) {
    const name = key.slice(queue.toKey('').length);
    if (name !== 'events' && name !== 'id') found[name] = await read[await redis.type(key)](key);
  }
  return found;
}

it("leaves a queue as BullMQ's own scripts would, at every step", async () => {
  const [ours, theirs] = await Promise.all([idleQueue(), idleQueue()]);
  const same = async () => expect(await keysOf(ours)).toEqual(await keysOf(theirs));
  const jobs = [0, 1, 2, 3, 4, 5, 6].map((n) => ({ name: `url ${n}`, data: { n }, opts: { jobId: `b-${n}-1` } }));
  const flat = jobs.flatMap(({ name, data, opts }) => [opts.jobId, name, JSON.stringify(data)]);
  for (let sent = 0; sent < 2; sent++) {
    await ours.redis.script('add-jobs', ['urls', ...flat]);
    await theirs.queue.addBulk(jobs);
    await same();
  }

  for (const side of [ours, theirs]) {
    for (const token of ['x', 'y']) await side.start(token);
    await side.redis.redis.sadd(side.queue.toKey('stalled'), 'b-0-1', 'b-1-1');
  }
  const complete = async (...slots) => {
    await ours.turnOver(...slots);
    for (const { id, token, goesOn = true, shown = SHOWN } of slots) {
      const job = await theirs.queue.getJob(id);
      job.opts.removeOnComplete = shown ? { count: KEPT } : true;
      await job.moveToCompleted(shown, token, false);
      if (goesOn) await theirs.start(token);
    }
    await same();
  };
  await complete({ id: 'b-0-1', token: 'x' }, { id: 'b-1-1', token: 'y' });
  await complete({ id: 'b-2-1', token: 'x' }, { id: 'b-3-1', token: 'y', shown: null });
  await complete({ id: 'b-4-1', token: 'x', goesOn: false });
  await Promise.all([ours.queue.pause(), theirs.queue.pause()]);
  await complete({ id: 'b-5-1', token: 'y' });
  expect(await keysOf(ours)).toMatchObject({ wait: ['b-6-1'], completed: ['b-4-1', 'b-5-1'] });
});

async function twoUrlsStarted() {
  const [side, site] = await Promise.all([idleQueue(), serve()]);
  const batch = await submitUrls(side.redis, site.urls(5));
  const slots = [];
  for (const token of ['x', 'y']) slots.push({ id: (await side.start(token)).id, token, result: 'o{}' });
  return { ...side, batch, slots, site };
}

it('records once and gives the same next jobs when it is sent twice', async () => {
  const { redis, queue, turnOver, batch, slots, site } = await twoUrlsStarted();
  const first = await turnOver(...slots);
  expect(first.map(([, , [verdict, , url]]) => [verdict, url])).toEqual(
    site
      .urls(5)
      .slice(2, 4)
      .map((url) => ['claimed', url]),
  );
  expect(await turnOver(...slots)).toEqual(first);
  expect(await batchStatus(redis, batch)).toMatchObject({ ok: 2, pending: 3 });
  expect(await queue.getJobCounts()).toMatchObject({ completed: 2, active: 2, waiting: 1 });
  expect(await redis.redis.hgetall(`${redis.prefix}in-flight`)).toEqual({ [site.host]: '3' });
  expect(await redis.redis.hgetall(`${redis.prefix}queued`)).toEqual({ [site.host]: '1' });
});

it('does not mistake a job whose start went unanswered for the next', async () => {
  const { turnOver, start, slots } = await twoUrlsStarted();
  const slot = { ...slots[0], id: (await start('x')).id };
  const first = await turnOver(slot);
  expect(await turnOver(slot)).toEqual(first);
  expect(await turnOver({ ...slot, goesOn: false })).toEqual([false]);
});

it('leaves alone a job whose lock has gone to another worker', async () => {
  const { redis, queue, turnOver, slots } = await twoUrlsStarted();
  const lock = `${queue.toKey(slots[0].id)}:lock`;
  await redis.redis.set(lock, 'other');
  await turnOver({ ...slots[0], goesOn: false });
  expect(await queue.getJobState(slots[0].id)).toBe('active');
  expect(await redis.redis.get(lock)).toBe('other');
});

it('shows no job for a result that came too late', async () => {
  const { redis, queue, turnOver, batch, slots } = await twoUrlsStarted();
  await redis.script('reclaim', slots[0].id.split('-'));
  await turnOver(...slots);
  expect(await batchStatus(redis, batch)).toMatchObject({ ok: 1 });
  expect((await queue.getCompleted()).map(({ id }) => id)).toEqual([slots[1].id]);
});

it.each([
  ['concurrency', (queue) => queue.setGlobalConcurrency(1)],
  ['rate', (queue) => queue.setGlobalRateLimit(1, 1000)],
])('leaves a queue that was given a %s limit to a worker, and wakes one', async (_, limit) => {
  const { redis, queue, turnOver, slots } = await twoUrlsStarted();
  await limit(queue);
  await redis.redis.del(queue.toKey('marker'));
  expect(await turnOver(...slots)).toEqual([false, false]);
  expect(await queue.getJobCounts()).toMatchObject({ completed: 2, active: 0, waiting: 3 });
  expect(await redis.redis.zcard(queue.toKey('marker'))).toBe(1);
});

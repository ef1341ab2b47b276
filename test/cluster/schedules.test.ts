import { createSchedule, deleteBatch, listBatches, listSchedules, removeSchedule } from '@fanfetch/cluster';
import { parseOptions } from '@fanfetch/jobs';
import { expect, test } from 'vitest';
import { advanceSchedule, beginRun } from '../../packages/cluster/src/schedules/runs.ts';
import { until } from '../support/cli.ts';
import { clusterForTest } from '../support/cluster.ts';
import { serve } from '../support/server.ts';
import { idleCluster, workingCluster } from './parts.ts';

const options = parseOptions({ statusOnly: true, rate: 'off' });

test('submit --every runs once a tick on three replicas, keeps a bounded history, and can be removed', async () => {
  const [site, { cluster, redis, startWorker }] = await Promise.all([serve(), workingCluster()]);
  await startWorker();
  const url = site.url('/a').replace('//', '//user:hunter2@');
  const startedAt = Date.now();
  const flags = ['--every', '250ms', '--history', '2', '--status-only', '-H', 'X-Key: s3cret'];
  const submitted = await cluster.command(['submit', url, ...flags]);
  expect(submitted.code, submitted.stderr).toBe(0);
  const id = submitted.stdout.trim();
  await until(() => site.hits('/a') >= 6);

  const [text, json] = await Promise.all([cluster.command(['schedules']), cluster.command(['schedules', '--json'])]);
  expect(text.stdout).toContain(`${id}: submit, every 250ms`);
  expect(JSON.parse(json.stdout)).toMatchObject([{ id, kind: 'batch', cadence: { everyMs: 250 }, urls: 1 }]);
  const jobs = await redis.queue('schedules').getJobSchedulers();
  expect(text.stdout + json.stdout + JSON.stringify(jobs)).not.toMatch(/hunter2|s3cret/);
  expect(site.arrivals[0].headers['x-key']).toBe('s3cret');

  expect((await cluster.command(['schedules', 'remove', id])).code).toBe(0);
  expect(site.hits('/a')).toBeLessThanOrEqual((Date.now() - startedAt) / 250 + 1);
  await until(async () => (await listBatches(redis)).length <= 2);
  for (const batch of await listBatches(redis)) await deleteBatch(redis, batch.id);
  const left = async () =>
    (await redis.redis.keys(`${redis.prefix}*`)).filter((key) =>
      /:(?:s|b|upload):|repeat|:schedules$/.test(key.replace('lock:schedules', '')),
    );
  await expect.poll(left, { timeout: 10_000 }).toEqual([]);
});

test('every run leaves its webhook, though no aggregator is there before it is retired', async () => {
  const [site, cluster] = await Promise.all([serve(), clusterForTest({ aggregator: false })]);
  const redis = await cluster.connect();
  const hooked = { ...options, webhook: site.url('/hook') };
  await createSchedule(redis, { rows: [site.url()], options: hooked, cadence: { everyMs: 100 }, history: 1 });
  const runs = await until(async () => site.hits('/') >= 4 && site.hits('/'));
  expect(await redis.redis.scard(redis.key('outbox'))).toBeGreaterThanOrEqual(runs - 1);
});

test('a tick is skipped while the run before is under way', async () => {
  const held = [];
  const [site, cluster] = await Promise.all([
    serve((_, response) => held.push(response)),
    clusterForTest({ aggregator: false }),
  ]);
  const redis = await cluster.connect();
  await createSchedule(redis, { rows: [site.url()], options, cadence: { everyMs: 100 } });
  await until(async () => held.length > 0 && (await listSchedules(redis))[0].skipped >= 3);
  expect((await listSchedules(redis))[0].runs).toBe(1);
  held[0].end();
  await until(() => held.length === 2);
  expect(site.stats.peakInFlight).toBe(1);
});

test('a tick that is repeated, or whose process dies, gives one whole batch', async () => {
  const { redis, startDuties } = await idleCluster();
  const rows = Array.from({ length: 1500 }, (_, n) => `not a url ${n}`);
  const { id } = await createSchedule(redis, { rows, options, cadence: { cron: '0 0 29 2 *', timezone: 'UTC' } });
  expect(await beginRun(redis, { id, tick: 5, batch: 'first' })).toBe('begun');
  expect(await advanceSchedule(redis, { id })).toBe('more');
  expect(await beginRun(redis, { id, tick: 5, batch: 'second' })).toBe('stale');
  expect(await beginRun(redis, { id, tick: 6, batch: 'third' })).toBe('skipped');

  startDuties();
  await until(async () => (await listBatches(redis))[0].state !== 'running');
  expect(await listBatches(redis)).toMatchObject([{ id: 'first', state: 'completed', total: 1500, failed: 1500 }]);
});

test('ticks missed during downtime become one run, and a lost job scheduler is put back', async () => {
  const { redis, startDuties } = await idleCluster();
  const queue = redis.queue('schedules');
  for (const id of ['late', 'lost'])
    await createSchedule(redis, { id, rows: ['?'], options, cadence: { everyMs: 20 } });
  await queue.removeJobScheduler('lost');
  await until(async () => Date.now() - (await queue.getJobScheduler('late')).next > 50 * 20);

  const upAt = Date.now();
  startDuties();
  const [late] = await until(async () => {
    const schedules = await listSchedules(redis);
    return schedules.every(({ runs }) => runs >= 2) && schedules;
  });
  expect(late.runs + late.skipped).toBeLessThanOrEqual((Date.now() - upAt) / 20 + 2);
});

test('a job scheduler that has lost its next job is given another', async () => {
  const { redis, startDuties } = await idleCluster();
  await createSchedule(redis, { rows: ['?'], options, cadence: { everyMs: 100 } });
  // BullMQ has no call that removes a scheduler's job alone.
  const queue = redis.queue('schedules');
  const [{ id }] = await queue.getJobs(['delayed', 'waiting']);
  await redis.redis.del(['delayed', 'wait', id].map((name) => queue.toKey(name)));
  startDuties();
  await until(async () => (await listSchedules(redis))[0].runs >= 2);
});

test('an id reuses a schedule that is the same, and replaces one that differs', async () => {
  const { redis } = await idleCluster();
  const request = { id: 'daily', rows: ['http://127.0.0.1:1/'], options, cadence: { everyMs: 86_400_000 } };
  expect(await createSchedule(redis, request)).toEqual({ id: 'daily', outcome: 'created' });
  const before = await listSchedules(redis);
  expect(await createSchedule(redis, request)).toEqual({ id: 'daily', outcome: 'reused' });
  expect(await listSchedules(redis)).toEqual(before);

  const cadence = { cron: '0 9 * * *', timezone: 'Asia/Tokyo' };
  expect(await createSchedule(redis, { ...request, cadence })).toEqual({ id: 'daily', outcome: 'replaced' });
  expect(await listSchedules(redis)).toMatchObject([{ cadence, nextAt: expect.stringMatching(/T00:00:00.000Z$/) }]);

  await expect(createSchedule(redis, { ...request, id: 'a:rows' })).rejects.toThrow('id of a schedule must be');
  await expect(createSchedule(redis, { ...request, rows: [] })).rejects.toThrow('nothing to schedule');
  await removeSchedule(redis, 'daily');
  expect(await listSchedules(redis)).toEqual([]);
  await expect(removeSchedule(redis, 'daily')).rejects.toThrow('there is no schedule "daily"');
});

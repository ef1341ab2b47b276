import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { batchStatus, listBatches } from '@fanfetch/cluster';
import { expect, it } from 'vitest';
import { idleCluster } from '../cluster/parts.ts';
import { scratchFolder, start, until } from '../support/cli.ts';
import { clusterForTest, startCluster } from '../support/cluster.ts';
import { gate } from '../support/gate.ts';
import { expectExactlyOnce, submitUrls } from '../support/guarantee.ts';
import { sendPage, serve } from '../support/server.ts';

it('survives SIGKILL of every worker, and of the aggregator', async () => {
  const { cluster, redis, startWorker } = await idleCluster();
  const spawnWorker = () => cluster.spawnWorker(['--concurrency', '4']);
  const { handler, open } = gate((path) => Number(path.split('/')[2]) >= 20);
  const [site, ...doomed] = await Promise.all([
    serve(handler),
    spawnWorker(),
    spawnWorker(),
    cluster.spawnAggregator(),
  ]);
  const id = await submitUrls(redis, site.urls(60), { hostConcurrency: 20, retries: 0 });
  await until(() => site.arrivals.length === 28);
  await Promise.all(doomed.map((service) => service.stop()));
  await cluster.endLeases();
  open();

  await startWorker();
  await until(async () => (await batchStatus(redis, id)).pending === 0);
  expect(await batchStatus(redis, id)).toMatchObject({ state: 'running', ok: 60 });
  const aggregators = await Promise.all([cluster.runAggregator(), cluster.runAggregator()]);
  expect((await expectExactlyOnce(redis, id, 60)).status).toMatchObject({ state: 'completed', ok: 60 });
  expect(site.arrivals).toHaveLength(68);
  await Promise.all(aggregators.map((aggregator) => aggregator.stop()));
  expect(aggregators.flatMap(({ log }) => log().match(/"batch ended"/g) ?? [])).toHaveLength(1);
});

it('ignores a worker that wakes after its lease has passed', async () => {
  const { cluster, redis, startDuties, startWorker } = await idleCluster();
  startDuties();
  const frozen = await cluster.spawnWorker(['--lease', '1s', '--concurrency', '4']);
  const { handler, open } = gate(
    (path) => site.hits(path) === 1,
    (_, response, nth) => sendPage(response, `Answer ${nth}`),
  );
  const site = await serve(handler);
  const id = await submitUrls(redis, site.urls(4));
  await until(() => site.stats.inFlight === 4);
  frozen.child.kill('SIGSTOP');
  await startWorker();
  const before = await expectExactlyOnce(redis, id, 4);

  open();
  frozen.child.kill('SIGCONT');
  await until(() => frozen.output.stderr.match(/"msg":"ok"/g)?.length === 4);
  expect((await frozen.stop('SIGTERM')).code).toBe(0);
  expect(await expectExactlyOnce(redis, id, 4)).toEqual(before);
  expect(before.results.map(({ data }) => data.title)).toEqual(Array(4).fill('Answer 2'));
});

it('gives up a URL that kills its worker every time, and spares its neighbours', { timeout: 120_000 }, async () => {
  const plugin = join(scratchFolder(), 'fatal.mjs');
  writeFileSync(
    plugin,
    `export default { name: 'fatal', async process({ url }) {
      await new Promise((resolve) => setTimeout(resolve, url.endsWith('/page/3') ? 100 : 300));
      if (url.endsWith('/page/3')) process.kill(process.pid, 'SIGKILL');
      return 'survived';
    } };`,
  );
  const [{ cluster, redis, startDuties }, site] = await Promise.all([idleCluster(), serve()]);
  startDuties();
  const id = await submitUrls(redis, site.urls(6), { processor: 'fatal' });
  const over = expectExactlyOnce(redis, id, 6, 100_000);
  const deaths = [];
  // As a supervisor would, this starts another worker whenever the last has died. A lease short enough to wait for
  // could pass under a live worker on a busy machine, which counts as a loss without a death. So the lease is long, and
  // the test does what BullMQ does when it has passed: it returns the dead worker's jobs to the queue.
  for (const args = ['worker', '--allow-private', '--lease', '1h', '--plugin', plugin, ...cluster.flags]; ; ) {
    const ended = await Promise.race([start(args).ended, over.then(() => undefined)]);
    if (ended === undefined) break;
    deaths.push(ended.signal);
    for (const job of await redis.queue('urls').getActive()) await job.moveToWait('0');
  }
  const { results } = await over;
  expect(deaths).toEqual(Array(5).fill('SIGKILL'));
  expect(results[3].error?.message).toMatch(/^5 workers died/);
  expect(results.map(({ data, error }) => data ?? error?.code)).toEqual(
    Array(6).fill('survived').with(3, 'worker_lost'),
  );
});

it('ends the batch of a producer that was killed half way, and frees its key', async () => {
  const cluster = await clusterForTest();
  const [redis, site] = await Promise.all([cluster.connect(), serve()]);
  const args = ['--id', 'nightly', '--rate', 'off'];
  const producer = start(['submit', '-', ...args, ...cluster.flags], { stdin: null });
  producer.child.stdin.write(`${site.urls(10).join('\n')}\n`);
  await until(() => site.arrivals.length === 11);
  await producer.stop();
  const [{ id }] = await listBatches(redis);

  // The lease is ended by hand, since a command has no flag to shorten it. batches.test.ts lets one pass by itself.
  expect(await redis.redis.zadd(redis.key('maintenance'), 'XX', 'CH', 0, `abandon:${id}`)).toBe(1);
  const again = (await cluster.command(['submit', ...site.urls(20), ...args])).stdout.trim();
  expect((await expectExactlyOnce(redis, id, 10)).status).toMatchObject({
    state: 'cancelled',
    reason: 'producer_lost',
    ok: 10,
  });
  expect(await cluster.command(['results', id])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('its producer stopped'),
  });
  expect((await expectExactlyOnce(redis, again, 20)).status).toMatchObject({ state: 'completed', ok: 20 });
});

it('on SIGTERM takes nothing new, finishes what it can, and hands back the rest unspent', async () => {
  const cluster = await clusterForTest({ workers: 0 });
  const stuck = gate((path) => ['/page/2', '/page/3'].includes(path));
  const soon = gate((path) => ['/page/0', '/page/1'].includes(path), stuck.handler);
  const [redis, site] = await Promise.all([cluster.connect(), serve(soon.handler)]);
  const id = await submitUrls(redis, site.urls(5), { retries: 0, timeout: '1h' });

  const patient = await cluster.spawnWorker(['--concurrency', '2', '--grace', '1h']);
  await until(() => site.arrivals.length === 2);
  patient.child.kill('SIGTERM');
  await patient.printed(/"stopping"/);
  soon.open();
  expect((await patient.ended).code).toBe(0);
  expect(site.arrivals).toHaveLength(2);
  expect(await batchStatus(redis, id)).toMatchObject({ ok: 2, pending: 3 });

  const hurried = await cluster.spawnWorker(['--concurrency', '2', '--grace', '100ms']);
  await until(() => site.arrivals.length === 4);
  expect((await hurried.stop('SIGTERM')).code).toBe(0);
  expect(site.arrivals).toHaveLength(4);
  expect(await batchStatus(redis, id)).toMatchObject({ ok: 2, pending: 3 });

  stuck.open();
  await cluster.runWorker();
  const { results } = await expectExactlyOnce(redis, id, 5);
  expect(results.map(({ outcome, attempts }) => [outcome, attempts.length])).toEqual(Array(5).fill(['ok', 1]));
});

it('exits at once on a second signal', async () => {
  const cluster = await startCluster({ aggregator: false, workerArgs: ['--grace', '1h'] });
  const [redis, site] = await Promise.all([cluster.connect(), serve(() => {})]);
  await submitUrls(redis, [site.url()], { timeout: '1h' });
  await until(() => site.stats.inFlight === 1);
  const [{ child }] = cluster.workers;
  await until(() => child.kill('SIGTERM') === false || child.exitCode !== null);
  expect(child.exitCode).toBe(130);
});

it('is not hung or corrupted by jobs that are removed, retried or added by hand', async () => {
  const { redis, startDuties, startWorker } = await idleCluster();
  const site = await serve((request, response) => response.writeHead(request.url === '/page/0' ? 404 : 200).end());
  const queue = redis.queue('urls');
  const id = await submitUrls(redis, site.urls(4), { statusOnly: true });
  expect(await queue.getWaitingCount()).toBe(4);
  await queue.drain();
  await queue.add('by hand', { url: site.url('/by-hand') });
  startDuties();
  await startWorker();
  const before = await expectExactlyOnce(redis, id, 4);

  await until(async () => (await queue.getActiveCount()) === 0);
  await queue.retryJobs({ state: 'completed' });
  await queue.retryJobs({ state: 'failed' });
  await until(async () => (await queue.getFailedCount()) === 5);
  expect(await expectExactlyOnce(redis, id, 4)).toEqual(before);
  expect(site.arrivals).toHaveLength(4);
});

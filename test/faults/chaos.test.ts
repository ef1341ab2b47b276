import { setTimeout as delay } from 'node:timers/promises';
import { batchStatus, listBatches } from '@fanfetch/cluster';
import { expect, it } from 'vitest';
import { start, until } from '../support/cli.ts';
import { startCluster } from '../support/cluster.ts';
import { expectExactlyOnce, submitUrls } from '../support/guarantee.ts';
import { startRedisForTest } from '../support/private-redis.ts';
import { type Handler, pages, serve } from '../support/server.ts';
import { startProxy } from '../support/tcp-proxy.ts';

// `npm run chaos` is the long run. The seed fixes the faults and their order; the system's timing is its own.
const LONG = process.env.npm_lifecycle_event === 'chaos';
const { urls: URLS, faults: FAULTS } = LONG ? { urls: 20_000, faults: 60 } : { urls: 1200, faults: 6 };
const SEED = Number(process.env.CHAOS_SEED ?? 7);
const LEASE_MS = 1500;
const TIMEOUT_MS = LONG ? 1_200_000 : 150_000;

/** Park and Miller's generator, as a picker. */
function picker(seed: number) {
  let state = (seed * 7919) % 2_147_483_647 || 1;
  return <T>(choices: readonly T[]) => {
    state = (state * 48_271) % 2_147_483_647;
    return choices[state % choices.length];
  };
}

const isMissing = (path = '') => path.endsWith('13');
const isShaky = (path = '') => path.endsWith('77');
const mixed: Handler = (request, response, nth) => {
  if (isMissing(request.url)) response.writeHead(404).end();
  else if (isShaky(request.url) && nth === 1) response.writeHead(500).end();
  else setTimeout(() => pages(request, response, nth), 30);
};

it(`keeps the guarantee for ${URLS} URLs under ${FAULTS} faults (seed ${SEED})`, { timeout: TIMEOUT_MS }, async () => {
  const pick = picker(SEED);
  const server = await startRedisForTest();
  const proxy = await startProxy(server.port);
  const through = ['--redis', proxy.url];
  const workerArgs = ['--lease', `${LEASE_MS}ms`, '--grace', '10ms', '--log-level', 'info', ...through];
  const cluster = await startCluster({ redis: server.url, workers: 3, workerArgs, aggregatorArgs: through });
  const redis = await cluster.connect();
  const sites = await Promise.all([1, 2, 3, 4].map(() => serve(mixed)));
  const bystander = await serve();
  const { workers } = cluster;
  let { aggregator } = cluster;

  const replaceWorker = async (n: number, signal: NodeJS.Signals) => {
    await workers[n].stop(signal);
    workers[n] = await cluster.addWorker();
  };
  const faults: Record<string, () => unknown> = {
    'kill a worker': () => replaceWorker(pick([0, 1, 2]), 'SIGKILL'),
    'kill all workers': () => Promise.all([0, 1, 2].map((n) => replaceWorker(n, 'SIGKILL'))),
    'terminate a worker': () => replaceWorker(pick([0, 1, 2]), 'SIGTERM'),
    'freeze a worker': async () => {
      const { child } = pick(workers);
      child.kill('SIGSTOP');
      await delay(2 * LEASE_MS);
      child.kill('SIGCONT');
    },
    'kill the aggregator': async () => {
      await aggregator?.stop();
      aggregator = await cluster.addAggregator();
    },
    'kill a producer': async () => {
      const seen = bystander.arrivals.length;
      const producer = start(['submit', '-', '--rate', 'off', '--no-robots', ...cluster.flags], { stdin: null });
      producer.child.stdin.write(`${bystander.urls(3, `/${seen}`).join('\n')}\n`);
      await until(() => bystander.arrivals.length > seen, 60_000);
      await producer.stop();
    },
    'kill Redis': () => server.kill().then(() => server.restart()),
    'drop connections': () => proxy.drop(),
    'leave connections half open': () => proxy.silence(pick(['everything', 'replies'] as const)),
    'flush scripts': () => redis.redis.script('FLUSH'),
    'remove waiting jobs': () => redis.queue('urls').drain(),
  };

  // Every tenth row repeats an earlier one. Each wave of URLs is a batch, so that faults meet batches at every stage.
  const wave = (n: number, size: number) =>
    Array.from({ length: size }, (_, row) => (row % 10 === 9 ? row - 5 : row)).map((row) =>
      sites[row % 4].url(`/${n}/${row}`),
    );
  const batches: { id: string; urls: string[] }[] = [];
  const done: Record<string, number> = {};
  const finished = async () =>
    (await Promise.all(batches.map(({ id }) => batchStatus(redis, id)))).reduce((sum, { ok }) => sum + ok, 0);
  for (let n = 0; n < FAULTS; n++) {
    if (n % 3 === 0) {
      const urls = wave(n, (3 * URLS) / FAULTS);
      batches.push({ id: await submitUrls(redis, urls, { rate: 40, robots: true }), urls });
    }
    // A fault counts only if it strikes a cluster at work.
    const before = await finished();
    await until(
      async () =>
        (await finished()) > before + 10 || (await finished()) > 0.95 * batches.length * batches[0].urls.length,
      60_000,
    );
    const name = pick(Object.keys(faults));
    done[name] = (done[name] ?? 0) + 1;
    await faults[name]();
  }

  for (const { id, urls } of batches) {
    const { status, results } = await expectExactlyOnce(redis, id, urls.length, TIMEOUT_MS);
    expect(status.state).toBe('completed');
    const expected = urls.map((url) => [url, isMissing(url) ? 'http_status' : new URL(url).pathname]);
    expect(results.map(({ url, data, error }) => [url, error?.code ?? data.title])).toEqual(expected);
  }
  for (const { id, total } of await listBatches(redis)) {
    // Only the long run waits for the leases of killed producers to pass.
    if (!LONG) await redis.redis.zadd(redis.key('maintenance'), 'XX', 0, `abandon:${id}`);
    await expectExactlyOnce(redis, id, total);
  }
  await until(
    async () => (await redis.redis.exists(redis.key('admitted'), redis.key('inFlight'), redis.key('queued'))) === 0,
  );

  const distinct = [...new Set(batches.flatMap(({ urls }) => urls))];
  const needed = distinct.length + distinct.filter(isShaky).length;
  const sent = sites.flatMap(({ arrivals }) => arrivals).filter(({ path }) => path !== '/robots.txt').length;
  expect(batches.flatMap(({ urls }) => urls)).toHaveLength(URLS);
  console.log(
    `${URLS} URLs, ${FAULTS} faults: 0 lost, 0 recorded twice, summaries equal to results, ${sent - needed} fetched again`,
    done,
  );
});

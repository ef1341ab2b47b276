// `npm run chaos` is the long run, and CHAOS_SCALE=0.1 makes it a tenth of that. The seed fixes the faults and their
// order; the system's timing is its own.
import { setTimeout as delay } from 'node:timers/promises';
import {
  createSchedule,
  listBatches,
  listSchedules,
  readLoad,
  readOffloading,
  removeSchedule,
} from '@fanfetch/cluster';
import { parseOptions } from '@fanfetch/jobs';
import { expect, it } from 'vitest';
import { until } from '../support/cli.ts';
import { gate } from '../support/gate.ts';
import { expectExactlyOnce, submitUrls } from '../support/guarantee.ts';
import { untilOffloaded } from '../support/offloading.ts';
import { serve } from '../support/server.ts';
import { expectOneLogLineEach, expectOneWebhookEach, startReceiver } from './chaos-ends.ts';
import { picker, startChaosCluster, WORKER_LEASE_MS } from './chaos-faults.ts';
import { DISTINCT, expectedOf, type PlannedBatch, startSites } from './chaos-sites.ts';

const LONG = process.env.npm_lifecycle_event === 'chaos';
const SEED = Number(process.env.CHAOS_SEED ?? 7);
const scaled = (count: number) => Math.ceil(count * Number(process.env.CHAOS_SCALE ?? 1));

/**
 * `ahead` is how many batches' worth of URLs wait when a fault strikes. An outage outlasts the producer's lease of 10 s,
 * and in the long run the webhook sender's of 15 s too. Outages and streaks count among the faults.
 */
const RUN = LONG
  ? { batches: scaled(200), size: 1000, ahead: scaled(30), faults: scaled(200), outages: scaled(12), streaks: 1 }
  : { batches: 40, size: 50, ahead: 16, faults: 6, outages: 1, streaks: 0 };
const OUTAGE_MS = LONG ? 16_000 : 10_500;
const TIMEOUT_MS = LONG ? 3_600_000 : 150_000;
const STUCK_MS = 120_000;
/** One more than the losses at which a URL fails as `worker_lost`. */
const OUTAGES_A_STREAK = 6;
const PRODUCER_LATE_MS = 1500;
const RATE = 100;

const title = `keeps the guarantee for ${RUN.batches * RUN.size} URLs in ${RUN.batches} batches under ${RUN.faults} faults`;

it(`${title} (seed ${SEED})`, { timeout: TIMEOUT_MS }, async () => {
  const pick = picker(SEED);
  const [sites, receiver, scheduled] = await Promise.all([startSites(RUN.size), startReceiver(), serve()]);
  const [{ pace }, webhook] = [sites, receiver.url];
  const cluster = await startChaosCluster(pick, LONG ? 2 : 1, webhook);
  const { redis } = cluster;
  const planned = new Map<string, PlannedBatch>();
  const all = Array.from({ length: RUN.batches }, (_, n) => sites.batch(n));
  const keptForOutages = all.filter(({ crawl }) => !crawl).slice(-RUN.outages);
  const toSubmit = all.filter((batch) => !keptForOutages.includes(batch));
  /** The batches of streaks, which come on top of the planned ones. */
  const held = new Map<string, PlannedBatch>();

  async function submitUpTo(count: number) {
    for (const batch of toSubmit.splice(0, Math.max(0, count - planned.size))) {
      planned.set(
        await submitUrls(redis, batch.input, { rate: RATE, robots: true, crawl: batch.crawl, webhook }),
        batch,
      );
    }
  }

  /** An outage in the middle of a submission, whose producer must then finish as if nothing had happened. */
  async function outage(name: string) {
    const batch = keptForOutages.pop();
    const [newest] = await listBatches(redis, { limit: 1 });
    const producer = cluster.startProducer(batch.input.slice(0, RUN.size / 2), ['--rate', `${RATE}`]);
    const isBegun = ({ createdAt, total }) => createdAt > newest.createdAt && total === RUN.size / 2;
    await until(async () => (await listBatches(redis, { limit: 50 })).some(isBegun), STUCK_MS);
    // The producer comes back a little after the services, so that it cannot renew a lapsed lease before they look.
    const holdUp = delay(OUTAGE_MS - 500).then(() => producer.child.kill('SIGSTOP'));
    await Promise.all([cluster.outages[name](OUTAGE_MS), holdUp]);
    await delay(PRODUCER_LATE_MS);
    producer.child.kill('SIGCONT');
    producer.child.stdin.end(batch.input.slice(RUN.size / 2).join('\n'));
    const { code, stdout, stderr } = await producer.ended;
    expect(code, stderr).toBe(0);
    planned.set(stdout.trim(), batch);
  }

  /** Outages in a row, through all of which the same URLs are in flight. No worker dies, so none of them may fail. */
  async function streak() {
    const { handler, open } = gate();
    const site = await serve(handler);
    const urls = site.urls(4);
    held.set(await submitUrls(redis, urls, { timeout: '10m', webhook }), { input: urls, urls });
    await until(() => site.arrivals.length >= urls.length, STUCK_MS);
    for (let n = 0; n < OUTAGES_A_STREAK; n++) {
      await pick(Object.values(cluster.outages))(2 * WORKER_LEASE_MS);
      // Time enough for a lapsed lease to be noticed, and for its URL to be claimed again.
      await delay(4 * WORKER_LEASE_MS);
    }
    open();
  }

  // The killed producer comes first, so that its lease has passed by the end of even a short run.
  const plan: [string, () => unknown][] = [['kill a producer', cluster.faults['kill a producer']]];
  const insert = (fault: (typeof plan)[number]) => plan.splice(1 + pick([...plan.keys()]), 0, fault);
  const kindsOfOutage = Object.keys(cluster.outages);
  for (let n = 0; n < RUN.outages; n++) {
    const name = kindsOfOutage[n % kindsOfOutage.length];
    insert([`${name} for ${OUTAGE_MS / 1000} s`, () => outage(name)]);
  }
  for (let n = 0; n < RUN.streaks; n++) insert([`${OUTAGES_A_STREAK} outages in a row`, streak]);
  while (plan.length < RUN.faults) insert(pick(Object.entries(cluster.faults)));

  const scheduledUrls = scheduled.urls(5);
  const schedule = await createSchedule(redis, {
    rows: scheduledUrls,
    options: parseOptions({ rate: 'off', webhook }),
    cadence: { everyMs: 1000 },
    history: 10_000,
  });

  const [began, running] = [Date.now(), [] as number[]];
  const pagesABatch = DISTINCT * RUN.size;
  for (const [n, [name, strike]] of plan.entries()) {
    // A fault counts only if it strikes a cluster at work.
    const [fetched, ticked] = [pace.fetched, scheduled.arrivals.length];
    pace.quota = ((n + 1) / RUN.faults) * (RUN.batches - RUN.ahead) * pagesABatch;
    await submitUpTo(Math.ceil(Math.max(pace.quota, fetched) / pagesABatch) + RUN.ahead);
    const hasWorked = () => pace.fetched - fetched + scheduled.arrivals.length - ticked > 10;
    await until(() => pace.fetched >= pace.quota && hasWorked(), STUCK_MS);
    running.push((await readLoad(redis)).runningBatches);
    const state = `${Math.round((Date.now() - began) / 1000)} s, ${pace.fetched} pages, ${running[n]} batches running`;
    if (LONG) process.stdout.write(`${n + 1}/${RUN.faults} (${state}): ${name}\n`);
    await strike();
    expect(cluster.crashes()).toEqual([]);
  }
  cluster.calm();
  const calmFrom = Date.now() + 500;
  pace.quota = Number.POSITIVE_INFINITY;
  await submitUpTo(RUN.batches);
  expect(running.toSorted((a, b) => a - b)[running.length >> 1]).toBeGreaterThanOrEqual(RUN.ahead);

  // The schedule has outlived the faults if it begins another run.
  await until(() => Date.now() > calmFrom);
  const [{ runs }] = await listSchedules(redis);
  await until(async () => (await listSchedules(redis))[0].runs > runs, STUCK_MS);
  await removeSchedule(redis, schedule.id);

  const batches = await listBatches(redis, { limit: 100_000 });
  const statuses = [];
  for (const { id, total } of batches) {
    const batch = planned.get(id) ?? held.get(id);
    await untilOffloaded(redis, id, STUCK_MS);
    const { status, results } = await expectExactlyOnce(redis, id, batch?.urls.length ?? total, STUCK_MS);
    statuses.push(status);
    const isOrphan = cluster.orphans.includes(results[0].url);
    expect([id, status.state, status.reason]).toEqual([
      id,
      ...(isOrphan ? ['cancelled', 'producer_lost'] : ['completed', null]),
    ]);
    const actual = results.map(({ url, data, error }) => [url, error?.code ?? data.title]);
    const expected = (batch?.urls ?? (isOrphan ? results.map(({ url }) => url) : scheduledUrls)).map(expectedOf);
    expect(batch?.crawl ? actual.sort() : actual).toEqual(batch?.crawl ? expected.sort() : expected);
  }
  expect(batches.filter(({ id }) => planned.has(id))).toHaveLength(RUN.batches);
  const admissions = (['admitted', 'inFlight', 'queued'] as const).map((name) => redis.key(name));
  await until(async () => (await redis.redis.exists(admissions)) === 0);
  await until(async () => (await readOffloading(redis, {})).waitingBytes === 0);

  await expectOneWebhookEach(statuses, receiver.deliveries, STUCK_MS);
  const logged = await expectOneLogLineEach(statuses, cluster.logs, calmFrom);
  expect(cluster.crashes()).toEqual([]);

  const names = plan.map(([name]) => name).sort();
  console.log(
    `${RUN.batches * RUN.size} URLs in ${RUN.batches} batches, ${RUN.faults} faults: 0 lost, 0 recorded twice, ${sites.repeats()} fetched again.`,
    `With the schedule's and the killed producers', ${batches.length} batches ended once each, ${logged} of them with a log line.`,
    Object.fromEntries(names.map((name) => [name, names.filter((other) => other === name).length])),
  );
});

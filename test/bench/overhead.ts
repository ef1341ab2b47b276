// What the cluster costs a URL when the page costs next to nothing, against BullMQ jobs that do nothing at all.
// Each is timed with its input being added, and with its input stored beforehand.
import { readFileSync } from 'node:fs';
import { withCluster } from './support/cluster.ts';
import { alternate, listFile, measure } from './support/measure.ts';
import { startOrigin } from './support/origin.ts';
import { bareBullMq } from './support/peers.ts';
import { table } from './support/report.ts';
import { CONCURRENCY, FULL_SPEED } from './support/settings.ts';

const COUNT = 100_000;

const origin = await startOrigin();
const urls = origin.urls('small', COUNT);

async function fanfetch() {
  const { perSecond, each } = await withCluster(1, (cluster) => cluster.run(urls, FULL_SPEED));
  const stored = await withCluster(0, async (cluster) => {
    const { id } = await cluster.submit(urls, FULL_SPEED);
    await cluster.addWorkers(1);
    const [left, began] = [COUNT - Number(await cluster.field(id, 'o')), Date.now()];
    await cluster.finish(id);
    return (1000 * left) / (Number(await cluster.field(id, 'endedAt')) - began);
  });
  return { whole: perSecond, stored, ...each };
}

const bare = (work: string) => () =>
  withCluster(0, async ({ port }) => {
    const { output } = await measure([...bareBullMq.command, listFile(urls), `${CONCURRENCY}`, `${port}`, work]);
    const { adding, running } = JSON.parse(readFileSync(output, 'utf8'));
    return { whole: COUNT / (adding + running), stored: COUNT / running };
  });

const { ours, empty, least } = await alternate({ ours: fanfetch, empty: bare('nothing'), least: bare('fetch') });
origin.stop();

table(
  ['A second', 'Added and run', 'Of empty jobs', 'Stored beforehand', 'Of empty jobs'],
  Object.entries({
    'BullMQ, empty jobs': empty,
    'BullMQ with a bare fetch, limiter and stream': least,
    'fanfetch, 1 KB pages': ours,
  }).map(([name, { whole, stored }]) => [name, whole, whole / empty.whole, stored, stored / empty.stored]),
);
table(
  ['For each URL: worker CPU, ms', 'Redis CPU, ms', 'Aggregator CPU, ms', 'Script calls', 'Round trips'],
  [[1000 * ours.workerCpu, 1000 * ours.redisCpu, 1000 * ours.aggregatorCpu, ours.scripts, ours.roundTrips]],
);

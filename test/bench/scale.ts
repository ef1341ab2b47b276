// Time and memory at 100,000 and at 1,000,000 URLs of 1 KB pages. The large runs once, since it is long. The small
// runs before and after it, since a shared machine can be twice as fast for as long as one of those takes.
import { ok } from 'node:assert';
import { withCluster } from './support/cluster.ts';
import { listFile, measure, medians } from './support/measure.ts';
import { startOrigin } from './support/origin.ts';
import { table, target } from './support/report.ts';
import { FANFETCH, FULL_SPEED } from './support/settings.ts';

const origin = await startOrigin();

async function figuresAt(count: number) {
  const urls = origin.urls('small', count);
  const local = await measure([...FANFETCH, 'run', listFile(urls), '--quiet', ...FULL_SPEED]);
  const stored = await withCluster(0, async (cluster) => {
    const before = await cluster.usage();
    const { seconds } = await cluster.submit(urls, FULL_SPEED);
    return {
      submitRate: count / seconds,
      waitingBytes: ((await cluster.usage()).redisBytes - before.redisBytes) / count,
    };
  });
  const worked = await withCluster(1, async (cluster) => {
    const before = await cluster.usage();
    const { id } = await cluster.submit(urls, FULL_SPEED);
    ok(Number(await cluster.field(id, 'o')) > 0, 'there are results by the time that submit ends');
    const clusterUs = (1e6 * (await cluster.finish(id))) / count;
    return {
      clusterUs,
      workerMb: cluster.workerPeakMb(),
      resultBytes: ((await cluster.usage()).redisBytes - before.redisBytes) / count,
    };
  });
  return { localUs: (1e6 * local.seconds) / count, localMb: local.peakMb, ...stored, ...worked };
}

const before = [await figuresAt(100_000), await figuresAt(100_000)];
const large = await figuresAt(1_000_000);
const small = medians([...before, await figuresAt(100_000), await figuresAt(100_000)]);
origin.stop();

const LABELS = {
  localUs: 'In-process: µs a URL',
  localMb: 'In-process: peak memory, MB',
  submitRate: 'submit: URLs a second, start-up included',
  clusterUs: 'One worker: µs a URL',
  workerMb: 'One worker: peak memory, MB',
  waitingBytes: 'Redis: bytes a waiting URL',
  resultBytes: 'Redis: bytes a finished URL, with its result',
};
table(
  ['', '100,000', '1,000,000'],
  Object.entries(LABELS).map(([key, label]) => [label, small[key], large[key]]),
);
for (const key of ['localUs', 'clusterUs'])
  target(`${LABELS[key]}, large over small`, large[key] / small[key], 'at most', 1.2);
target(LABELS.submitRate, Math.min(small.submitRate, large.submitRate), 'at least', 50_000);
for (const [key, bound] of Object.entries({ localMb: 600, workerMb: 250, waitingBytes: 300, resultBytes: 1024 })) {
  target(LABELS[key], Math.max(small[key], large[key]), 'at most', bound);
}

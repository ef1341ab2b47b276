// A cluster with a folder for its store: large results through a small Redis, and the export of small ones.
import { ok, strictEqual } from 'node:assert';
import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startCluster } from './support/cluster.ts';
import { measure } from './support/measure.ts';
import { startOrigin } from './support/origin.ts';
import { table, target } from './support/report.ts';
import { FANFETCH, FULL_SPEED, SCRATCH } from './support/settings.ts';

const MB = 2 ** 20;
const STORE = join(SCRATCH, 'store');
const origin = await startOrigin();

// A vocabulary of 2,000 words makes the text compress about as prose does.
const word = (n: number) => createHash('sha1').update(`${n}`).digest('base64url');
const text = Array.from({ length: 4000 }, (_, n) => word(word(n).charCodeAt(0) * (n % 31)).slice(0, 4)).join(' ');
mkdirSync(join(SCRATCH, 'site/large'), { recursive: true });
writeFileSync(join(SCRATCH, 'site/large/0'), `<p>${text}`);

async function figuresOf(urls: string[], flags: string[], maxmemory: number) {
  const cluster = await startCluster(1, { FANFETCH_STORE: STORE });
  try {
    await cluster.redis.config('SET', 'maxmemory', maxmemory);
    const { id } = await cluster.submit(urls, [...FULL_SPEED, ...flags]);
    const seconds = await cluster.finish(id);
    await cluster.until(async () => (await cluster.field(id, 'packed')) !== null);
    const info = await cluster.redis.info('everything');
    ok(!info.includes('errorstat_OOM'), 'Redis refuses no write');

    const keys = await cluster.redis.keys(`*:b:${id}*`);
    const sizes = await Promise.all(keys.map((key) => cluster.redis.memory('USAGE', key, 'SAMPLES', 0)));
    const objects = readdirSync(join(STORE, '_results/fanfetch', id));
    const direct = await cluster.command('results', id, '--quiet');
    const exported = statSync(direct.output).size;
    const relayed = await measure([...FANFETCH, 'results', id, '--quiet'], { FANFETCH_REDIS: cluster.redisUrl });
    strictEqual(statSync(relayed.output).size, exported, 'both exports are whole');
    return {
      resultBytes: exported / urls.length,
      perSecond: urls.length / seconds,
      redisPeakMb: Number(/used_memory_peak:(\d+)/.exec(info)?.[1]) / MB,
      keptBytes: sizes.reduce((sum, size) => sum + size) / urls.length,
      perObject: urls.length / objects.length,
      exportRate: urls.length / direct.seconds,
      relayedRate: urls.length / relayed.seconds,
      exportMb: direct.peakMb,
    };
  } finally {
    await cluster.stop();
    rmSync(STORE, { recursive: true });
  }
}

const largeUrls = origin.urls('small', 100_000).map((url) => url.replace('/small/', '/large/'));
const large = await figuresOf(largeUrls, ['--field', 'text=p'], 128 * MB);
const few = await figuresOf(origin.urls('small', 100_000), [], 0);
const many = await figuresOf(origin.urls('small', 500_000), [], 0);
origin.stop();

const LABELS = {
  resultBytes: 'Bytes a result',
  perSecond: 'URLs a second',
  redisPeakMb: "Redis's peak memory, MB",
  keptBytes: 'Redis: bytes a finished URL',
  perObject: 'Results an object',
  exportRate: 'Export: results a second, start-up included',
  relayedRate: 'The same through the aggregator',
  exportMb: 'Export: peak memory, MB',
};
table(
  ['', '100,000 large, 128 MB of maxmemory', '100,000 small', '500,000 small'],
  Object.entries(LABELS).map(([key, label]) => [label, large[key], few[key], many[key]]),
);
target('Bytes a large result', large.resultBytes, 'at least', 20_000);
target(LABELS.keptBytes, Math.max(large.keptBytes, few.keptBytes, many.keptBytes), 'at most', 50);
target(LABELS.exportRate, Math.min(few.exportRate, many.exportRate), 'at least', 20_000);
target(`${LABELS.exportMb}, 500,000 over 100,000`, many.exportMb / few.exportMb, 'at most', 1.25);

// 50 schedules that run every second, and 500 that run every ten. Both fire 50 ticks a second, evenly spread, and fetch
// two URLs for each, so only the number of schedules differs. Each watch also has a URL that stays under way, since it
// failed and waits long for its next attempt.
import { setTimeout as delay } from 'node:timers/promises';
import { Cluster, createSchedule } from '@fanfetch/cluster';
import { JobRegistry, parseOptions } from '@fanfetch/jobs';
import { withConditions } from '@fanfetch/jobs/watch';
import { compare, growthTargets } from './compare.ts';
import { MEASURED_MS, OPTIONS } from './service.ts';

const BETWEEN_TICKS_MS = 20;
const HOSTS = 20;

export async function compareSchedules(kind: 'batch' | 'watch') {
  const watch = kind === 'watch';
  const options = watch
    ? withConditions(parseOptions({ ...OPTIONS, processor: 'watch', robots: false, retryDelay: '10m' }), {})
    : parseOptions(OPTIONS);
  const samples = await compare(watch ? 'Watches' : 'Schedules', [50, 500], async ({ cluster, measure }, count) => {
    await cluster.addWorkers(1);
    const redis = await Cluster.connect({ redis: cluster.redisUrl, jobs: new JobRegistry() });
    const cadence = { everyMs: count * BETWEEN_TICKS_MS };
    await Promise.all(
      Array.from({ length: count }, async (_, n) => {
        const rows = ['a', 'b', ...(watch ? ['down'] : [])].map((page) => `http://site-${n % HOSTS}.test/${n}/${page}`);
        await delay(n * BETWEEN_TICKS_MS);
        await createSchedule(redis, { rows, options, cadence, history: 1, keepsUrlStates: watch });
      }),
    ).finally(() => redis.close());
    // By then every schedule has filled its history, so each tick also deletes a batch.
    return measure(undefined, MEASURED_MS + 3000);
  });
  growthTargets(samples);
}

// 20 and 200 event streams over the same URLs and batches. First all follow one batch, so that each result is sent ten
// times as often. Then each follows another of 200 batches.
import { ok } from 'node:assert';
import { compare, growthTargets } from './compare.ts';
import { deal } from './service.ts';
import { urlsOn } from './sites.ts';

for (const batches of [1, 200]) {
  const what = batches === 1 ? 'Streams of one batch' : 'Streams of a batch each';
  const samples = await compare(what, [20, 200], async ({ cluster, submitAll, call, background, measure }, count) => {
    const ids = await submitAll(deal(urlsOn(20, 20_000), batches));
    const served = new Set<number>();
    async function follow(n: number) {
      for await (const chunk of (await call(`batches/${ids[n % batches]}/events`)).body) {
        if (!served.has(n) && Buffer.from(chunk).includes('event: result')) served.add(n);
      }
    }
    for (let n = 0; n < count; n++) background(follow(n));
    await cluster.addWorkers(1);
    const sample = await measure(ids[0]);
    ok(served.size === count, `only ${served.size} of ${count} streams got a result`);
    return sample;
  });
  growthTargets(samples);
  console.log();
}

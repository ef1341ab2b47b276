// 2 and 20 workers with 40 slots between them, on the same 200 batches. There is no target: each worker polls by itself.
import { compare } from './compare.ts';
import { deal } from './service.ts';
import { urlsOn } from './sites.ts';

const SLOTS = 40;

await compare('Workers', [2, 20], async ({ cluster, submitAll, measure }, count) => {
  const [first] = await submitAll(deal(urlsOn(20, 40_000), 200));
  await cluster.addWorkers(count, ['--concurrency', `${SLOTS / count}`]);
  return measure(first);
});

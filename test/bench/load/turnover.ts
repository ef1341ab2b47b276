// 200 and 2,000 running batches that come and go: each ends, sends a webhook, expires, and is replaced by a new one.
// New batches are of one size, so that as many end for each URL in both. The first ones are of all sizes up to that,
// so that they do not end together.
import { compare, growthTargets } from './compare.ts';
import { urlsOn } from './sites.ts';

const [HOSTS, SIZE] = [20, 4];
const OPTIONS = { keep: '2s', webhook: 'http://receiver.test/hook' };

const samples = await compare('Batches that come and go', [200, 2000], async (service, count) => {
  const unfetched: number[] = [];
  function nextList(size: number) {
    const batch = unfetched.push(size) - 1;
    return urlsOn(HOSTS, size + (batch % HOSTS), `batch-${batch}`).slice(-size);
  }
  service.sites.onPage((url) => {
    const batch = Number(/batch-(\d+)/.exec(url)?.[1]);
    if (--unfetched[batch] === 0) service.background(service.submit(nextList(SIZE), OPTIONS));
  });
  const lists = Array.from({ length: count }, (_, n) => nextList(1 + (n % SIZE)));
  await service.submitAll(lists, OPTIONS);
  await service.cluster.addWorkers(1);
  return service.measure();
});
growthTargets(samples);

// One batch with 10,000 and with 100,000 hosts. Each host has one URL, so in both every URL pays for a robots.txt and a
// new bucket, and only the number of waiting hosts differs.
import { compare, growthTargets } from './compare.ts';
import { urlsOn } from './sites.ts';

const samples = await compare('Hosts', [10_000, 100_000], async ({ cluster, submit, measure }, hosts) => {
  const batch = await submit(urlsOn(hosts, hosts));
  await cluster.addWorkers(1);
  return measure(batch);
});
growthTargets(samples);

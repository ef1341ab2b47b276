// The same 40,000 URLs as 1, 200 and 2,000 batches, all stored before the one worker starts. Only their division
// differs. After the measurement, new batches are submitted among them and timed.
import { setTimeout as delay } from 'node:timers/promises';
import { target } from '../support/report.ts';
import { compare, growthTargets } from './compare.ts';
import { deal, type Service } from './service.ts';
import { urlsOn } from './sites.ts';

const URLS = 40_000;
const [PROBES, BETWEEN_PROBES_MS] = [8, 300];
/** A probe that has waited this long counts as having taken this long, and is the last. */
const GIVE_UP_MS = 10_000;

/** The longest time from the start of a one-URL submission, on a host of its own, to the request for its page. */
async function worstProbeMs({ sites, submit }: Service) {
  let worst = 0;
  for (let n = 0; n < PROBES && worst < GIVE_UP_MS; n++) {
    const [url, began] = [`http://probe-${n}.test/`, performance.now()];
    const arrival = sites.arrivalOf(url, AbortSignal.timeout(GIVE_UP_MS)).catch(() => {});
    const [arrivedAt] = await Promise.all([arrival.then(() => performance.now()), submit([url])]);
    worst = Math.max(worst, arrivedAt - began);
    await delay(BETWEEN_PROBES_MS);
  }
  return worst;
}

/** With 20 hosts, every batch has URLs on all of them. With 2,000, no two batches have a host in common. */
export async function compareBatches(hosts: number) {
  const urls = urlsOn(hosts, URLS);
  const slices = (count: number, size = URLS / count) =>
    Array.from({ length: count }, (_, n) => urls.slice(n * size, (n + 1) * size));
  const [one, usual, tenfold] = await compare(`Batches, on ${hosts} hosts`, [1, 200, 2000], async (service, count) => {
    const [first] = await service.submitAll(hosts < 200 ? slices(count) : deal(urls, count));
    await service.cluster.addWorkers(1);
    return { ...(await service.measure(first)), probeMs: await worstProbeMs(service) };
  });
  target('the throughput of 2,000 batches over that of one', tenfold.perSecond / one.perSecond, 'at least', 0.7);
  target(`the longest wait in ms of ${PROBES} new batches among 2,000`, tenfold.probeMs, 'at most', 1000);
  growthTargets([usual, tenfold]);
}

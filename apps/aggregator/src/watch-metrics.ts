import { type Cluster, listScheduleIds, mapSchedules, readUrlPage, type ScheduledUrl } from '@fanfetch/cluster';
import { DAY_MS } from '@fanfetch/core';
import { checkedAt, nameOf, type WatchState } from '@fanfetch/jobs/watch';
import { Gauge, Registry } from 'prom-client';

/** The most URLs that get series of their own, over all watches. Each has up to four. */
const MAX_EXPORTED_URLS = 1000;
const MAX_LABEL_LENGTH = 200;

/** The metrics of the stored watches. The oldest watches and their first URLs are exported, and the rest counted. */
export async function watchMetrics(cluster: Cluster, maxUrls = MAX_EXPORTED_URLS): Promise<string> {
  const registry = new Registry();
  const gauge = (name: string, help: string, labelNames = ['watch', 'url', 'name']): Gauge =>
    new Gauge({ name: `fanfetch_watch_${name}`, help, labelNames, registers: [registry] });
  const up = gauge('up', '1 if the last check found the URL up, else 0.');
  const latency = gauge('latency_seconds', 'How long the last attempt of the last check took.');
  const days = gauge('certificate_days', 'Days until the certificate expires.');
  const checked = gauge('checked_timestamp_seconds', 'When the last check ended.');
  const down = gauge('down_urls', 'URLs that are down, over all watches.', []);
  const omitted = gauge('omitted_urls', `Watched URLs beyond the first ${maxUrls}, which have no series.`, []);

  const watches = await mapSchedules(await listScheduleIds(cluster), async (id) => ({
    id,
    counts: await readUrlPage(cluster, { id, from: 0, limit: 0 }),
  }));
  let room = maxUrls;
  const exported = watches.flatMap(({ id, counts }) => {
    if (counts === undefined) return [];
    const count = Math.min(counts.total, room);
    room -= count;
    down.inc(counts.failing);
    omitted.inc(counts.total - count);
    return count > 0 ? [{ id, count }] : [];
  });

  await mapSchedules(exported, async ({ id, count }) => {
    const taken = new Set<string>();
    for (const { place, known } of await firstUrls(cluster, id, count)) {
      const shown = cut(place.url);
      // URLs that look alike once they are masked or cut would be one series, so a later one gets its index.
      const labels = {
        watch: id,
        url: taken.has(shown) ? `${shown} ${place.index}` : shown,
        name: cut(nameOf(place) ?? ''),
      };
      taken.add(shown);
      if (known === undefined) continue;
      const state = known.state as WatchState;
      const ms = known.last.attempts.at(-1)?.ms;
      up.set(labels, Number(state.up));
      checked.set(labels, checkedAt(state, known.last) / 1000);
      if (ms !== undefined) latency.set(labels, ms / 1000);
      if (state.certificate) days.set(labels, Number(((state.certificate.expiresAt - Date.now()) / DAY_MS).toFixed(2)));
    }
  });
  return registry.metrics();
}

async function firstUrls(cluster: Cluster, id: string, count: number): Promise<ScheduledUrl[]> {
  const urls: ScheduledUrl[] = [];
  for (let from: number | null = 0; from !== null && from < count; ) {
    const page = await readUrlPage(cluster, { id, from, limit: count - from });
    urls.push(...(page?.urls ?? []));
    from = page?.next ?? null;
  }
  return urls;
}

function cut(text: string): string {
  return text.length > MAX_LABEL_LENGTH ? `${text.slice(0, MAX_LABEL_LENGTH)}…` : text;
}

import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { openStore } from '@fanfetch/storage';
import { expect, test } from 'vitest';
import { apiAt } from '../support/api.ts';
import { scratchFolder, until } from '../support/cli.ts';
import { clusterForTest } from '../support/cluster.ts';
import { filesIn, images } from '../support/saving.ts';
import { serve } from '../support/server.ts';

const SAVE = { save: 'images', rate: 'off', robots: false };

test('the API saves inside the store, through the workers that have one, and refuses any other place', async () => {
  const [site, store] = [await serve(images), scratchFolder()];
  const cluster = await clusterForTest();
  const api = apiAt(cluster.aggregator.url);
  async function refusalOf(options) {
    const { status, json } = await api.call('POST', '/batches', { urls: [site.url()], options });
    return `${status} ${json.error?.message}`;
  }
  expect(await refusalOf(SAVE)).toBe('400 options.save needs workers that have a store; start them with --store DIR');

  await cluster.runWorker({ objectStore: await openStore(store) });
  expect(await refusalOf({ save: store })).toContain('400 options.save must be a relative name');
  expect(await refusalOf({ stages: { side: { save: '_Results' } } })).toMatch(/^400 .*save cannot be in _results/);
  const { id } = await api.run(site.urls(6), SAVE);
  const { results } = await api.get(`/batches/${id}/results`);
  expect(filesIn(store)).toEqual(results.map(({ file }) => `images/${file.path}`).sort());
  expect(site.arrivals).toHaveLength(6);
});

test('URLs fail unsent, and say why, when no worker turns out to have a store', async () => {
  const site = await serve(images);
  const cluster = await clusterForTest({ workers: 0 });
  const id = await cluster.submit([site.url()], SAVE);
  await cluster.runWorker();
  const [{ error }] = await cluster.results(id);
  expect([error, site.arrivals]).toEqual([{ code: 'save', message: expect.stringContaining('--store') }, []]);
});

test('while the store is away its URLs wait unsent, other batches run, and status says why', async () => {
  const [site, other] = [await serve(images), await serve()];
  const store = join(scratchFolder(), 'store');
  const cluster = await clusterForTest({ worker: { objectStore: await openStore(store) } });
  const id = await cluster.submit(site.urls(20), { ...SAVE, hostConcurrency: 2, retries: 0 });
  await until(async () => /cannot be saved.*store: no such file/.test((await cluster.status(id)).waitingFor.join()));
  const unsaved = await cluster.submit([other.url()], { rate: 'off' });
  expect(await cluster.results(unsaved)).toMatchObject([{ outcome: 'ok' }]);

  mkdirSync(store);
  const results = await cluster.results(id);
  expect(results.map(({ outcome, attempts }) => [outcome, attempts.length])).toEqual(Array(20).fill(['ok', 1]));
  expect(filesIn(store)).toEqual(results.map(({ file }) => `images/${file.path}`).sort());
  expect(site.arrivals.length).toBeLessThanOrEqual(22);
});

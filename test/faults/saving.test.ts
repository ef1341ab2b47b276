import { openStore } from '@fanfetch/storage';
import { expect, test } from 'vitest';
import { scratchFolder, until } from '../support/cli.ts';
import { clusterForTest } from '../support/cluster.ts';
import { binary, filesIn, images, sha256 } from '../support/saving.ts';
import { serve } from '../support/server.ts';

const SAVE = { save: 'files', rate: 'off', robots: false };
const LEASE_MS = 2000;

test('a download that outlasts several leases keeps its job and its place at the host', async () => {
  const site = await serve((request, response, nth) => {
    if (request.url !== '/long') return images(request, response, nth);
    let left = (4 * LEASE_MS) / 100;
    const trickle = setInterval(() => (left-- > 0 ? response.write(binary(10_000)) : response.end()), 100);
    response.once('close', () => clearInterval(trickle));
  });
  const worker = { objectStore: await openStore(scratchFolder()), leaseMs: LEASE_MS };
  const cluster = await clusterForTest({ workers: 2, worker });
  const id = await cluster.submit([site.url('/long'), site.url('/next')], { ...SAVE, hostConcurrency: 1 });
  expect((await cluster.results(id)).map(({ file }) => file.bytes)).toEqual([800_000, 100]);
  expect([site.arrivals.length, site.stats.peakInFlight]).toEqual([2, 1]);
});

test('the worker that takes over from a killed one saves the file whole, and removes the part that was left', async () => {
  const body = binary(900_000);
  const site = await serve((_request, response, nth) => (nth === 1 ? response.write(body) : response.end(body)));
  const store = scratchFolder();
  const cluster = await clusterForTest({ workers: 0 });
  const killed = await cluster.spawnWorker(['--store', store, '--lease', `${LEASE_MS}ms`]);
  const id = await cluster.submit([site.url('/a.png')], SAVE);
  await until(() => filesIn(store).length === 1);
  await killed.stop();
  await cluster.runWorker({ objectStore: await openStore(store), leaseMs: LEASE_MS });
  const [{ file }] = await cluster.results(id);
  expect([filesIn(store), file.sha256]).toEqual([[`files/${file.path}`], sha256(body)]);
});

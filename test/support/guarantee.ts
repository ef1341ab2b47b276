import { batchStatus, type Cluster, readResults, submitBatch } from '@fanfetch/cluster';
import type { Result } from '@fanfetch/core';
import { type BatchOptionsInput, parseOptions } from '@fanfetch/jobs';
import { expect } from 'vitest';
import { until } from './cli.ts';

/** Submits from the test's own process, with no limits but those given. */
export async function submitUrls(cluster: Cluster, urls: string[], options: BatchOptionsInput = {}) {
  return (await submitBatch(cluster, urls, parseOptions({ rate: 'off', robots: false, retryDelay: 20, ...options })))
    .id;
}

export function waitForEnd(cluster: Cluster, id: string, timeout?: number) {
  return until(async () => {
    const status = await batchStatus(cluster, id);
    return status.state !== 'running' && status;
  }, timeout);
}

/** Waits for a batch to end, and checks the guarantee: each row logged once, and a summary equal to the results. */
export async function expectExactlyOnce(cluster: Cluster, id: string, total: number, timeout?: number) {
  const status = await waitForEnd(cluster, id, timeout);
  const results: Result[] = [];
  for (let more = true; more; ) {
    const page = await readResults(cluster, id, { order: 'finish', from: results.length });
    results.push(...page.results);
    more = page.more;
  }
  const tally = cluster.jobs.tally(status.processor);
  for (const result of results) tally.add(result);
  expect(status).toMatchObject({ total, pending: 0, ...tally.counts(), ...tally.breakdown() });
  results.sort((a, b) => a.index - b.index);
  expect(results.map(({ index }) => index)).toEqual(Array.from({ length: total }, (_, n) => n));
  return { status, results };
}

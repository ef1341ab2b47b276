import { ClusterEngine } from '@fanfetch/cluster';
import type { Engine, Result, Rows } from '@fanfetch/core';
import { HttpFetcher } from '@fanfetch/http';
import { type BatchOptionsInput, JobRegistry, parseOptions } from '@fanfetch/jobs';
import { LocalEngine } from '@fanfetch/local';
import { openStore } from '@fanfetch/storage';
import { afterAll, beforeAll } from 'vitest';
import { openCluster } from './cluster.ts';

export const ENGINES = ['local', 'cluster'] as const;

/** Default options without rate limit, robots.txt or long backoff, so that a test names only the limits it is about. */
const NO_WAITS = { rate: 'off', robots: false, retryDelay: 20 } as const;

export async function gather(run: AsyncIterable<Result>) {
  const results: Result[] = [];
  for await (const result of run) results.push(result);
  return results.sort((a, b) => a.index - b.index);
}

/** One engine for the enclosing suite. The cluster's has two workers and an aggregator, and its workers save in `store`. */
export function useEngine(kind: (typeof ENGINES)[number], { store }: { store?: string } = {}) {
  let engine: Engine;
  let stop = async () => {};
  beforeAll(async () => {
    if (kind === 'local') {
      const jobs = new JobRegistry();
      const fetcher = new HttpFetcher({ allowPrivate: true });
      engine = new LocalEngine({ fetcher, jobs, concurrency: 32 });
    } else {
      const objectStore = store === undefined ? undefined : await openStore(store);
      const cluster = await openCluster({ workers: 2, worker: { concurrency: 16, objectStore } });
      engine = new ClusterEngine(await cluster.connect());
      stop = cluster.stop;
    }
  });
  afterAll(async () => {
    await engine.close();
    await stop();
  });

  const start = (rows: Rows, options: BatchOptionsInput = {}, signal?: AbortSignal) =>
    engine.run(rows, parseOptions({ ...NO_WAITS, ...options }), signal);
  const run = async (rows: Rows, options?: BatchOptionsInput, signal?: AbortSignal) =>
    gather(await start(rows, options, signal));
  return { start, run };
}

import type { Result } from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';
import { BatchConflictError, checkBatchId } from './errors.ts';
import { LogPoller } from './log-poller.ts';
import { loadPage, PAGE_ROWS, type ResultOrder, type ResultPage, readPages } from './pages.ts';

interface PageQuery {
  order: ResultOrder;
  from: number;
  count?: number | undefined;
  /** Passes over the results that are in the store. */
  inRedis?: boolean;
}

export async function readResults(cluster: Cluster, id: string, query: PageQuery): Promise<ResultPage> {
  const { order, from, count = PAGE_ROWS, inRedis = false } = query;
  checkBatchId(id);
  const [page = null] = await readPages(cluster, { order, count, inRedis, positions: [{ id, from }] });
  return loadPage(cluster, { id, from }, page);
}

/** The results that a batch has now, in input order and flat memory. */
export async function* storedResults(cluster: Cluster, id: string): AsyncGenerator<Result> {
  const read = (from: number): Promise<ResultPage> => readResults(cluster, id, { order: 'input', from });
  let run: number | undefined;
  for (let reading = read(0); ; ) {
    const page = await reading;
    run = sameRun(id, run, page);
    // The store may be far away, so its next page is read meanwhile. A failure is thrown when that page is due.
    const ahead = page.more && page.offloaded ? read(page.next) : undefined;
    ahead?.catch(() => {});
    yield* page.results;
    if (!page.more) return;
    reading = ahead ?? read(page.next);
  }
}

/**
 * Pages of results as they are recorded, empty while there are none, until the batch ends. It needs no aggregator:
 * with none running, it ends once every row has its result. With `run`, it throws unless the batch is in that run.
 * Followers of one batch may be given the same `Result` objects, and must not change them.
 */
export async function* followResults(
  cluster: Cluster,
  id: string,
  { from = 0, run, signal }: { from?: number | undefined; run?: number; signal?: AbortSignal | undefined } = {},
): AsyncGenerator<ResultPage> {
  checkBatchId(id);
  const poller = LogPoller.of(cluster);
  const leave = poller.join(id);
  try {
    for (let request = { id, from, run, urgent: true }; ; ) {
      signal?.throwIfAborted();
      const { page, last } = await poller.read(request);
      request = { id, from: page.next, run: sameRun(id, request.run, page), urgent: page.more };
      yield page;
      if (last) return;
    }
  } finally {
    leave();
  }
}

/**
 * `followResults`, with each row exactly once even if Redis loses writes meanwhile. The log is then written again from
 * an earlier place and in another order, so a reader that only went on would meet some rows twice and miss others.
 */
export async function* followEachOnce(cluster: Cluster, id: string): AsyncGenerator<ResultPage> {
  let given = new Uint8Array(1024);
  const isNew = ({ index }: Result): boolean => {
    if (index >= given.length) given = Buffer.concat([given], 2 * index);
    if (given[index]) return false;
    given[index] = 1;
    return true;
  };

  let total = 0;
  for await (const page of followResults(cluster, id)) {
    total = page.total;
    yield { ...page, results: page.results.filter(isNew) };
  }
  for (let from = 0; from < total; from++) {
    if (given[from]) continue;
    const page = await readResults(cluster, id, { order: 'input', from });
    yield { ...page, results: page.results.filter(isNew) };
  }
}

/** Throws if the batch was retried between two pages. A retry removes results, so the pages would fit neither run. */
function sameRun(id: string, run: number | undefined, page: ResultPage): number {
  if (page.run === (run ?? page.run)) return page.run;
  throw new BatchConflictError(`batch ${id} was retried while it was being read; read it again`);
}

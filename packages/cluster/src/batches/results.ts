import { type Result, type StopReason, type Summary, sleep } from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';
import { listServices } from '../maintenance/presence.ts';
import { runMaintenance } from '../maintenance/tasks.ts';
import { decodeResult } from '../storage/codec.ts';
import { defineScript } from '../storage/script.ts';
import { BatchConflictError, checkBatchId, UnknownBatchError } from './errors.ts';

const PAGE_ROWS = 500;
const FIRST_POLL_MS = 10;
const LONGEST_POLL_MS = 200;

/** `finish` is the order in which results were recorded, and `input` that of their indexes. */
export type ResultOrder = 'finish' | 'input';

export interface ResultPage {
  results: Result[];
  /** The position to read from next. In `finish` order it holds for this `run` only. */
  next: number;
  /** There is more to read now. */
  more: boolean;
  /** 1, and one more for each retry of the batch. */
  run: number;
  state: Summary['state'];
  reason: StopReason | null;
  total: number;
  sealed: boolean;
  capped: boolean;
  /** Every row has its result, though the aggregator may not have ended the batch yet. */
  drained: boolean;
}

/** `state` is the JSON of a `ResultPage` without `results` and `next`, and `passed` how far the position has moved. */
const readPage = defineScript<
  { id: string; order: ResultOrder; from: number; count: number },
  [state: string, passed: number, items: [index: string, row: string, stored: string, progress: string][]] | null
>('batches/read-page.lua');

export async function readResults(
  cluster: Cluster,
  id: string,
  { order, from, count = PAGE_ROWS }: { order: ResultOrder; from: number; count?: number | undefined },
): Promise<ResultPage> {
  checkBatchId(id);
  const reply = await readPage(cluster, { id, order, from, count });
  if (reply === null) throw new UnknownBatchError(id);
  const [state, passed, items] = reply;
  const results = items.map(([index, row, stored, progress]) => decodeResult(Number(index), row, stored, progress));
  return { ...JSON.parse(state), results, next: from + passed };
}

/** The results that a batch has now, in input order and flat memory. */
export async function* storedResults(cluster: Cluster, id: string): AsyncGenerator<Result> {
  let run: number | undefined;
  for (let from = 0, more = true; more; ) {
    const page = await readResults(cluster, id, { order: 'input', from });
    run = sameRun(id, run, page);
    yield* page.results;
    ({ next: from, more } = page);
  }
}

/**
 * Pages of results as they are recorded, empty while there are none, until the batch ends. It needs no aggregator:
 * with none running, it ends once every row has its result.
 */
export async function* followResults(
  cluster: Cluster,
  id: string,
  { from = 0, signal }: { from?: number | undefined; signal?: AbortSignal | undefined } = {},
): AsyncGenerator<ResultPage> {
  let run: number | undefined;
  for (let position = from, pollMs = FIRST_POLL_MS; ; ) {
    signal?.throwIfAborted();
    const page = await readResults(cluster, id, { order: 'finish', from: position });
    run = sameRun(id, run, page);
    yield page;
    position = page.next;
    if (page.more) continue;
    if (page.drained && (page.state !== 'running' || !(await hasAggregator(cluster)))) return;
    pollMs = page.results.length > 0 ? FIRST_POLL_MS : Math.min(pollMs * 1.5, LONGEST_POLL_MS);
    // An idle follower runs maintenance tasks, so that a deadline passes even when no service runs.
    if (page.results.length > 0 || !(await runMaintenance(cluster))) await sleep(pollMs, signal);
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

async function hasAggregator(cluster: Cluster): Promise<boolean> {
  return (await listServices(cluster)).some(({ role }) => role === 'aggregator');
}

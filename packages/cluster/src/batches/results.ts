import { type Result, type StopReason, type Summary, sleep } from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';
import { decodeResult } from '../codec.ts';
import { doChores } from '../janitor.ts';
import { listServices } from '../presence.ts';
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

type Reply = [
  run: string,
  total: string,
  state: Summary['state'],
  reason: StopReason | null,
  sealed: number,
  capped: number,
  drained: number,
  next: number,
  length: number,
  items: [index: string, row: string, stored: string, progress: string][],
];

export async function readResults(
  cluster: Cluster,
  id: string,
  { order, from, count = PAGE_ROWS }: { order: ResultOrder; from: number; count?: number | undefined },
): Promise<ResultPage> {
  checkBatchId(id);
  const reply = await cluster.script<Reply | null>('read', [id, order, from, count]);
  if (reply === null) throw new UnknownBatchError(id);
  const [run, total, state, reason, sealed, capped, drained, next, length, items] = reply;
  return {
    results: items.map(([index, row, stored, progress]) => decodeResult(Number(index), row, stored, progress)),
    next,
    more: next < length,
    run: Number(run),
    state,
    reason,
    total: Number(total),
    sealed: sealed === 1,
    capped: capped === 1,
    drained: drained === 1,
  };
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
    // A deadline must pass even when no service runs.
    if (page.results.length > 0 || !(await doChores(cluster))) await sleep(pollMs, signal);
  }
}

/** A retry takes results away, so what is read across one is not the whole of either run. */
function sameRun(id: string, run: number | undefined, page: ResultPage): number {
  if (page.run === (run ?? page.run)) return page.run;
  throw new BatchConflictError(`batch ${id} was retried while it was being read; read it again`);
}

async function hasAggregator(cluster: Cluster): Promise<boolean> {
  return (await listServices(cluster)).some(({ role }) => role === 'aggregator');
}

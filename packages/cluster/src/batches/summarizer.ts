import { setTimeout } from 'node:timers/promises';
import { resolvesWithin, StorageError } from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';
import { Loop } from '../loop.ts';
import { defineScript, type NoArgs } from '../storage/script.ts';
import { readResults } from './results.ts';

const REST_MS = 50;
/** A round waits this long for its slowest batch, which then goes on by itself. */
const ROUND_MS = 1000;
const STORE_RETRY_MS = 5000;
/** With this many batches due, more are probably waiting, and the summarizer does not rest. */
const MANY_BATCHES = 16;
/** Pages of results between two writes of a summary. */
const PAGES_A_WRITE = 10;

const listUnsummarized = defineScript<NoArgs, string[]>('batches/list-unsummarized.lua');

/** Gives the batch's final state if this call ended it. */
const storeSummary = defineScript<
  { id: string; run: string | undefined; from: number; to: number; tally: string },
  'completed' | 'cancelled' | null
>('batches/store-summary.lua');

/** Adds new results to each batch's summary, and ends the batch with its last result. It keeps no state of its own. */
export function startSummarizer(cluster: Cluster): Loop {
  const busy = new Set<string>();

  // The summary of a retried batch is rebuilt from the store. If that fails, only this batch waits.
  async function summarizeOrWait(id: string): Promise<boolean> {
    try {
      return await summarize(cluster, id);
    } catch (thrown) {
      if (!(thrown instanceof StorageError)) throw thrown;
      cluster.log.warn({ batch: id, cause: thrown.message }, 'summarizing results failed; trying again');
      await setTimeout(STORE_RETRY_MS, undefined, { ref: false });
      return false;
    } finally {
      busy.delete(id);
    }
  }

  return new Loop('summarizing results', cluster.log, async () => {
    const ids = (await listUnsummarized(cluster, {})).filter((id) => !busy.has(id));
    for (const id of ids) busy.add(id);
    const round = Promise.all(ids.map(summarizeOrWait));
    if (!(await resolvesWithin(round, ROUND_MS))) return 0;
    return ids.length >= MANY_BATCHES || (await round).includes(true) ? 0 : REST_MS;
  });
}

/** Brings one batch's summary up to date, for a caller that cannot count on an aggregator. */
export async function summarizeAll(cluster: Cluster, id: string): Promise<void> {
  while (await summarize(cluster, id));
}

/** Adds some of a batch's new results to its summary, and gives whether any are left. */
async function summarize(cluster: Cluster, id: string): Promise<boolean> {
  const key = cluster.batchKey(id);
  const [run, cursor, saved, processor] = await cluster.redis.hmget(key, 'run', 'folded', 'tally', 'processor');
  const tally = cluster.jobs.tally(processor ?? '', saved ?? undefined);
  const from = Number(cursor);
  let to = from;
  let more = run !== null;
  for (let pages = 0; more && pages < PAGES_A_WRITE; pages++) {
    const page = await readResults(cluster, id, { order: 'finish', from: to });
    for (const result of page.results) tally.add(result);
    ({ next: to, more } = page);
  }
  const state = await storeSummary(cluster, { id, run: run ?? undefined, from, to, tally: tally.save() });
  if (state !== null) cluster.log.info({ batch: id, state, total: to, ...tally.counts() }, 'batch ended');
  return more;
}

import { readResults } from './batches/results.ts';
import type { Cluster } from './cluster.ts';
import { Loop } from './loop.ts';

const REST_MS = 50;
const MANY_BATCHES = 16;
/** Pages of results between two writes of the summary. */
const PAGES_A_FOLD = 10;

/** Fans results in: folds them into each batch's summary, and ends the batch. All of its state is in Redis. */
export function startFolder(cluster: Cluster): Loop {
  return new Loop('folding results', cluster.log, async () => {
    const ids = await cluster.script<string[]>('due-folds');
    const behind = await Promise.all(ids.map((id) => fold(cluster, id)));
    return ids.length >= MANY_BATCHES || behind.includes(true) ? 0 : REST_MS;
  });
}

/** Does an aggregator's work on one batch, for a caller that cannot count on one. */
export async function foldAll(cluster: Cluster, id: string): Promise<void> {
  while (await fold(cluster, id));
}

/** Folds some of one batch's results, and says whether any were left over. */
async function fold(cluster: Cluster, id: string): Promise<boolean> {
  const [run, folded, saved, processor] = await cluster.redis.hmget(
    cluster.batchKey(id),
    'run',
    'folded',
    'tally',
    'processor',
  );
  const tally = cluster.jobs.tally(processor ?? '', saved ?? undefined);
  let position = Number(folded);
  let more = run !== null;
  for (let pages = 0; more && pages < PAGES_A_FOLD; pages++) {
    const page = await readResults(cluster, id, { order: 'finish', from: position });
    for (const result of page.results) tally.add(result);
    position = page.next;
    more = page.more;
  }
  const state = await cluster.script<string | null>('fold', [id, run ?? '', folded ?? '', position, tally.save()]);
  if (state !== null) cluster.log.info({ batch: id, state, total: position, ...tally.counts() }, 'batch ended');
  return more;
}

import type { Cluster } from '../cluster.ts';
import { type Loop, startSharedLoop } from '../loop.ts';
import type { UrlQueue } from '../storage/queues.ts';
import { defineJsonScript, defineScript, type LuaList, toArray } from '../storage/script.ts';
import { type Admission, jobIdOf, type PausedQueues, readPausedQueues } from './jobs.ts';

/** The states of a job that will not run again. */
const OVER = new Set(['unknown', 'completed', 'failed']);

const listAdmissions = defineJsonScript<
  { cursor: string; minAgeMs: number; pausedQueues: PausedQueues },
  { cursor: string; admissions: LuaList<Admission & { queue: UrlQueue; unserved: boolean }> }
>('admission/list-admissions.lua');

export const reclaimUrl = defineScript<Admission, 'reclaimed' | 'stale'>('admission/reclaim-url.lua');

/**
 * Periodically takes back admitted URLs whose job will never run: it was not added before a crash, BullMQ gave it up,
 * someone removed it, or no worker serves its queue.
 */
export function startReconciler(cluster: Cluster): Loop {
  const everyMs = cluster.waits.reconcileMs;
  return startSharedLoop(cluster, { duty: 'reconciling', lock: 'reconcile', everyMs }, () => reconcile(cluster));
}

async function reconcile(cluster: Cluster): Promise<void> {
  const pausedQueues = await readPausedQueues(cluster);
  // A younger admission may be about to get its job. Taking it back would be safe, but wasteful.
  const minAgeMs = cluster.waits.reconcileMs;
  let cursor = '0';
  do {
    const page = await listAdmissions(cluster, { cursor, minAgeMs, pausedQueues });
    await Promise.all(
      toArray(page.admissions).map(async ({ queue, unserved, ...admission }) => {
        const state = await cluster.queue(queue).getJobState(jobIdOf(admission));
        if ((OVER.has(state) || unserved) && (await reclaimUrl(cluster, admission)) === 'reclaimed') {
          const { batch, index } = admission;
          cluster.log.warn({ batch, index: Number(index), job: state }, 'took back a URL whose job was gone');
        }
      }),
    );
    cursor = page.cursor;
  } while (cursor !== '0');
}

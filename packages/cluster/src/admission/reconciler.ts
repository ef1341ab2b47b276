import type { Cluster } from '../cluster.ts';
import { type Loop, startSharedLoop } from '../loop.ts';
import type { UrlQueue } from '../storage/queues.ts';
import { defineJsonScript, defineScript, type LuaList, type NoArgs, toArray } from '../storage/script.ts';
import { type Admission, jobIdOf, type PausedQueues, readPausedQueues } from './jobs.ts';

/** The states of a job that will not run again. */
const OVER = new Set(['unknown', 'completed', 'failed']);

/** `unserved`: no worker will take its job. */
type Listed = Admission & { queue: UrlQueue; unserved: boolean };

const listAdmissions = defineJsonScript<
  { cursor: string; minAgeMs: number; pausedQueues: PausedQueues },
  { cursor: string; admissions: LuaList<Listed> }
>('admission/list-admissions.lua');

const trimUnclaimed = defineScript<NoArgs, null>('admission/trim-unclaimed.lua');

export const reclaimUrl = defineScript<Admission, 'reclaimed' | 'held' | 'stale'>('admission/reclaim-url.lua');

/**
 * Periodically takes back admitted URLs whose job will never run: it was not added before a crash, BullMQ gave it up,
 * someone removed it, or no worker serves its queue.
 */
export function startReconciler(cluster: Cluster): Loop {
  const everyMs = cluster.waits.reconcileMs;
  return startSharedLoop(cluster, { duty: 'reconciling', lock: 'reconcile', everyMs }, () => reconcile(cluster));
}

async function reconcile(cluster: Cluster): Promise<void> {
  await trimUnclaimed(cluster, {});
  const pausedQueues = await readPausedQueues(cluster);
  // A younger admission may be about to get its job. Taking it back would be safe, but wasteful.
  const minAgeMs = cluster.waits.reconcileMs;
  // A queue's jobs are listed once. Asking for the state of each would search the whole list each time.
  const liveJobs = new Map<UrlQueue, Set<string>>();
  let cursor = '0';
  do {
    const page = await listAdmissions(cluster, { cursor, minAgeMs, pausedQueues });
    const suspects: Listed[] = [];
    for (const listed of toArray(page.admissions)) {
      const { queue, unserved } = listed;
      const live = liveJobs.get(queue) ?? new Set(await cluster.queue(queue).getRanges(['waiting', 'active'], 0, -1));
      liveJobs.set(queue, live);
      if (unserved || !live.has(jobIdOf(listed))) suspects.push(listed);
    }
    await Promise.all(suspects.map((suspect) => takeBack(cluster, suspect)));
    cursor = page.cursor;
  } while (cursor !== '0');
}

async function takeBack(cluster: Cluster, { queue: name, unserved, ...admission }: Listed): Promise<void> {
  const [queue, jobId] = [cluster.queue(name), jobIdOf(admission)];
  const state = await queue.getJobState(jobId);
  if (!(OVER.has(state) || unserved) || (await reclaimUrl(cluster, admission)) !== 'reclaimed') return;
  const fields = { batch: admission.batch, index: Number(admission.index), job: state };
  if (OVER.has(state)) return cluster.log.warn(fields, 'took back a URL whose job was gone');
  await queue.remove(jobId);
  cluster.log.info(fields, 'took back a URL whose queue is paused or has no worker');
}

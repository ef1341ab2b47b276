import type { JobType } from 'bullmq';
import type { Cluster } from './cluster.ts';
import { URL_QUEUES } from './jobs.ts';
import { Loop } from './loop.ts';
import { WEBHOOK_QUEUE } from './webhooks/queue.ts';

const EVERY_MS = 250;

/**
 * What Redis cannot do by itself when its time comes, or cannot do in one bounded call. Each does one part, and may
 * be done by anyone, any number of times.
 */
const CHORES: Record<string, (cluster: Cluster, id: string) => Promise<unknown>> = {
  abandon: (cluster, id) => cluster.script('seal', [id, '', '']),
  deadline: (cluster, id) => cluster.script('stop', [id, 'deadline']),
  sweep: (cluster, id) => cluster.script('sweep', [id]),
  'fan-out': (cluster, id) => cluster.script('fan-out', [id]),
  requeue: (cluster, id) => cluster.script('requeue', [id]),
  expire: (cluster, id) => cluster.script('purge', [id, 'expire']),
  'forget-jobs': forgetJobs,
  advance: (cluster, id) => cluster.script('schedule-advance', [id]),
};

/** Does one part of each chore that is due, and says whether there were any. */
export async function doChores(cluster: Cluster): Promise<boolean> {
  const due = await cluster.script<string[]>('due-chores');
  const done = await Promise.all(
    due.map((chore) => {
      const [kind = '', id = ''] = chore.split(':');
      return CHORES[kind]?.(cluster, id);
    }),
  );
  return done.some((reply) => reply !== undefined);
}

export function startJanitor(cluster: Cluster): Loop {
  return new Loop('housekeeping', cluster.log, async () => ((await doChores(cluster)) ? 0 : EVERY_MS));
}

/**
 * Removes what Bull Board still shows of a batch that is gone. A webhook that was not delivered stays. A job that is
 * under way cannot be removed, so the chore comes back for it.
 */
export async function forgetJobs(cluster: Cluster, id: string): Promise<number> {
  let underWay = false;
  for (const name of [...URL_QUEUES, WEBHOOK_QUEUE]) {
    const queue = cluster.queue(name);
    const jobsIn = async (...states: JobType[]): Promise<string[]> =>
      (await queue.getRanges(states, 0, -1)).filter((jobId) => jobId.startsWith(`${id}-`));
    // Asked first, so that a job which ends meanwhile is in one answer or the other.
    underWay ||= (await jobsIn('active')).length > 0;
    const jobIds = await (name === WEBHOOK_QUEUE ? jobsIn('completed') : jobsIn('completed', 'failed', 'waiting'));
    await Promise.all(jobIds.map((jobId) => queue.remove(jobId)));
  }

  const [chores, chore] = [`${cluster.prefix}chores`, `forget-jobs:${id}`];
  if (!underWay) return cluster.redis.zrem(chores, chore);
  const [seconds] = await cluster.redis.time();
  return cluster.redis.zadd(chores, (Number(seconds) + 2) * 1000, chore);
}

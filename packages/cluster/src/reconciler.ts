import type { Cluster } from './cluster.ts';
import { jobIdOf, type UrlQueue } from './jobs.ts';
import { Loop } from './loop.ts';

const EVERY_MS = 2000;
/** Time enough for whoever admitted a URL to add its job. Acting sooner would be safe, but wasteful. */
const MIN_AGE_MS = 2000;
const OVER = new Set(['unknown', 'completed', 'failed']);

type Seats = [
  cursor: string,
  seats: [queue: UrlQueue, batch: string, index: string, ticket: string, unserved: 0 | 1][],
];

/**
 * Takes back URLs whose job will never settle them: it was not added before a crash, BullMQ gave it up, someone
 * removed it, or nobody serves its queue. Every service runs one, and one of them acts in each period.
 */
export function startReconciler(cluster: Cluster): Loop {
  return new Loop('reconciling', cluster.log, async () => {
    if (await cluster.redis.set(`${cluster.prefix}lock:reconcile`, 1, 'PX', EVERY_MS - 100, 'NX'))
      await reconcile(cluster);
    return EVERY_MS;
  });
}

async function reconcile(cluster: Cluster): Promise<void> {
  let cursor = '0';
  do {
    const [next, seats]: Seats = await cluster.script<Seats>('seats', [cursor, MIN_AGE_MS]);
    await Promise.all(
      seats.map(async ([queue, batch, index, ticket, unserved]) => {
        const state = await cluster.queue(queue).getJobState(jobIdOf({ batch, index, ticket }));
        if ((OVER.has(state) || unserved) && (await cluster.script('reclaim', [batch, index, ticket]))) {
          cluster.log.warn({ batch, index: Number(index), job: state }, 'took back a URL whose job was gone');
        }
      }),
    );
    cursor = next;
  } while (cursor !== '0');
}

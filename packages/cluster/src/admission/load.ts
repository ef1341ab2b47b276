import type { Cluster } from '../cluster.ts';
import { redisMemory } from '../storage/health.ts';
import { URL_QUEUES, type UrlQueue, WEBHOOK_QUEUE } from '../storage/queues.ts';
import { defineJsonScript, type NoArgs } from '../storage/script.ts';

/** The state of a whole namespace, in figures whose cost does not grow with it. */
export interface Load {
  runningBatches: number;
  /** Rows without a result. */
  pending: number;
  /** URLs that would be in flight now if there were workers enough, including those that are. */
  runnable: Record<UrlQueue, number>;
  webhooks: { pending: number; failed: number };
  memory: { used: number; limit: number };
}

const countDemand = defineJsonScript<
  NoArgs,
  Pick<Load, 'runningBatches' | 'pending'> & { ready: Partial<Record<UrlQueue, number>> }
>('admission/count-demand.lua');

export async function readLoad(cluster: Cluster): Promise<Load> {
  const hooks = cluster.queue(WEBHOOK_QUEUE);
  const [demand, queues, pending, failed, memory] = await Promise.all([
    countDemand(cluster, {}),
    Promise.all(URL_QUEUES.map((name) => readQueue(cluster, name))),
    hooks.getJobCountByTypes('waiting', 'active', 'delayed'),
    hooks.getFailedCount(),
    redisMemory(cluster),
  ]);
  const runnable = queues.map(({ name, active, waiting, paused }) => [
    name,
    active + (paused ? 0 : waiting + Math.round(demand.ready[name] ?? 0)),
  ]);
  return {
    runningBatches: demand.runningBatches,
    pending: Math.round(demand.pending),
    runnable: Object.fromEntries(runnable),
    webhooks: { pending, failed },
    memory,
  };
}

async function readQueue(
  cluster: Cluster,
  name: UrlQueue,
): Promise<{ name: UrlQueue; active: number; waiting: number; paused: boolean }> {
  const queue = cluster.queue(name);
  const [{ active = 0, waiting = 0 }, paused] = await Promise.all([
    queue.getJobCounts('active', 'waiting'),
    queue.isPaused(),
  ]);
  return { name, active, waiting, paused };
}

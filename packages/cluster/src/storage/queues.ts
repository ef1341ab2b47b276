import { createIORedisClient, type IRedisClient, type Processor, Worker, type WorkerOptions } from 'bullmq';
import type { Redis, RedisOptions } from 'ioredis';
import type { Cluster } from '../cluster.ts';
import { URL_QUEUES } from './constants.ts';

export { URL_QUEUES };
export type UrlQueue = (typeof URL_QUEUES)[number];
export const WEBHOOK_QUEUE = 'webhooks';
export const SCHEDULE_QUEUE = 'schedules';

/** How many completed jobs, and how many failed ones, a queue keeps for Bull Board. Results do not depend on them. */
export const KEPT_JOBS = 1000;

/**
 * How many events a queue keeps for `QueueEvents`. A job makes four, so a listener may lag by 2,500 jobs.
 * They take about 1.2 MB of Redis for each queue.
 */
export const KEPT_EVENTS = 10_000;

/**
 * A connection as BullMQ's client, which answers BullMQ's INFO itself with the oldest Redis that fanfetch runs on.
 * BullMQ picks its commands by that version. With `skipVersionCheck` it would assume Redis 5, read whole lists to find
 * a job, and block for whole seconds only. With the server's own INFO it would print warnings to the console, and a
 * queue would fail for good if that one command was refused or given up in an outage.
 */
export function bullClient(redis: Redis): IRedisClient {
  return Object.create(createIORedisClient(redis), {
    info: { value: async () => 'redis_version:6.2.0' },
    // A copy connects by itself. If BullMQ had to start it, one failed attempt would stop its worker for good.
    duplicate: { value: (options?: RedisOptions) => bullClient(redis.duplicate({ ...options, lazyConnect: false })) },
  });
}

/**
 * A worker that blocks no longer for a delayed job than it does when idle. BullMQ's own limit is 10 s, in which its
 * silent connection would be taken for half-open and replaced.
 */
class BrieflyBlockingWorker<Data> extends Worker<Data> {
  override get maximumBlockTimeout(): number {
    return this.opts.drainDelay as number;
  }
}

/** Starts a BullMQ worker on the cluster's connection. */
export function startQueueWorker<Data>(
  cluster: Cluster,
  queue: string,
  processor: Processor<Data>,
  options: Omit<WorkerOptions, 'connection'>,
): Worker<Data> {
  const worker = new BrieflyBlockingWorker<Data>(queue, processor, {
    ...cluster.bullOptions,
    // How long an idle worker blocks, in seconds. It must stay below `silenceMs`, or its connection would be replaced.
    drainDelay: (0.4 * cluster.waits.silenceMs) / 1000,
    runRetryDelay: 500,
    ...options,
  });
  return worker.on('error', (error) => cluster.log.debug({ queue, cause: error.message }, 'queue error'));
}

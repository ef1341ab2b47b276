import { type Processor, Worker, type WorkerOptions } from 'bullmq';
import type { Cluster } from '../cluster.ts';
import { DEFAULT_QUEUE } from './constants.ts';

/** Rendering has a queue of its own, so that only the workers that serve it need a browser. */
export const URL_QUEUES = [DEFAULT_QUEUE, 'render'] as const;
export type UrlQueue = (typeof URL_QUEUES)[number];
export const WEBHOOK_QUEUE = 'webhooks';
export const SCHEDULE_QUEUE = 'schedules';

/** How many completed jobs, and how many failed ones, a queue keeps for Bull Board. Results do not depend on them. */
export const KEPT_JOBS = 1000;

/** How many events a queue keeps for `QueueEvents`. A job makes four, so a listener may lag by 2,500 jobs. */
export const KEPT_EVENTS = 10_000;

/** Starts a BullMQ worker on the cluster's connection. */
export function startQueueWorker<Data>(
  cluster: Cluster,
  queue: string,
  processor: Processor<Data>,
  options: Omit<WorkerOptions, 'connection'>,
): Worker<Data> {
  const worker = new Worker<Data>(queue, processor, {
    ...cluster.bullOptions,
    // How long an idle worker blocks, in seconds. It must stay below `silenceMs`, or its connection would be replaced.
    drainDelay: (0.4 * cluster.waits.silenceMs) / 1000,
    runRetryDelay: 500,
    ...options,
  });
  return worker.on('error', (error) => cluster.log.debug({ queue, cause: error.message }, 'queue error'));
}

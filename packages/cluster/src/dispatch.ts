import { maskSecrets } from '@fanfetch/core';
import type { Cluster } from './cluster.ts';
import { jobIdOf, URL_QUEUES, type UrlQueue } from './jobs.ts';

type Admitted = [queue: UrlQueue, batch: string, index: string, url: string];
type Admission = [dueInMs: number, stocked: boolean, ticket: string, ...admitted: Admitted[]];

const MAX_NAME_LENGTH = 200;

/**
 * Admits what may go now and makes a BullMQ job of each. Says how long until more is due, and whether the workers
 * have a full queue.
 * A crash between the two steps leaves seats without jobs, which the reconciler takes back.
 */
export async function dispatch(cluster: Cluster): Promise<{ dueInMs: number; stocked: boolean }> {
  const [dueInMs, stocked, ticket, ...admitted]: Admission = JSON.parse(await cluster.script<string>('admit'));
  for (const name of URL_QUEUES) {
    const jobs: string[] = [];
    for (const [queue, batch, index, fullUrl] of admitted) {
      if (queue !== name) continue;
      const url = maskSecrets(fullUrl);
      // The URL is the job's name, and is repeated only where that is cut. Short fields cost Redis less.
      const data = JSON.stringify({ batch, index: Number(index), url: url.length > MAX_NAME_LENGTH ? url : undefined });
      jobs.push(jobIdOf({ batch, index, ticket }), url.slice(0, MAX_NAME_LENGTH), data);
    }
    if (jobs.length > 0) await cluster.script('add-jobs', [name, ...jobs]);
  }
  return { dueInMs, stocked };
}

import { loadDomainOf, sleep } from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';
import { Loop } from '../loop.ts';
import { URL_QUEUES, type UrlQueue } from '../storage/queues.ts';
import { defineJsonScript, defineScript, type LuaList, toArray } from '../storage/script.ts';
import { jobFor, type PausedQueues, readPausedQueues } from './jobs.ts';

/** How soon an idle worker notices URLs that became due through another process, and a queue that was paused. */
const POLL_MS = 250;
/**
 * The least time between two rounds while the queue is full, so that it is not topped up after every URL. A full queue
 * lasts well over this. It must not run dry, since BullMQ then refills a worker's slots one round trip at a time.
 */
const FULL_QUEUE_MS = 8;

interface Round {
  /** How long until more URLs are due. */
  dueInMs: number;
  /** The default queue has all the waiting jobs that it may have. */
  queueFull: boolean;
}

/** A backlog of a batch that counts by domain, whose host's domain is not yet stored. */
interface Unresolved {
  batch: string;
  backlog: string;
  host: string;
}

const admitUrls = defineJsonScript<
  { pausedQueues: PausedQueues },
  Round & {
    fencingToken: string;
    urls: LuaList<{ queue: UrlQueue; batch: string; index: string; url: string }>;
    unresolved: LuaList<Unresolved>;
  }
>('admission/admit-urls.lua');

const storeDomains = defineScript<{ domains: { batch: string; backlog: string; domain: string }[] }, null>(
  'admission/store-domains.lua',
);

/**
 * Admits the URLs that may go now, and adds a BullMQ job for each. A crash between the two steps leaves admissions
 * without jobs, which the reconciler takes back.
 */
export async function dispatch(cluster: Cluster, knownPaused?: PausedQueues): Promise<Round> {
  try {
    const pausedQueues = knownPaused ?? (await readPausedQueues(cluster));
    const { dueInMs, queueFull, fencingToken, urls, unresolved } = await admitUrls(cluster, { pausedQueues });
    for (const name of URL_QUEUES) {
      const jobs = toArray(urls)
        .filter(({ queue }) => queue === name)
        .map(({ batch, index, url }) => jobFor({ batch, index, fencingToken }, url));
      if (jobs.length > 0) await cluster.queue(name).addBulk(jobs);
    }
    const backlogs = toArray(unresolved);
    if (backlogs.length === 0) return { dueInMs, queueFull };
    const domainOf = await loadDomainOf();
    const domains = backlogs.map(({ batch, backlog, host }) => ({ batch, backlog, domain: domainOf(host) }));
    await storeDomains(cluster, { domains });
    return { dueInMs: 0, queueFull };
  } catch (thrown) {
    throw cluster.explain(thrown);
  }
}

/** Dispatches whenever URLs are due. Nudge it when a URL has left room at its host. */
export function startDispatcher(cluster: Cluster): Loop {
  let paused: { queues: PausedQueues; readAt: number } | undefined;
  return new Loop('dispatching', cluster.log, async () => {
    if (paused === undefined || performance.now() - paused.readAt >= POLL_MS) {
      paused = { queues: await readPausedQueues(cluster), readAt: performance.now() };
    }
    const { dueInMs, queueFull } = await dispatch(cluster, paused.queues);
    if (queueFull) await sleep(FULL_QUEUE_MS);
    return Math.min(queueFull ? dueInMs - FULL_QUEUE_MS : dueInMs, POLL_MS);
  });
}

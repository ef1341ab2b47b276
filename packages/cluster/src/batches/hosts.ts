/** Which hosts a batch is waiting for: those that are paused, and those with the longest backlogs. */
import { showScope } from '@fanfetch/core';
import { LRUCache } from 'lru-cache';
import type { Cluster } from '../cluster.ts';
import { defineJsonScript, defineListScript, type LuaList, toArray } from '../storage/script.ts';
import { requireBatch } from './errors.ts';

/** How many paused hosts are checked against one batch, those with the longest pauses first. */
const MAX_CHECKED = 20_000;
/**
 * A ranking that took more than one script call is reused for a millisecond for each this many backlogs: 20 s for
 * 100,000. A page that asks every second thus costs Redis the same for any number of hosts.
 */
const BACKLOGS_A_REUSED_MS = 5;
/** A ranking holds this many names more than are needed, since some backlogs will have emptied when it is reused. */
const SPARE_NAMES = 300;

export interface HostStatus {
  host: string;
  /** URLs of this batch in the host's backlog. */
  waiting: number;
  /** Over all batches. */
  inFlight: number;
  /** Requests a second, after any ceiling, Crawl-delay and slow-down. */
  rate: number | 'off';
  /** The domain or wildcard ceiling whose hosts share that rate, such as `*.example.com`. */
  sharedBy?: string | undefined;
  pausedMs: number;
}

interface Pause {
  backlog: string;
  host: string;
  pausedMs: number;
}

export interface Pauses {
  /** One for each backlog of the batch at a paused host, the longest pause first. */
  pauses: Pause[];
  /** Paused hosts beyond `MAX_CHECKED`, any of which may be the batch's too. */
  unchecked: number;
}

const readPauses = defineJsonScript<
  { id: string; from: number },
  { pauses: LuaList<Pause>; next: number; left: number }
>('batches/read-pauses.lua');
const readBacklogs = defineJsonScript<
  { id: string; cursor: string },
  { cursor: string; backlogs: LuaList<[name: string, length: number]> }
>('batches/read-backlogs.lua');
const readHosts = defineListScript<{ id: string; backlogs: string[] }, HostStatus>('batches/read-hosts.lua');

/** The names of the longest backlogs of large batches. */
const rankings = new LRUCache<string, string[]>({ max: 100 });

export async function findPauses(cluster: Cluster, id: string): Promise<Pauses> {
  const found = new Map<string, Pause>();
  let page = { next: 0, left: 0 };
  do {
    const { pauses, ...rest } = await readPauses(cluster, { id, from: page.next });
    for (const pause of toArray(pauses)) found.set(pause.backlog, { ...pause, host: showScope(pause.host) });
    page = rest;
  } while (page.left > 0 && page.next < MAX_CHECKED);
  return { pauses: [...found.values()].sort((a, b) => b.pausedMs - a.pausedMs), unchecked: page.left };
}

/**
 * Up to `limit` of the hosts at which a batch has URLs waiting, the longest backlog first. Paused hosts get up to half
 * of the places, however short their backlogs are.
 */
export async function batchHosts(cluster: Cluster, id: string, limit = 100): Promise<HostStatus[]> {
  await requireBatch(cluster, id);
  const { pauses } = await findPauses(cluster, id);
  const paused = pauses.slice(0, Math.floor(limit / 2)).map(({ backlog }) => backlog);
  const describe = async (longest: string[]): Promise<HostStatus[]> => {
    const others = longest.filter((backlog) => !paused.includes(backlog));
    const [first, rest] = await Promise.all([
      readHosts(cluster, { id, backlogs: paused }),
      readHosts(cluster, { id, backlogs: others }),
    ]);
    const listed = [...first, ...rest.sort(longestFirst)].slice(0, limit).sort(longestFirst);
    return listed.map((host) => (host.sharedBy ? { ...host, sharedBy: showScope(host.sharedBy) } : host));
  };

  const key = `${cluster.batchKey(id)} ${limit}`;
  const reused = rankings.get(key);
  const hosts = reused && (await describe(reused));
  if (hosts?.length === limit) return hosts;

  const { lengths, calls } = await measureBacklogs(cluster, id);
  const ranking = [...lengths].sort(([, a], [, b]) => b - a).map(([backlog]) => backlog);
  const longest = ranking.slice(0, limit + SPARE_NAMES);
  if (calls > 1) rankings.set(key, longest, { ttl: Math.ceil((lengths.size + 1) / BACKLOGS_A_REUSED_MS) });
  return describe(longest.slice(0, limit));
}

function longestFirst(a: HostStatus, b: HostStatus): number {
  return b.waiting - a.waiting;
}

async function measureBacklogs(cluster: Cluster, id: string): Promise<{ lengths: Map<string, number>; calls: number }> {
  const lengths = new Map<string, number>();
  let [cursor, calls] = ['0', 0];
  do {
    const page = await readBacklogs(cluster, { id, cursor });
    for (const [backlog, length] of toArray(page.backlogs)) lengths.set(backlog, length);
    [cursor, calls] = [page.cursor, calls + 1];
  } while (cursor !== '0');
  return { lengths, calls };
}

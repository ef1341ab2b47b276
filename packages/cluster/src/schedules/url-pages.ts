/** Reads a schedule's URLs with their states a page at a time, at a cost that does not depend on how many it has. */
import type { Cadence, Placement } from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';
import { decodeRow } from '../storage/codec.ts';
import { defineJsonScript, type LuaList, toArray } from '../storage/script.ts';
import { isScheduleId } from './ids.ts';
import { decodeUrlState, type UrlState } from './url-states.ts';

export interface ScheduledUrl {
  place: Placement;
  /** Absent until the URL has a result. */
  known: UrlState | undefined;
}

export interface UrlPage {
  name: string | null;
  cadence: Cadence;
  /** How many URLs the schedule has, and how many of them have a last result that was not ok. */
  total: number;
  failing: number;
  urls: ScheduledUrl[];
  /** The `from` of the next page, or null on the last. Large states make a page shorter than its `limit`. */
  next: number | null;
}

interface PageRequest {
  id: string;
  from: number;
  limit: number;
  /** Only the URLs whose last result was not ok. */
  failing?: boolean | undefined;
}

const readPage = defineJsonScript<
  PageRequest,
  {
    name: string;
    total: number;
    failing: number;
    cadence: string;
    urls: LuaList<{ row?: string; state?: string }>;
  } | null
>('schedules/read-url-page.lua');

/** Gives nothing unless there is such a schedule, and it keeps URL states. */
export async function readUrlPage(cluster: Cluster, request: PageRequest): Promise<UrlPage | undefined> {
  const reply = isScheduleId(request.id) ? await readPage(cluster, request) : null;
  if (reply === null) return undefined;
  const { total, failing } = reply;
  const stored = toArray(reply.urls);
  const urls = stored.flatMap(({ row, state }, n): ScheduledUrl[] => {
    const known = state === undefined ? undefined : decodeUrlState(JSON.parse(state));
    // The row goes before the state's copy of it, which is out of date in a schedule that has just been replaced.
    const place = row === undefined ? known?.last : decodeRow(request.from + n, row).place;
    return place === undefined ? [] : [{ place, known }];
  });
  const end = request.from + stored.length;
  const next = end < (request.failing ? failing : total) ? end : null;
  return { name: reply.name || null, cadence: JSON.parse(reply.cadence), total, failing, urls, next };
}

/**
 * The state that a schedule keeps for each of its URLs. The reducer of the schedule's job makes it from the URL's
 * results; Redis only hands those out and stores what the reducer gives.
 */
import { messageOf, type Result, type UrlStateReducer } from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';
import { decodeResult } from '../storage/codec.ts';
import { SCHEDULE } from '../storage/constants.ts';
import { defineJsonScript, defineScript, type LuaList, type Remaining, toArray } from '../storage/script.ts';
import { isScheduleId } from './ids.ts';

const SCAN_COUNT = 500;

/** A URL's state, as the reducer of its schedule's job made it, and the result that led to it. */
export interface UrlState {
  state: object;
  last: Result;
}

/** A state as it is stored: the reducer's own fields beside these three, whose names a reducer must not use. */
export interface StoredUrlState {
  row: string;
  /** The URL's place in the schedule's input. */
  place: number;
  /** The last result, in stored form. */
  last: string;
}

/** The note of a changed state, which becomes a webhook. It is complete, since its schedule may be removed at once. */
export interface ChangeNote {
  batch: string;
  schedule: string;
  webhook: string;
  /** The job whose reducer describes the change. */
  job?: string;
  state: StoredUrlState;
}

/** A stretch of one batch's log. `finished`: the batch has no results after it, and will get none. */
interface Cursor {
  batch: string;
  from: number;
  to: number;
  finished: boolean;
}

interface UnreducedResult {
  batch: string;
  /** The digest of the URL's task, which is its field in the schedule's hashes. */
  digest: string;
  row: string;
  place: number;
  result: string;
  ticks: number;
  /** The JSON of the URL's stored state. */
  before?: string;
}

interface Unreduced {
  job: string;
  /** Empty if there is none. */
  webhook: string;
  now: number;
  rounds: string;
  more: boolean;
  cursors: Cursor[];
  results: LuaList<UnreducedResult>;
}

/** `state` and `change` are JSON. With neither, the URL only stops being busy. */
type Update = Pick<UnreducedResult, 'batch' | 'digest'> & { state?: string; change?: string };

const readUnreduced = defineJsonScript<{ id: string }, Unreduced | null>('schedules/read-unreduced.lua');

const storeUrlStates = defineScript<
  { id: string; rounds: string; cursors: Cursor[]; updates: Update[] },
  'stored' | 'stale'
>('schedules/store-url-states.lua');

/** Reduces some of a schedule's new results into their URLs' states. Any number of processes may do so at once. */
export async function reduceResults(cluster: Cluster, id: string): Promise<Remaining> {
  const unreduced = await readUnreduced(cluster, { id });
  // A process that does not know the job leaves the results to one that does.
  const reducer = unreduced && cluster.jobs.reducerOf(unreduced.job);
  if (!reducer) return 'done';

  const updates = toArray(unreduced.results).map((result): Update => {
    const { batch, digest } = result;
    try {
      return { batch, digest, ...reduce(reducer, id, unreduced, result) };
    } catch (thrown) {
      // The result is passed over, since it would throw again and hold up every other URL of the schedule.
      cluster.log.warn({ schedule: id, batch, cause: messageOf(thrown) }, "could not update a URL's state");
      return { batch, digest };
    }
  });
  const { rounds, cursors, more } = unreduced;
  const reply = await storeUrlStates(cluster, { id, rounds, cursors, updates });
  return more || reply === 'stale' ? 'more' : 'done';
}

function reduce(
  reducer: UrlStateReducer,
  schedule: string,
  { job, webhook, now }: Unreduced,
  { batch, row, place, result, ticks, before }: UnreducedResult,
): Pick<Update, 'state' | 'change'> {
  const known = before === undefined ? undefined : decodeUrlState(JSON.parse(before)).state;
  const reduced = reducer.reduce(known, { result: decodeResult(place, row, result), ticks, now });
  if (reduced === undefined) return {};
  const state: StoredUrlState = { ...reduced.state, row, place, last: result };
  const note: ChangeNote = { batch, schedule, webhook, job, state };
  return { state: JSON.stringify(state), change: reduced.changed && webhook !== '' ? JSON.stringify(note) : undefined };
}

export function decodeUrlState({ row, place, last, ...state }: StoredUrlState): UrlState {
  return { state, last: decodeResult(place, row, last) };
}

/** The state of each URL of a schedule, in input order. A URL that has no result yet is left out. */
export async function readUrlStates(cluster: Cluster, id: string): Promise<UrlState[]> {
  if (!isScheduleId(id)) return [];
  // A map, because a scan may give an entry twice.
  const found = new Map<string, UrlState>();
  const key = cluster.key('schedule', id) + SCHEDULE.states;
  for await (const page of cluster.redis.hscanStream(key, { count: SCAN_COUNT })) {
    for (let n = 0; n < page.length; n += 2) found.set(page[n], decodeUrlState(JSON.parse(page[n + 1])));
  }
  return [...found.values()].sort((a, b) => a.last.index - b.last.index);
}

/** Drops the states of the URLs that a replaced schedule no longer has. `kept` holds the task digests of the others. */
export async function dropOtherUrlStates(cluster: Cluster, id: string, kept: ReadonlySet<string>): Promise<void> {
  // The busy entries go first, since a result with one could still write its state again.
  for (const key of [SCHEDULE.busy, SCHEDULE.states].map((suffix) => cluster.key('schedule', id) + suffix)) {
    for await (const page of cluster.redis.hscanStream(key, { count: SCAN_COUNT })) {
      const dropped = (page as string[]).filter((field, n) => n % 2 === 0 && !kept.has(field));
      if (dropped.length > 0) await cluster.redis.hdel(key, ...dropped);
    }
  }
}

/**
 * The state that a schedule keeps for each of its URLs. The reducer of the schedule's job makes it from the URL's
 * results; Redis only hands those out and stores what the reducer gives.
 */
import { intervalOf, messageOf, type Result, type UrlStateReducer, type WebhookFormat } from '@fanfetch/core';
import { LRUCache } from 'lru-cache';
import type { Cluster } from '../cluster.ts';
import { decodeResult } from '../storage/codec.ts';
import { SCHEDULE } from '../storage/constants.ts';
import { defineJsonScript, defineScript, type LuaList, type Remaining, toArray } from '../storage/script.ts';
import { isScheduleId } from './ids.ts';

const SCAN_COUNT = 200;

/** By the JSON of a cadence. That of a cron expression takes milliseconds to work out. */
const intervals = new LRUCache<string, Promise<number>>({
  max: 1000,
  memoMethod: (cadence) => intervalOf(JSON.parse(cadence)),
});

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
  format?: WebhookFormat | undefined;
  /** It notes the reducer's warning about the state, and not a change. */
  warns?: true;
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
  format?: WebhookFormat;
  /** These two are JSON. */
  cadence: string;
  settings?: string;
  now: number;
  rounds: string;
  more: boolean;
  cursors: Cursor[];
  results: LuaList<UnreducedResult>;
}

/** `state`, `change` and `note` are JSON. Without a state, the URL only stops being busy. */
interface Update extends Pick<UnreducedResult, 'batch' | 'digest'> {
  state?: string;
  /** The URL's place in the input, if its result was not ok. */
  failingAt?: number;
  change?: string;
  warning?: { key: string; note: string };
}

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

  const intervalMs = await intervals.memo(unreduced.cadence);
  const updates = toArray(unreduced.results).map((result): Update => {
    const { batch, digest } = result;
    try {
      return { batch, digest, ...reduce(reducer, id, { ...unreduced, intervalMs }, result) };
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
  { job, webhook, format, now, intervalMs, settings }: Unreduced & { intervalMs: number },
  { batch, row, place, result, ticks, before }: UnreducedResult,
): Omit<Update, 'batch' | 'digest'> {
  const known = before === undefined ? undefined : decodeUrlState(JSON.parse(before)).state;
  const last = decodeResult(place, row, result);
  const reduced = reducer.reduce(known, {
    result: last,
    ticks,
    now,
    intervalMs,
    settings: settings && JSON.parse(settings),
  });
  if (reduced === undefined) return {};
  const state: StoredUrlState = { ...reduced.state, row, place, last: result };
  const update: Omit<Update, 'batch' | 'digest'> = { state: JSON.stringify(state) };
  if (last.outcome !== 'ok') update.failingAt = place;
  if (webhook === '') return update;
  const note: ChangeNote = { batch, schedule, webhook, format, job, state };
  if (reduced.changed) update.change = JSON.stringify(note);
  if (reduced.warningKey) update.warning = { key: reduced.warningKey, note: JSON.stringify({ ...note, warns: true }) };
  return update;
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
  const schedule = cluster.key('schedule', id);
  // The busy entries go first, since a result with one could still write its state again.
  for (const key of [schedule + SCHEDULE.busy, schedule + SCHEDULE.states]) {
    for await (const page of cluster.redis.hscanStream(key, { count: SCAN_COUNT })) {
      const dropped = (page as string[]).filter((field, n) => n % 2 === 0 && !kept.has(field));
      if (dropped.length === 0) continue;
      await cluster.redis.zrem(schedule + SCHEDULE.failing, ...dropped);
      await cluster.redis.hdel(key, ...dropped);
    }
  }
}

import { FlagSpelling, type Result, type UrlStateReducer } from '@fanfetch/core';

/** Only the command line makes watches, so a check's messages name flags wherever they are sent. */
const asFlags = new FlagSpelling();

/** What is remembered of a watched URL between checks. A cluster stores it as JSON, so its keys are a stored format. */
export interface WatchState {
  up: boolean;
  /** When it went up or down, in milliseconds since the epoch. */
  since: number;
  checks: number;
  /** A check weighs as many ticks as it lasted, or a URL that hangs would seem to be seldom down. */
  ticks: number;
  upTicks: number;
}

/** One check of a watched URL. Its `index` is the URL's place among those watched. */
export interface Check extends Result {
  state: 'up' | 'down';
  /** A URL counts as up before its first check, so finding it down at once is a change. */
  changed: boolean;
}

/** A watched URL's state as users see it. */
export interface WatchStatus {
  /** With any password masked. */
  url: string;
  state: Check['state'];
  /** When that state began, as an ISO time. */
  since: string;
  checks: number;
  /** From 0 to 1. */
  uptime: number;
  last: Result;
}

/** The rules of up and down, for a watch in the foreground and for one that a cluster stores. */
export const watchReducer: UrlStateReducer<WatchState> = {
  reduce(known, { result, ticks, now }) {
    // A check that was cancelled, or lost with its workers, says nothing about the URL.
    if (result.outcome === 'cancelled' || result.error?.code === 'worker_lost') return undefined;
    const before = known ?? { up: true, since: now, checks: 0, ticks: 0, upTicks: 0 };
    const up = result.outcome === 'ok';
    const changed = up !== before.up;
    const state = {
      up,
      since: changed ? now : before.since,
      checks: before.checks + 1,
      ticks: before.ticks + ticks,
      upTicks: before.upTicks + (up ? ticks : 0),
    };
    return { state, changed };
  },

  changeEvent(state, last, schedule) {
    const check = toCheck(state, last, true);
    return {
      type: `watch.${check.state}`,
      timestamp: new Date(state.since).toISOString(),
      data: { ...check, schedule },
    };
  },
};

export function toCheck({ up }: WatchState, last: Result, changed: boolean): Check {
  return { ...asFlags.result(last), state: up ? 'up' : 'down', changed };
}

export function toWatchStatus({ up, since, checks, ticks, upTicks }: WatchState, last: Result): WatchStatus {
  return {
    url: last.url,
    state: up ? 'up' : 'down',
    since: new Date(since).toISOString(),
    checks,
    uptime: upTicks / ticks,
    last: asFlags.result(last),
  };
}

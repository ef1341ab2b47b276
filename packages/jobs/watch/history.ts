// What is kept of a URL's checks. Every part is bounded, and all of it is a stored format, in Redis and in state files.
// Times are milliseconds since the epoch. The lists hold tuples, since a state is read and written at every check.
import type { ErrorCode, ErrorInfo } from '@fanfetch/core';
import { extend, type Period, type Uptime, uptimesOf, type Window } from './timeline.ts';

export const MAX_RECENT = 60;
export const MAX_INCIDENTS = 50;
export const HOUR_MS = 3_600_000;
const MAX_HOURS = 7 * 24;
const MAX_CAUSE_LENGTH = 200;
/** A check speaks for the time until the next one, if that begins within this many intervals. */
const MAX_GAP_INTERVALS = 2;
/** The time that a check may take, with its retries, before the one before it counts as out of date. */
const CHECK_MS = 60_000;

/** A time in which the URL was down. */
export interface Incident {
  start: number;
  /** Null while it lasts. */
  end: number | null;
  /** Of its first check. Null for one that began before there was a history. */
  cause: ErrorInfo | null;
  /** How much of it nobody checked. */
  uncheckedMs: number;
}

/** `code` is absent for a check that found the URL up. */
export type RecentCheck = [at: number, ms: number, status: number | null, code?: ErrorCode];

/** The mean latency of each hour's checks that found the URL up. The last entry is `hour`'s, and stands for `count`. */
export interface HourlyLatency {
  hour: number;
  count: number;
  means: (number | null)[];
}

export interface History {
  /** When the last check ended. */
  checkedAt: number;
  intervalMs: number;
  timeline: Period[];
  recent: RecentCheck[];
  latency: HourlyLatency;
  /** The latest ones, oldest first; and how many there have been. */
  incidents: Incident[];
  incidentCount: number;
}

/** What one check has shown: the URL was up, or down with `error`, from `from` to `to`. */
export interface Finding {
  from: number;
  to: number;
  ms: number;
  status: number | null;
  error: ErrorInfo | null;
}

/** A history that begins at `at`. `downSince` is given for a URL that was down already. */
export function beginHistory(at: number, downSince?: number): History {
  const incidents = downSince === undefined ? [] : [{ start: downSince, end: null, cause: null, uncheckedMs: 0 }];
  const latency = { hour: Math.floor(at / HOUR_MS), count: 0, means: [] };
  return {
    checkedAt: at,
    intervalMs: 0,
    timeline: [],
    recent: [],
    latency,
    incidents,
    incidentCount: incidents.length,
  };
}

/** The history with one more check, which must not begin before the last one ended. */
export function addCheck(history: History, finding: Finding, intervalMs: number): History {
  const { from, to, ms, status, error } = finding;
  const bridged = from - history.checkedAt <= MAX_GAP_INTERVALS * history.intervalMs;
  const knownUntil = bridged ? from : history.checkedAt + history.intervalMs;
  const check: RecentCheck = error ? [from, ms, status, error.code] : [from, ms, status];
  return {
    checkedAt: to,
    intervalMs,
    timeline: extend(timelineUntil(history, knownUntil), from, to, error === null),
    recent: [...history.recent, check].slice(-MAX_RECENT),
    latency: error ? history.latency : addLatency(history.latency, to, ms),
    ...addToIncidents(history, finding, from - knownUntil),
  };
}

/** The uptime over each window that ends at `now`. The last check speaks for up to one interval after it. */
export function uptimesAt(history: History, now: number): Record<Window, Uptime> {
  const { checkedAt, intervalMs } = history;
  return uptimesOf(timelineUntil(history, Math.min(now, checkedAt + intervalMs)), Math.max(now, checkedAt));
}

export function isOverdue({ checkedAt, intervalMs }: History, now: number): boolean {
  return now - checkedAt > MAX_GAP_INTERVALS * intervalMs + CHECK_MS;
}

/** The timeline in which the state of the last check lasts until `end`. */
function timelineUntil(history: History, end: number): Period[] {
  return extend(history.timeline, history.checkedAt, end, openIncident(history) === undefined);
}

function openIncident({ incidents }: History): Incident | undefined {
  const last = incidents.at(-1);
  return last?.end === null ? last : undefined;
}

function addToIncidents(
  history: History,
  { from, error }: Finding,
  uncheckedMs: number,
): Pick<History, 'incidents' | 'incidentCount'> {
  const { incidents, incidentCount } = history;
  const open = openIncident(history);
  if (open !== undefined) {
    const updated = { ...open, end: error ? null : from, uncheckedMs: open.uncheckedMs + uncheckedMs };
    return { incidents: incidents.with(-1, updated), incidentCount };
  }
  if (error === null) return { incidents, incidentCount };
  const { code, message } = error;
  const cause = {
    code,
    message: message.length > MAX_CAUSE_LENGTH ? `${message.slice(0, MAX_CAUSE_LENGTH)}…` : message,
  };
  const begun = { start: from, end: null, cause, uncheckedMs: 0 };
  return { incidents: [...incidents, begun].slice(-MAX_INCIDENTS), incidentCount: incidentCount + 1 };
}

function addLatency({ hour, count, means }: HourlyLatency, at: number, ms: number): HourlyLatency {
  const current = Math.floor(at / HOUR_MS);
  if (current === hour && count > 0) {
    const mean = ((means.at(-1) ?? 0) * count + ms) / (count + 1);
    return { hour, count: count + 1, means: means.with(-1, mean) };
  }
  const ended = means.map((mean) => mean && Math.round(mean));
  const silent = Array<null>(count > 0 ? Math.min(current - hour - 1, MAX_HOURS) : 0).fill(null);
  return { hour: current, count: 1, means: [...ended, ...silent, ms].slice(-MAX_HOURS) };
}

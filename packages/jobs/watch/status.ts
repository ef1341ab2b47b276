// A watched URL as users see it: the record of one check, its status, and its history. Times are ISO times.
import { DAY_MS, type ErrorCode, type ErrorInfo, FlagSpelling, type Placement, type Result } from '@fanfetch/core';
import { plural } from '@fanfetch/formats';
import { HOUR_MS, type Incident, isOverdue, uptimesAt } from './history.ts';
import type { Certificate, WatchState } from './state.ts';
import { type Uptime, uptimesOf, type Window } from './timeline.ts';

/** Only the command line makes watches, so a check's messages name flags wherever they are sent. */
export const asFlags = new FlagSpelling();

export interface IncidentReport {
  start: string;
  /** Null while it lasts. */
  end: string | null;
  /** Its length so far, and how much of that nobody checked. */
  ms: number;
  uncheckedMs: number;
  cause: ErrorInfo | null;
}

/** What both a check's record and a URL's status say. */
interface Condition {
  /** The input's `name` column. */
  name: string | null;
  state: 'up' | 'down';
  uptimes: Record<Window, Uptime>;
  /** Of the certificate that was last met. The days are rounded down, and negative once it has expired. */
  certificateExpiresAt: string | null;
  certificateDaysLeft: number | null;
}

/** One check of a watched URL. Its `index` is the URL's place among those watched. */
export interface Check extends Omit<Result, 'certificateExpiresAt'>, Condition {
  /** A URL counts as up before its first check, so finding it down at once is a change. */
  changed: boolean;
  /** The outage that this check is part of, or has ended. */
  incident: IncidentReport | null;
}

export interface WatchStatus extends Condition {
  /** With any password masked. */
  url: string;
  /** When the state began. */
  since: string;
  checkedAt: string;
  /** The next check should long have ended, so the state may no longer hold. */
  overdue: boolean;
  checks: number;
  /** The share of all ticks at which it was up, from 0 to 1. */
  uptime: number;
  certificateExpiring: boolean;
  /** The latest ones, newest first; and how many there have been. */
  incidents: IncidentReport[];
  incidentCount: number;
  last: Result;
}

/** The figures behind a URL's charts, oldest first. */
export interface WatchCharts {
  recent: { at: string; state: Condition['state']; ms: number; status: number | null; code: ErrorCode | null }[];
  /** The mean of each hour's checks that found the URL up. An hour without one is left out. */
  hourlyLatency: { at: string; ms: number }[];
}

const iso = (time: number): string => new Date(time).toISOString();

/** The label that a row's `name` column gives its URL, in whichever letter case the column is named. */
export function nameOf({ input = {} }: Pick<Placement, 'input'>): string | null {
  const value = input.name ?? Object.entries(input).find(([column]) => column.trim().toLowerCase() === 'name')?.[1];
  return ((typeof value === 'string' || typeof value === 'number') && String(value).trim()) || null;
}

/** When the last check ended. */
export function checkedAt({ history, since }: WatchState, { attempts }: Result): number {
  const last = attempts.at(-1);
  return history?.checkedAt ?? (last ? Date.parse(last.at) + last.ms : since);
}

/** Its figures are those of the moment at which the check ended. */
export function toCheck(state: WatchState, last: Result, changed: boolean): Check {
  const at = checkedAt(state, last);
  const result = asFlags.result(last);
  const { certificate, history } = state;
  const incident = !state.up || changed ? history?.incidents.at(-1) : undefined;
  return {
    ...result,
    warnings: certificate?.expiring ? [...result.warnings, describeExpiry(certificate, at)] : result.warnings,
    ...conditionOf(state, last, at),
    changed,
    incident: incident ? toIncidentReport(incident, at) : null,
  };
}

export function toWatchStatus(state: WatchState, last: Result, now = Date.now()): WatchStatus {
  const { since, checks, ticks, upTicks, history, certificate } = state;
  return {
    url: last.url,
    ...conditionOf(state, last, now),
    since: iso(since),
    checkedAt: iso(checkedAt(state, last)),
    overdue: history !== undefined && isOverdue(history, now),
    checks,
    uptime: upTicks / ticks,
    certificateExpiring: certificate?.expiring ?? false,
    incidents: (history?.incidents ?? []).map((incident) => toIncidentReport(incident, now)).reverse(),
    incidentCount: history?.incidentCount ?? 0,
    last: asFlags.result(last),
  };
}

export function toCharts({ history }: WatchState): WatchCharts {
  if (history === undefined) return { recent: [], hourlyLatency: [] };
  const { hour, means } = history.latency;
  return {
    recent: history.recent.map(([at, ms, status, code = null]) => ({
      at: iso(at),
      state: code ? 'down' : 'up',
      ms,
      status,
      code,
    })),
    hourlyLatency: means.flatMap((mean, n) =>
      mean === null ? [] : [{ at: iso((hour - (means.length - 1 - n)) * HOUR_MS), ms: Math.round(mean) }],
    ),
  };
}

/** Such as "the certificate of shop.example expires in 9 days, on 2026-03-15". */
export function describeExpiry({ host, expiresAt }: Certificate, now: number): string {
  const days = daysLeft(expiresAt, now);
  const when = days < 0 ? 'has expired' : `expires in ${days === 0 ? 'less than a day' : plural(days, 'day')}`;
  return `the certificate of ${host} ${when}, on ${iso(expiresAt).slice(0, 10)}`;
}

function daysLeft(expiresAt: number, now: number): number {
  return Math.floor((expiresAt - now) / DAY_MS);
}

function conditionOf({ up, history, certificate }: WatchState, last: Result, now: number): Condition {
  return {
    name: nameOf(last),
    state: up ? 'up' : 'down',
    uptimes: history ? uptimesAt(history, now) : uptimesOf([], now),
    certificateExpiresAt: certificate ? iso(certificate.expiresAt) : null,
    certificateDaysLeft: certificate ? daysLeft(certificate.expiresAt, now) : null,
  };
}

function toIncidentReport({ start, end, cause, uncheckedMs }: Incident, now: number): IncidentReport {
  return {
    start: iso(start),
    end: end === null ? null : iso(end),
    ms: Math.max((end ?? now) - start, 0),
    uncheckedMs,
    cause,
  };
}

// When a URL was up and when it was down, over the last 30 days. Time that no period covers is unknown.
// Periods are kept in place of hourly counts, so that a window's edge is exact.
import { DAY_MS } from '@fanfetch/core';

/** The spans over which uptime is given. */
export const WINDOWS = { '24h': DAY_MS, '7d': 7 * DAY_MS, '30d': 30 * DAY_MS } as const;

export type Window = keyof typeof WINDOWS;

/** Beyond this many periods, neighbours are merged. A URL that stays up has one. */
export const MAX_PERIODS = 120;

/** A stretch of time, in milliseconds since the epoch. Only a merged one is partly up, partly down or partly unknown. */
export type Period = [from: number, to: number, upMs: number, downMs: number];

export interface Uptime {
  /** The share of the checked time in which the URL was up, from 0 to 1. Null if it was not checked at all. */
  uptime: number | null;
  /** The share of the window in which nobody checked. */
  unknown: number;
}

/** The timeline with a further stretch at its end. */
export function extend(timeline: readonly Period[], from: number, to: number, up: boolean): Period[] {
  const periods = timeline.filter(([, end]) => end > to - WINDOWS['30d']);
  if (to <= from) return periods;
  const [start, end, upMs, downMs] = periods.at(-1) ?? [0, 0, 0, 0];
  const continues = periods.length > 0 && end === from && (up ? upMs : downMs) === end - start;
  if (continues) periods.pop();
  const begin = continues ? start : from;
  periods.push([begin, to, up ? to - begin : 0, up ? 0 : to - begin]);
  return periods.length > MAX_PERIODS ? mergeShortest(periods, to) : periods;
}

/**
 * Merges the two neighbours that are shortest for their age. Their sums are kept, so a window's uptime is off only while
 * its start lies inside a merged period, and old periods meet only the starts of long windows.
 */
function mergeShortest(periods: Period[], now: number): Period[] {
  const pairAt = (n: number): [Period, Period] => [periods[n], periods[n + 1]] as [Period, Period];
  const costs = periods.slice(1).map((_, n) => {
    const [[from], [, to]] = pairAt(n);
    return (to - from) / Math.max(now - to, WINDOWS['24h']);
  });
  const at = costs.indexOf(Math.min(...costs));
  const [first, second] = pairAt(at);
  return periods.toSpliced(at, 2, [first[0], second[1], first[2] + second[2], first[3] + second[3]]);
}

/** The uptime over each window that ends at `now`. */
export function uptimesOf(timeline: readonly Period[], now: number): Record<Window, Uptime> {
  const over = (window: Window): Uptime => uptimeOver(timeline, now - WINDOWS[window], now);
  return { '24h': over('24h'), '7d': over('7d'), '30d': over('30d') };
}

function uptimeOver(timeline: readonly Period[], start: number, end: number): Uptime {
  let [up, down] = [0, 0];
  for (const [from, to, upMs, downMs] of timeline) {
    const share = Math.max(Math.min(to, end) - Math.max(from, start), 0) / (to - from);
    up += share * upMs;
    down += share * downMs;
  }
  const unknown = Math.round(1e6 * (1 - (up + down) / (end - start))) / 1e6;
  return { uptime: up + down > 0 ? up / (up + down) : null, unknown: Math.max(unknown, 0) };
}

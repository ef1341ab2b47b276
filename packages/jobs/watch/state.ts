import { DAY_MS, type Result, type UrlStateReducer } from '@fanfetch/core';
import { certificateEvent, changeEvent } from './events.ts';
import { addCheck, beginHistory, type Finding, type History } from './history.ts';
import { asFlags } from './status.ts';

const DEFAULT_CERT_DAYS = 14;

/** The reducer's settings. */
export interface WatchSettings {
  /** Warn of a certificate that has fewer days left. 0 never warns. */
  certDays?: number | undefined;
}

/** The certificate that a URL's checks last met. */
export interface Certificate {
  host: string;
  expiresAt: number;
  /** It had fewer days left than the watch allows. */
  expiring: boolean;
}

/**
 * What is remembered of a watched URL between checks. It is stored as JSON, so its keys are a stored format. Times are
 * milliseconds since the epoch.
 */
export interface WatchState {
  up: boolean;
  /** When it went up or down. */
  since: number;
  checks: number;
  /** A check weighs as many ticks as it lasted, or a URL that hangs would seem to be seldom down. */
  ticks: number;
  upTicks: number;
  /** A state that an earlier version stored has none until its next check. */
  history?: History | undefined;
  certificate?: Certificate | undefined;
}

/** The rules of up and down, for a watch in the foreground and for one that a cluster stores. */
export const watchReducer = {
  reduce(known, { result, ticks, now, intervalMs, settings }) {
    // A check that was cancelled, or lost with its workers, says nothing about the URL.
    if (result.outcome === 'cancelled' || result.error?.code === 'worker_lost') return undefined;
    const finding = findingOf(result, known?.history?.checkedAt, now);
    const before = known ?? { up: true, since: finding.from, checks: 0, ticks: 0, upTicks: 0 };
    const history = known?.history ?? beginHistory(finding.from, before.up ? undefined : before.since);
    const up = result.outcome === 'ok';
    const changed = up !== before.up;
    const met = certificateOf(result, finding.to, settings as WatchSettings | undefined);
    const state = {
      up,
      since: changed ? finding.from : before.since,
      checks: before.checks + 1,
      ticks: before.ticks + ticks,
      upTicks: before.upTicks + (up ? ticks : 0),
      history: addCheck(history, finding, intervalMs),
      // A check that fails may meet no certificate, as when the last one that was met has expired.
      certificate: met ?? (up ? undefined : known?.certificate),
    };
    return { state, changed, warningKey: met?.expiring ? `${met.host} ${met.expiresAt}` : undefined };
  },
  changeEvent,
  warningEvent: certificateEvent,
} satisfies UrlStateReducer<WatchState>;

/**
 * A URL is down from the first attempt of its check, and up from the attempt that succeeded. Those times are by a
 * worker's clock, so they are held between the end of the check before and `now`.
 */
function findingOf(result: Result, lastEnd: number | undefined, now: number): Finding {
  const { attempts, status, error } = asFlags.result(result);
  const last = attempts.at(-1);
  const decisive = error ? attempts[0] : last;
  const bounded = (time: number): number => Math.max(Math.min(time, now), lastEnd ?? 0);
  const from = bounded(decisive ? Date.parse(decisive.at) : now);
  const to = Math.max(bounded(last ? Date.parse(last.at) + last.ms : now), from + 1);
  return { from, to, ms: last?.ms ?? 0, status, error };
}

function certificateOf(result: Result, at: number, settings: WatchSettings = {}): Certificate | undefined {
  const { certificateHost: host, certificateExpiresAt } = result;
  if (host === undefined || certificateExpiresAt === undefined) return undefined;
  const { certDays = DEFAULT_CERT_DAYS } = settings;
  const expiresAt = Date.parse(certificateExpiresAt);
  return { host, expiresAt, expiring: certDays > 0 && expiresAt - at < certDays * DAY_MS };
}

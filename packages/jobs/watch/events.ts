// The webhook events of a watch. `schedule` is the id of a stored watch.
import { type ChatMessage, formatDuration, type Result, type WebhookEvent } from '@fanfetch/core';
import type { WatchState } from './state.ts';
import { type Check, checkedAt, describeExpiry, toCheck } from './status.ts';

export function changeEvent(state: WatchState, last: Result, schedule?: string): WebhookEvent {
  const check = toCheck(state, last, true);
  return {
    type: `watch.${check.state}`,
    timestamp: new Date(state.since).toISOString(),
    data: { ...check, schedule },
    message: describeChange(check),
  };
}

/** For a state whose certificate is about to expire. */
export function certificateEvent(state: WatchState, last: Result, schedule?: string): WebhookEvent {
  const check = toCheck(state, last, false);
  const at = checkedAt(state, last);
  const expiry = state.certificate ? [describeExpiry(state.certificate, at).replace(/^t/, 'T')] : [];
  return {
    type: 'watch.certificate',
    timestamp: new Date(at).toISOString(),
    data: { ...check, schedule },
    message: { tone: 'warning', title: `${labelOf(check)} needs a new certificate`, url: check.url, lines: expiry },
  };
}

function describeChange(check: Check): ChatMessage {
  const { state, url, incident, error } = check;
  const cause = error ?? incident?.cause;
  const lines = cause ? [`Cause: ${cause.message}`] : [];
  if (incident !== null) {
    const { start, ms, uncheckedMs } = incident;
    const unchecked = uncheckedMs > 0 ? `; nobody checked for ${formatDuration(uncheckedMs)} of that` : '';
    const since = `${start.slice(0, 10)} ${start.slice(11, 19)} UTC`;
    const length = formatDuration(ms);
    lines.push(
      state === 'up'
        ? `Was down for ${length}, from ${since}${unchecked}`
        : `Down for ${length} so far, since ${since}`,
    );
  }
  return {
    tone: state === 'up' ? 'good' : 'bad',
    title: `${labelOf(check)} is ${state === 'up' ? 'up again' : 'down'}`,
    url,
    lines,
  };
}

/** The URL's name, or else its host. */
function labelOf({ name, url }: Check): string {
  return name ?? (URL.parse(url)?.host || url);
}

// Formats numbers, durations and times for display.

const UNITS = [
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['m', 60_000],
  ['s', 1000],
];

export function number(value) {
  return value.toLocaleString(
    'en',
    value < 100 && value % 1 ? { maximumSignificantDigits: 2 } : { maximumFractionDigits: 0 },
  );
}

export function plural(count, noun) {
  return `${number(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** A duration in at most two units, such as `3m 20s`. */
export function duration(ms) {
  if (ms < 1000) return `${Math.max(Math.round(ms), 0)} ms`;
  if (ms < 10_000) return `${number(ms / 1000)}s`;
  const first = UNITS.findIndex(([, size]) => ms >= size);
  const [[unit, size], [smaller, smallerSize] = []] = UNITS.slice(first);
  const rest = Math.floor((ms % size) / smallerSize);
  return `${Math.floor(ms / size)}${unit}${rest > 0 ? ` ${rest}${smaller}` : ''}`;
}

export function cadenceOf({ cron, timezone, everyMs }) {
  return cron ? `${cron} (${timezone})` : `every ${duration(everyMs)}`;
}

/** A time in the browser's time zone, with its date unless that is today. */
export function moment(iso) {
  const date = new Date(iso);
  const isToday = date.toDateString() === new Date().toDateString();
  return date.toLocaleString([], isToday ? { timeStyle: 'medium' } : { dateStyle: 'medium', timeStyle: 'short' });
}

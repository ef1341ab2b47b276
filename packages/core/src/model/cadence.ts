import { messageOf, OptionError } from './errors.ts';
import { pause } from './time.ts';
import { formatDuration } from './units.ts';

/** When something recurs: at a fixed interval, or by a cron expression read in a time zone. */
export type Cadence = { everyMs: number } | { cron: string; timezone: string };

/** Gives the first match after a time. Both are milliseconds since the epoch. */
export type NextMatch = (after: number) => number;

/** Throws an `OptionError` that names the cause unless the expression is sound and will match some day. */
export async function parseCron(cron: string, timezone: string): Promise<NextMatch> {
  try {
    new Intl.DateTimeFormat('en', { timeZone: timezone });
  } catch {
    throw new OptionError('timezone', `must name a time zone, such as UTC or Asia/Tokyo, not "${timezone}"`);
  }
  const refuse = (cause: string): never => {
    throw new OptionError('cron', `"${cron}" is not a usable cron expression: ${cause}`);
  };
  // Count the fields here. The parser would fill in missing ones from the left, and take "5" for all of Friday.
  const fields = cron.trim().split(/\s+/);
  if (fields.length !== 5 && fields.length !== 6 && !/^@\w+$/.test(cron)) {
    refuse('it needs five fields (minute, hour, day, month, weekday), or six with seconds first');
  }
  if (/\bH\b/.test(cron)) refuse('H would stand for another time on each replica; name the time');

  const { CronExpressionParser } = await import('cron-parser');
  const next: NextMatch = (after) =>
    CronExpressionParser.parse(cron, { tz: timezone, currentDate: new Date(after) })
      .next()
      .getTime();
  try {
    next(Date.now());
  } catch (thrown) {
    refuse(messageOf(thrown));
  }
  return next;
}

/** The time from one tick to the next. For a cron expression it is measured at a fixed date, so that it never changes. */
export async function intervalOf(cadence: Cadence): Promise<number> {
  if ('everyMs' in cadence) return cadence.everyMs;
  const next = await parseCron(cadence.cron, cadence.timezone);
  const first = next(Date.UTC(2024, 0, 1));
  return next(first) - first;
}

export function describeCadence(cadence: Cadence): string {
  return 'cron' in cadence ? `${cadence.cron} (${cadence.timezone})` : `every ${formatDuration(cadence.everyMs)}`;
}

/**
 * The clock is read at least this often, since timers stand still while a machine sleeps and overflow after 24 days.
 */
const LONGEST_PAUSE_MS = 10_000;

/** Yields at each tick until the signal aborts. The ticks that pass while the process is held up become one. */
export async function* ticks(cadence: Cadence, signal: AbortSignal): AsyncGenerator<void> {
  const { now, first, next } = await timetableOf(cadence);
  for (let due = first; !signal.aborted; ) {
    const time = now();
    if (time < due) await pause(Math.min(Math.ceil(due - time), LONGEST_PAUSE_MS), signal);
    else {
      due = next(time);
      yield;
    }
  }
}

interface Timetable {
  now(): number;
  first: number;
  next(after: number): number;
}

/** Intervals count from the start and on a monotonic clock, so neither lateness nor a clock change adds up. */
async function timetableOf(cadence: Cadence): Promise<Timetable> {
  if ('cron' in cadence) {
    const next = await parseCron(cadence.cron, cadence.timezone);
    return { now: Date.now, first: next(Date.now()), next };
  }
  const start = performance.now();
  return {
    now: () => performance.now() - start,
    first: 0,
    next: (after) => (Math.floor(after / cadence.everyMs) + 1) * cadence.everyMs,
  };
}

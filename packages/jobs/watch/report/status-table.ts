import { formatDuration } from '@fanfetch/core';
import { type Cell, type Column, loadTableDrawer, plural, printable, type Screen } from '@fanfetch/formats';
import type { WatchStatus } from '../state.ts';

const drawTable = await loadTableDrawer();

export interface Watched {
  url: string;
  status?: WatchStatus | undefined;
}

interface StatusColumn extends Column {
  /** It is left out on a screen narrower than this. */
  from?: number;
  cell(status: WatchStatus): Cell;
}

/** On a narrower screen a URL's scheme would take the room of its host. */
const SCHEME_FROM = 100;
const SHOWN_URLS = 50;

const STATE: StatusColumn = {
  title: 'STATE',
  cell: ({ state }) => ({ text: state, tone: state === 'up' ? 'green' : 'red' }),
};
const URL_COLUMN: StatusColumn = { title: 'URL', cut: 'middle', cell: ({ url }) => url };
const CAUSE: StatusColumn = {
  title: 'CAUSE',
  from: 76,
  cut: 'end',
  cell: ({ last }) => ({ text: last.error?.message ?? '', tone: 'red' }),
};
const COLUMNS: StatusColumn[] = [
  STATE,
  { title: 'HTTP', from: 56, align: 'right', cell: ({ last }) => String(last.status ?? '') },
  { title: 'LATENCY', from: 48, align: 'right', cell: ({ last }) => latencyOf(last) },
  { title: 'UPTIME', from: 30, align: 'right', cell: ({ uptime }) => percentage(uptime) },
  { title: 'CHECKS', from: 110, align: 'right', cell: ({ checks }) => String(checks) },
  { title: 'SINCE', from: 64, cell: ({ since }) => clockTime(new Date(since)) },
  URL_COLUMN,
  CAUSE,
];

/** A heading and one line for each URL. */
export function drawStatuses(watched: readonly Watched[], screen: Screen): string[] {
  const anyDown = watched.some(({ status }) => status?.state === 'down');
  const columns = COLUMNS.filter((column) => screen.width >= (column.from ?? 0) && (anyDown || column !== CAUSE));
  const rows = watched.map(({ url, status }) =>
    columns.map((column): Cell => {
      if (column === URL_COLUMN) return screen.width < SCHEME_FROM ? url.replace(/^https?:\/\//, '') : url;
      if (status) return column.cell(status);
      return { text: column === STATE ? 'new' : '', tone: 'dim' };
    }),
  );
  return drawTable(columns, rows, screen);
}

/** One screenful of a live watch. `when` says how often it checks. */
export function drawFrame(
  { watched, when, warning = '' }: { watched: readonly Watched[]; when: string; warning?: string | undefined },
  screen: Screen,
  height: number,
): string[] {
  const head = [`${countStates(watched)}; ${when}; Ctrl-C ends`, printable(warning)];
  const room = height - head.length - 1;
  const shown = mostUrgent(watched, watched.length > room ? Math.max(room - 1, 1) : room);
  const rest = shown.length < watched.length ? [`… and ${watched.length - shown.length} more`] : [];
  const fit = (line: string): string => line.slice(0, screen.width);
  return [...head.map(fit), ...drawStatuses(shown, screen), ...rest.map(fit)];
}

/** Such as "3 URLs: 2 up, 1 down". */
export function countStates(watched: readonly Watched[]): string {
  const count = (state: WatchStatus['state'] | undefined): number =>
    watched.filter(({ status }) => status?.state === state).length;
  const unchecked = count(undefined) > 0 ? `, ${count(undefined)} not checked yet` : '';
  return `${plural(watched.length, 'URL')}: ${count('up')} up, ${count('down')} down${unchecked}`;
}

/** At most `room` of the URLs, in their order if all fit, and else with those that are down first. */
function mostUrgent(watched: readonly Watched[], room: number): readonly Watched[] {
  if (watched.length <= room) return watched;
  const isDown = ({ status }: Watched): boolean => status?.state === 'down';
  return [...watched.filter(isDown), ...watched.filter((url) => !isDown(url))].slice(0, room);
}

export function latencyOf({ attempts }: WatchStatus['last']): string {
  const ms = attempts.at(-1)?.ms;
  return ms === undefined ? '' : formatDuration(ms);
}

/** Rounded down, so that 100% means never down. */
function percentage(share: number): string {
  return `${Math.floor(share * 10_000 + 1e-9) / 100}%`;
}

/** Local time, with the date unless it is today's. */
function clockTime(time: Date): string {
  const clock = time.toTimeString().slice(0, 8);
  const day = time.toDateString();
  return day === new Date().toDateString() ? clock : `${day.slice(4, 10)} ${clock.slice(0, 5)}`;
}

/** The lines that `fanfetch schedules` shows of a stored watch. */
export function describeStoredWatch(statuses: WatchStatus[], screen: Screen): string[] {
  if (statuses.length === 0) return [];
  const watched = statuses.map((status) => ({ url: status.url, status }));
  const lines = drawStatuses(mostUrgent(watched, SHOWN_URLS), screen);
  if (watched.length > SHOWN_URLS) lines.push(`… and ${watched.length - SHOWN_URLS} more; --json shows all`);
  return [`checked   ${countStates(watched)}`, ...lines];
}

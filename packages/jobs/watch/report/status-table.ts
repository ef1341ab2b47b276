import { formatDuration } from '@fanfetch/core';
import { type Cell, type Column, loadTableDrawer, plural, printable, type Screen } from '@fanfetch/formats';
import type { WatchStatus } from '../status.ts';
import type { Window } from '../timeline.ts';

const drawTable = await loadTableDrawer();

export interface Watched {
  url: string;
  name?: string | null;
  status?: WatchStatus | undefined;
}

interface StatusColumn extends Column {
  /** It is left out on a screen narrower than this. */
  from?: number;
  /** It is left out unless some URL passes this test. */
  needs?(url: Watched): unknown;
  cell(status: WatchStatus): Cell;
}

/** On a narrower screen a URL's scheme would take the room of its host. */
const SCHEME_FROM = 100;
const SHOWN_URLS = 50;
const SHOWN_INCIDENTS = 10;

const STATE: StatusColumn = {
  title: 'STATE',
  cell: ({ state }) => ({ text: state, tone: state === 'up' ? 'green' : 'red' }),
};
const NAME: StatusColumn = { title: 'NAME', from: 40, cut: 'end', needs: ({ name }) => name, cell: () => '' };
const URL_COLUMN: StatusColumn = { title: 'URL', cut: 'middle', cell: () => '' };
const UPTIME: StatusColumn = { title: 'UPTIME', from: 30, align: 'right', cell: ({ uptime }) => percentage(uptime) };
const UPTIMES = [uptimeColumn('24h', 30), uptimeColumn('7d', 96), uptimeColumn('30d', 96)];

function uptimeColumn(window: Window, from: number): StatusColumn {
  return {
    title: window.toUpperCase(),
    from,
    align: 'right',
    cell: ({ uptimes }) => percentage(uptimes[window].uptime),
  };
}

function columnsOf(history: boolean): StatusColumn[] {
  return [
    STATE,
    { title: 'HTTP', from: 56, align: 'right', cell: ({ last }) => String(last.status ?? '') },
    { title: 'LATENCY', from: 48, align: 'right', cell: ({ last }) => latencyOf(last) },
    ...(history ? UPTIMES : [UPTIME]),
    { title: 'CHECKS', from: history ? 130 : 110, align: 'right', cell: ({ checks }) => String(checks) },
    {
      title: 'CERT',
      from: 72,
      align: 'right',
      needs: ({ status }) => status?.certificateExpiresAt,
      cell: certificateCell,
    },
    { title: 'SINCE', from: 64, cell: ({ since }) => clockTime(new Date(since)) },
    NAME,
    URL_COLUMN,
    {
      title: 'CAUSE',
      from: 76,
      cut: 'end',
      needs: ({ status }) => status?.state === 'down',
      cell: ({ last }) => ({ text: last.error?.message ?? '', tone: 'red' }),
    },
  ];
}

/** A heading and one line for each URL. With `history`, uptime is given over each window. */
export function drawStatuses(watched: readonly Watched[], screen: Screen, history: boolean): string[] {
  const columns = columnsOf(history).filter(
    ({ from = 0, needs }) => screen.width >= from && (!needs || watched.some(needs)),
  );
  const rows = watched.map(({ url, name, status }) =>
    columns.map((column): Cell => {
      if (column === NAME) return name ?? '';
      if (column === URL_COLUMN) return screen.width < SCHEME_FROM ? url.replace(/^https?:\/\//, '') : url;
      if (status) return column.cell(status);
      return { text: column === STATE ? 'new' : '', tone: 'dim' };
    }),
  );
  return drawTable(columns, rows, screen);
}

const INCIDENT_COLUMNS: Column[] = [
  { title: 'DOWN AT' },
  { title: 'UP AT' },
  { title: 'LENGTH', align: 'right' },
  { title: 'URL', cut: 'middle' },
  { title: 'CAUSE', cut: 'end' },
];

/** The latest incidents of all the URLs under an empty line, or nothing if there was none. */
export function drawIncidents(watched: readonly Watched[], screen: Screen): string[] {
  const rows = watched
    .flatMap(({ url, name, status }) =>
      (status?.incidents ?? []).map((incident) => ({ ...incident, label: name ?? url })),
    )
    .sort((a, b) => b.start.localeCompare(a.start))
    .slice(0, SHOWN_INCIDENTS)
    .map(({ start, end, ms, label, cause }) => [
      clockTime(new Date(start)),
      end === null ? 'not yet' : clockTime(new Date(end)),
      formatDuration(ms),
      label,
      cause?.message ?? '',
    ]);
  if (rows.length === 0) return [];
  const earlier = watched.reduce((sum, { status }) => sum + (status?.incidentCount ?? 0), -rows.length);
  return ['', ...drawTable(INCIDENT_COLUMNS, rows, screen), ...(earlier > 0 ? [`… and ${earlier} earlier`] : [])];
}

export interface Frame {
  watched: readonly Watched[];
  /** How often it checks. */
  when: string;
  warning?: string | undefined;
  history?: boolean;
}

/** One screenful of a live watch. */
export function drawFrame(
  { watched, when, warning = '', history = false }: Frame,
  screen: Screen,
  height: number,
): string[] {
  const head = [`${countStates(watched)}; ${when}; Ctrl-C ends`, printable(warning)];
  const room = height - head.length - 1;
  const shown = mostUrgent(watched, watched.length > room ? Math.max(room - 1, 1) : room);
  const rest = shown.length < watched.length ? [`… and ${watched.length - shown.length} more`] : [];
  const fit = (line: string): string => line.slice(0, screen.width);
  return [...head.map(fit), ...drawStatuses(shown, screen, history), ...rest.map(fit)];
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

export function latencyOf({ attempts }: Pick<WatchStatus['last'], 'attempts'>): string {
  const ms = attempts.at(-1)?.ms;
  return ms === undefined ? '' : formatDuration(ms);
}

function certificateCell({ certificateDaysLeft: days, certificateExpiring }: WatchStatus): Cell {
  if (days === null) return '';
  if (days < 0) return { text: 'expired', tone: 'red' };
  return certificateExpiring ? { text: `${days}d`, tone: 'yellow' } : `${days}d`;
}

/** Rounded down, so that 100% means never down. */
function percentage(share: number | null): string {
  return share === null ? '' : `${Math.floor(share * 10_000 + 1e-9) / 100}%`;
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
  const watched = statuses.map((status) => ({ url: status.url, name: status.name, status }));
  const lines = drawStatuses(mostUrgent(watched, SHOWN_URLS), screen, true);
  if (watched.length > SHOWN_URLS) lines.push(`… and ${watched.length - SHOWN_URLS} more; --json shows all`);
  return [`checked   ${countStates(watched)}`, ...lines, ...drawIncidents(watched, screen)];
}

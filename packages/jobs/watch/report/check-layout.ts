import { type Layout, printable, resultLayout } from '@fanfetch/formats';
import { DEFAULT_COLUMNS } from '../../default-columns.ts';
import type { Check } from '../status.ts';
import { latencyOf } from './status-table.ts';

const results = resultLayout(() => DEFAULT_COLUMNS);

/** Checks stay in the order in which they ended. */
export const checkLayout: Layout<Check> = {
  flatColumns: ['at', 'state', 'changed', 'ms', ...results.flatColumns],
  columnTypes: {
    at: 'timestamp',
    state: 'text',
    changed: 'boolean',
    ms: 'integer',
    certificateExpiresAt: 'timestamp',
    certificateDaysLeft: 'integer',
    ...results.columnTypes,
  },
  flatRows(check) {
    const { state, changed, attempts, certificateExpiresAt, certificateDaysLeft } = check;
    const certificate = certificateExpiresAt === null ? {} : { certificateExpiresAt, certificateDaysLeft };
    return results
      .flatRows({ ...check, certificateExpiresAt: undefined })
      .map((row) => ({ at: timeOf(check), state, changed, ms: attempts.at(-1)?.ms, ...row, ...certificate }));
  },
  tableColumns: [
    { title: 'TIME' },
    { title: 'STATE' },
    { title: 'HTTP', align: 'right' },
    { title: 'LATENCY', align: 'right' },
    { title: 'URL' },
    { title: 'CAUSE' },
  ],
  tableRows: (check) => [cellsOf(check)],
};

/** The row of the table as a line that stands by itself. */
export function checkLine(check: Check): string {
  const [time, state = '', status = '', latency = '', url, cause] = cellsOf(check);
  const line = [time, state.padEnd(4), status.padStart(3), latency.padStart(5), url, cause].join('  ');
  return `${printable(line).trimEnd()}\n`;
}

/** A change of state is in capitals. */
function cellsOf(check: Check): string[] {
  const { state, changed, status, url, name, error } = check;
  const shown = changed ? state.toUpperCase() : state;
  return [
    timeOf(check),
    shown,
    String(status ?? ''),
    latencyOf(check),
    name === null ? url : `${url} (${name})`,
    error?.message ?? '',
  ];
}

function timeOf({ attempts }: Check): string {
  return attempts.at(-1)?.at ?? new Date().toISOString();
}

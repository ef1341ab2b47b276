import type { Outcome, PagingEnd, Result } from '@fanfetch/core';
import { formatSize, isRecord } from '@fanfetch/core';
import type { Cell, ColumnTypes, FlatRow, Layout, Tone } from './layout.ts';
import { flatten, freeName, textOf } from './layout.ts';

const FLAT_COLUMNS = [
  'index',
  'url',
  'outcome',
  'status',
  'finalUrl',
  'error.code',
  'error.message',
  'warnings',
  'attempts',
];
const RESERVED = new Set([...FLAT_COLUMNS, 'duplicateOf', 'parent', 'stage']);
const FILE_COLUMNS = new Set(['file.path', 'file.bytes', 'file.sha256', 'file.type']);
const COLUMN_TYPES: ColumnTypes = {
  index: 'integer',
  url: 'text',
  outcome: 'text',
  status: 'integer',
  finalUrl: 'text',
  'file.path': 'text',
  'file.bytes': 'integer',
  'file.sha256': 'text',
  'file.type': 'text',
  'error.code': 'text',
  'error.message': 'text',
  warnings: { listOf: 'text' },
  attempts: 'integer',
  duplicateOf: 'integer',
  parent: 'integer',
  stage: 'text',
};
const TONES: Record<Outcome, Tone> = { ok: 'green', failed: 'red', skipped: 'yellow', cancelled: 'yellow' };
const PAGING_ENDS: Record<PagingEnd, string> = {
  empty: 'the page is empty',
  not_found: 'there is no such page',
  repeated: 'the page repeats an earlier one',
};
const MAX_TABLE_LINES = 8;

/** How the `data` of one kind of job is shown. */
export interface DataColumns {
  /** The items of data that is a list of records. Each gets a row in CSV, and a line in the table. */
  items(data: unknown): unknown[] | undefined;
  /** The lines of the table for data that is not `null`, in place of one for each field or item. */
  describe?(data: unknown): Cell[];
  /** The types of the fields that are known ahead. */
  types?: ColumnTypes;
}

/** Lays results out, with the data of each as `columnsOf` says. */
export function resultLayout(columnsOf: (result: Result) => DataColumns, dataTypes: ColumnTypes = {}): Layout<Result> {
  return {
    index: (result) => result.index,
    flatColumns: FLAT_COLUMNS,
    columnTypes: { ...COLUMN_TYPES, ...dataTypes },
    flatRows(result) {
      // A listing page whose items have results of their own has no row.
      if (result.itemCount !== undefined) return [];
      // A page past the last is neither input nor an item. Any other page without items still has its row.
      if (result.pagingEnd !== undefined && result.warnings.length === 0) return [];
      const items = columnsOf(result).items(result.data) ?? [result.data];
      return (items.length > 0 ? items : [null]).map((item) => flatRow(result, item));
    },
    tableColumns: [
      { title: 'OUTCOME' },
      { title: 'HTTP', align: 'right' },
      { title: 'URL', cut: 'middle' },
      { title: 'RESULT', cut: 'end' },
    ],
    tableRows(result) {
      const { outcome, status, url, data, error, warnings, file, pagingEnd } = result;
      // A listing page is shown only if it has no items to stand for it.
      if (result.itemCount) return [];
      const tone = TONES[outcome];
      const [first = '', ...rest]: Cell[] = [
        ...(error ? [{ text: `${error.code}: ${error.message}`, tone, wrap: true }] : []),
        ...(error && data === null ? [] : describe(data, columnsOf(result))),
        ...(pagingEnd ? [{ text: `paging ends here: ${PAGING_ENDS[pagingEnd]}`, tone: 'dim' as const }] : []),
        ...(file ? [`${file.path} (${formatSize(file.bytes)})`] : []),
        ...warnings.map((text): Cell => ({ text, tone: 'yellow', wrap: true })),
      ];
      return [[{ text: outcome, tone }, String(status ?? ''), url, first], ...rest.map((cell) => ['', '', '', cell])];
    },
  };
}

function fieldsOf(item: unknown): FlatRow {
  if (item === null || item === undefined) return {};
  return flatten(isRecord(item) ? item : { data: item });
}

/** One flat row of a result. It is built by assignment, which on this hot path is several times as fast as spreading. */
function flatRow(result: Result, item: unknown): FlatRow {
  const { index, url, outcome, status, finalUrl, error } = result;
  const row: FlatRow = { index, url, outcome, status, finalUrl };
  for (const [name, value] of Object.entries(fieldsOf(item))) row[freeName(row, dataColumn(name, result))] = value;
  if (result.file !== undefined) Object.assign(row, flatten({ ...result.file }, 'file.'));
  row['error.code'] = error?.code ?? null;
  row['error.message'] = error?.message ?? null;
  row.warnings = result.warnings;
  row.attempts = result.attempts.length;
  if (result.duplicateOf !== undefined) row.duplicateOf = result.duplicateOf;
  row.parent = result.parent;
  row.stage = result.stage;
  return Object.assign(row, flatten(result.input, 'input.'));
}

/**
 * The flat column of a data field. It gets the prefix `data.` if a result's column has its name, or if the name is a
 * number, which an object would sort first.
 */
function dataColumn(name: string, { file }: Result): string {
  const taken = RESERVED.has(name) || (file !== undefined && FILE_COLUMNS.has(name));
  return taken || /^(?:input\.|\d+$)/.test(name) ? `data.${name}` : name;
}

function describe(data: unknown, columns: DataColumns): Cell[] {
  if (data !== null && columns.describe) return columns.describe(data);
  const items = columns.items(data);
  if (items === undefined) return abridge(linesOf(data), (line) => line);
  const count: Cell = { text: `${items.length} ${items.length === 1 ? 'item' : 'items'}`, tone: 'dim' };
  return [count, ...abridge(items, (item) => linesOf(item).join(' · '))];
}

function linesOf(item: unknown): string[] {
  return Object.entries(fieldsOf(item)).map(([name, value]) => {
    const text = String(textOf('data', value));
    return isRecord(item) ? `${name}: ${text}` : text;
  });
}

function abridge<T>(items: T[], show: (item: T) => string): Cell[] {
  if (items.length <= MAX_TABLE_LINES) return items.map(show);
  const shown = items.slice(0, MAX_TABLE_LINES - 1).map(show);
  return [...shown, { text: `… and ${items.length - shown.length} more; --format json shows all`, tone: 'dim' }];
}

import { isRecord } from '@fanfetch/core';

export type FlatRow = Record<string, string | number | boolean | null | undefined>;

export type Tone = 'green' | 'red' | 'yellow' | 'dim';

/**
 * A table cell. It may hold any text, which the table makes printable. Text that is too wide is cut, unless `wrap` is
 * set.
 */
export type Cell = string | { text: string; tone?: Tone | undefined; wrap?: boolean | undefined };

export interface Column {
  title: string;
  align?: 'right';
  /**
   * Lets the column be cut when the terminal is narrow. `middle` keeps both ends of a text, which suits URLs and paths.
   */
  cut?: 'end' | 'middle';
}

/** How one kind of record is ordered and shown. */
export interface Layout<R> {
  /** The record's place in the input. Ties, and all records of a layout without it, stay in order of arrival. */
  index?(record: R): number;
  /** CSV columns that are there even when no record is. The rows may add others. */
  csvColumns: readonly string[];
  csvRows(record: R): FlatRow[];
  tableColumns: readonly Column[];
  /** One or more lines, each with a cell for every column. */
  tableRows(record: R): Cell[][];
}

const MAX_DEPTH = 4;
/** An object with more keys stays one JSON cell. It is taken for a map, whose keys would each add a column. */
const MAX_NESTED_KEYS = 100;

/** Nested fields get dotted names. A list of plain values is joined with commas, and any other is kept as JSON. */
export function flatten(fields: Record<string, unknown>, prefix = ''): FlatRow {
  const row: FlatRow = {};
  const add = (record: Record<string, unknown>, path: string, depth: number): void => {
    for (const key of Object.keys(record)) {
      const value = record[key];
      const nested = isRecord(value) && depth < MAX_DEPTH && Object.keys(value).length <= MAX_NESTED_KEYS;
      if (nested) add(value, `${path}${key}.`, depth + 1);
      else row[path + key] = scalarOf(value);
    }
  };
  add(fields, prefix, 1);
  return row;
}

function scalarOf(value: unknown): FlatRow[string] {
  if (typeof value !== 'object' || value === null) return value as FlatRow[string];
  if (Array.isArray(value) && value.every((item) => typeof item !== 'object')) return value.join(', ');
  return value instanceof Date ? value.toJSON() : JSON.stringify(value);
}

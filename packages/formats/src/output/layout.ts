import { isRecord } from '@fanfetch/core';

/** A row of CSV, Parquet or --pick, by column. A value may still be a list, or an object that was not flattened. */
export type FlatRow = Record<string, unknown>;

/** A `timestamp` is in UTC, and a `local timestamp` has no time zone. */
export type ScalarType = 'boolean' | 'integer' | 'double' | 'text' | 'date' | 'timestamp' | 'local timestamp' | 'json';

export type ColumnType = ScalarType | { listOf: ScalarType };

export type ColumnTypes = Readonly<Record<string, ColumnType>>;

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
  /** Flat columns that are there even when no record is. The rows may add others. */
  flatColumns: readonly string[];
  flatRows(record: R): FlatRow[];
  /**
   * The flat columns that are known ahead. Each has this type in Parquet even when it is empty, and --pick accepts it
   * even when no record has it.
   */
  columnTypes?: ColumnTypes;
  tableColumns: readonly Column[];
  /** One or more lines, each with a cell for every column. */
  tableRows(record: R): Cell[][];
}

const MAX_DEPTH = 4;
/** An object with more keys stays one JSON cell. It is taken for a map, whose keys would each add a column. */
const MAX_NESTED_KEYS = 100;

/** Nested fields get dotted names. Both `{"a.b": 1}` and `{"a": {"b": 2}}` are kept, the second as `a.b (2)`. */
export function flatten(fields: Record<string, unknown>, prefix = ''): FlatRow {
  const row: FlatRow = {};
  const add = (record: Record<string, unknown>, path: string, depth: number): void => {
    for (const key of Object.keys(record)) {
      const value = record[key];
      const nested = isRecord(value) && depth < MAX_DEPTH && Object.keys(value).length <= MAX_NESTED_KEYS;
      if (nested) add(value, `${path}${key}.`, depth + 1);
      else row[freeName(row, path + key)] = value;
    }
  };
  add(fields, prefix, 1);
  return row;
}

/** The name, with a number if the row has it already. `__proto__` counts as taken, since assigning to it adds no key. */
export function freeName(row: FlatRow, wanted: string): string {
  let name = wanted;
  for (let n = 2; Object.hasOwn(row, name) || name === '__proto__'; n++) name = `${wanted} (${n})`;
  return name;
}

/** The value under a column's name, which may be one that every object inherits, such as `constructor`. */
export function ownValue<T>(values: Readonly<Record<string, T>>, name: string): T | undefined {
  return Object.hasOwn(values, name) ? values[name] : undefined;
}

/**
 * A value for a format that has no lists. A list of plain values is joined with commas, and any other is kept as JSON.
 * Warnings are joined with semicolons, since they hold commas.
 */
export function textOf(column: string, value: unknown): string | number | boolean | null | undefined {
  if (typeof value !== 'object' || value === null) return value as string | number | boolean | null | undefined;
  if (Array.isArray(value) && value.every((item) => typeof item !== 'object')) {
    return value.join(column === 'warnings' ? '; ' : ', ');
  }
  return value instanceof Date ? value.toJSON() : JSON.stringify(value);
}

/**
 * Collects the columns of all rows. A new column goes before the known one that follows it in its row, so that the
 * order is the same whichever row comes first.
 */
export class ColumnOrder {
  readonly names: string[];
  readonly #known: Set<string>;

  constructor(fixed: readonly string[]) {
    this.names = [...fixed];
    this.#known = new Set(fixed);
  }

  /** Takes the names of one row. */
  add(row: readonly string[]): void {
    let fresh: string[] = [];
    for (const name of row) {
      if (!this.#known.has(name)) {
        this.#known.add(name);
        fresh.push(name);
      } else if (fresh.length > 0) {
        this.names.splice(this.names.indexOf(name), 0, ...fresh);
        fresh = [];
      }
    }
    this.names.push(...fresh);
  }
}

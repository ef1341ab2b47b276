import { setImmediate } from 'node:timers/promises';
import { MAX_BATCH_SIZE, messageOf, UsageError } from '@fanfetch/core';
import { type FileMetaData, parquetSchema, type RowGroup, type SchemaTree } from 'hyparquet';
import { separate } from '../find-urls.ts';
import { fieldsOf, without } from '../json.ts';
import { valueAt } from '../json-texts.ts';
import { excerpt } from '../lines.ts';
import { type Entries, type Entry, type ReadContext, rowWarnings, sample, tooManyRows } from '../reader.ts';
import { namesOf } from '../table.ts';
import { findUrlColumn, hasScheme, isUrl, isUrlName } from '../url-column.ts';
import { ParquetFile } from './file.ts';
import { RowGroupReader } from './records.ts';
import { isBinary } from './values.ts';

type Row = Record<string, unknown>;

const BATCH_ROWS = 500;
/** A batch has fewer rows where they are large, judged by the mean of their row group. */
const BATCH_BYTES = 8 * 2 ** 20;

/** Reads a Parquet file, by its path or as a stream. It holds one page of each column at a time. */
export async function* readParquet(source: string | AsyncIterable<Buffer>, context: ReadContext): Entries {
  const file = await ParquetFile.open(source, context.name);
  try {
    const [metadata, schema] = decoding(file, 'in its footer', () => {
      const footer = file.readFooter();
      const rows = footer.row_groups.reduce((sum, group) => sum + group.num_rows, 0n);
      if (rows !== footer.num_rows) throw new Error('its counts of rows differ');
      return [footer, parquetSchema(footer)];
    });
    if (metadata.num_rows > MAX_BATCH_SIZE) throw tooManyRows();
    if (context.checking) await checkPages(file, metadata, schema);
    if (metadata.num_rows > 0) yield* entriesOf(file, metadata, schema, context);
  } finally {
    file.close();
  }
}

/** Looks for damage in the whole file, which is several times as fast as reading its rows. */
async function checkPages(file: ParquetFile, { row_groups: groups }: FileMetaData, schema: SchemaTree): Promise<void> {
  for (const group of groups) {
    const check = (): void => new RowGroupReader(file, schema, group, () => {}).checkRest(Number(group.num_rows));
    decoding(file, placeOf(group, groups), check);
    await setImmediate();
  }
}

function placeOf(group: RowGroup, groups: RowGroup[]): string {
  return `in row group ${groups.indexOf(group) + 1} of ${groups.length}`;
}

async function* entriesOf(
  file: ParquetFile,
  metadata: FileMetaData,
  schema: SchemaTree,
  context: ReadContext,
): Entries {
  const names = namesOf(
    schema.children.map(({ element }) => element.name),
    schema.children.length,
  );
  let number = 0;
  if (context.endpoint) {
    const { url } = context.endpoint;
    for await (const rows of rowsOf(file, metadata, schema, names, context)) {
      yield rows.map((input) => ({ url, input, source: `${context.name}:${++number}` }));
    }
    return;
  }
  const binary = new Set(names.filter((_, n) => isBinary((schema.children[n] as SchemaTree).element)));
  /** A value as the URL that it may be. Hive and Impala store text as plain bytes. */
  const cellOf = (row: Row, path: string[]): unknown => {
    const value = valueAt(row, path);
    if (typeof value !== 'string') return value;
    return (binary.has(path[0] as string) ? Buffer.from(value, 'base64').toString() : value).trim();
  };
  const holdsUrl = (row: Row): boolean =>
    fieldsOf(row).some(([path]) => (isUrlName(path.at(-1) ?? '', true) ? isUrl : hasScheme)(cellOf(row, path)));
  const [first, batches] = await sample(rowsOf(file, metadata, schema, names, context), holdsUrl);
  const path = findUrlPath(names, first, cellOf, context);

  const warn = rowWarnings(context);
  function toEntry(row: Row): Entry {
    const source = `${context.name}:${++number}`;
    const url = cellOf(row, path) ?? '';
    const input = without(row, path);
    if (url === '') return { url, input, source, problem: `no URL in "${path.join('.')}"` };
    if (typeof url === 'string') return { url, input, source };
    return { url: excerpt(JSON.stringify(url)), input: row, source, problem: `"${path.join('.')}" is not text` };
  }
  for await (const rows of batches) yield rows.flatMap((row) => separate(toEntry(row), warn));
}

/** Finds the URL column. A field of a struct counts only if --column is given, or no top-level column has URLs. */
function findUrlPath(
  names: string[],
  rows: Row[],
  cellOf: (row: Row, path: string[]) => unknown,
  context: ReadContext,
): string[] {
  const paths = new Map(names.map((name) => [name, [name]]));
  const isOnTop = names.some((name) =>
    rows.some((row) => (isUrlName(name, true) ? isUrl : hasScheme)(cellOf(row, [name]))),
  );
  if (context.column !== undefined || !isOnTop) {
    for (const [path] of rows.flatMap((row) => fieldsOf(row)))
      if (!paths.has(path.join('.'))) paths.set(path.join('.'), path);
  }
  const candidates = [...paths.values()];
  const cells = rows.map((row) => candidates.map((path) => cellOf(row, path)));
  return candidates[findUrlColumn([...paths.keys()], cells, context)] as string[];
}

async function* rowsOf(
  file: ParquetFile,
  { row_groups: groups }: FileMetaData,
  schema: SchemaTree,
  names: string[],
  { name, notify }: ReadContext,
): AsyncGenerator<Row[]> {
  const warn = (problem: string): void => notify(`${name}: ${problem}`);
  // Rows are copies of a blank one, which is fast, and keeps a column that is called `__proto__`.
  const blank: Row = Object.fromEntries(names.map((column) => [column, null]));
  function toRow(values: unknown[]): Row {
    const row = { ...blank };
    for (let n = 0; n < names.length; n++) row[names[n] as string] = values[n];
    return row;
  }
  for (const group of groups) {
    const place = placeOf(group, groups);
    const count = Number(group.num_rows);
    const fitting = Math.floor((BATCH_BYTES * count) / Number(group.total_byte_size));
    const step = fitting < BATCH_ROWS ? Math.max(1, fitting) : BATCH_ROWS;
    const reader = decoding(file, place, () => new RowGroupReader(file, schema, group, warn));
    for (let left = count; left > 0; left -= step) {
      yield decoding(file, place, () => Array.from({ length: Math.min(step, left) }, () => toRow(reader.nextRow())));
      // Let timers and sockets run, since nothing here waits for the disk.
      await setImmediate();
    }
    decoding(file, place, () => reader.checkRest(0));
  }
}

/** Runs a step of decoding, and reports a failure as damage. A failure of the system is passed on as it is. */
function decoding<T>({ name }: ParquetFile, place: string, step: () => T): T {
  try {
    return step();
  } catch (cause) {
    if (cause instanceof UsageError || (cause as NodeJS.ErrnoException).syscall !== undefined) throw cause;
    // The words of a TypeError or a RangeError are about the decoder's variables, and tell the user nothing.
    const detail = cause instanceof TypeError || cause instanceof RangeError ? '' : ` (${messageOf(cause)})`;
    throw new UsageError(`${name} is a damaged Parquet file: it cannot be read ${place}${detail}`, { cause });
  }
}

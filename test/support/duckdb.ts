import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { scratchFolder } from './cli.ts';

/** Parquet and JSON are built into this DuckDB, so it needs no extension, and may fetch none. */
const SETTINGS = { autoinstall_known_extensions: 'false', autoload_known_extensions: 'false', threads: '1' };

/** Runs SQL in a database of its own. Values come as JSON holds them, so a BIGINT is a string. */
export async function sql(statement: string) {
  const database = await DuckDBInstance.create(':memory:', SETTINGS);
  const connection = await database.connect();
  try {
    return (await connection.runAndReadAll(statement)).getRowObjectsJson();
  } finally {
    connection.closeSync();
    database.closeSync();
  }
}

/** Has DuckDB write a query's rows as Parquet, and gives the file's path. */
export async function parquetOf(query: string, options = '') {
  const file = join(scratchFolder(), 'list.parquet');
  await sql(`COPY (${query}) TO '${file}' (FORMAT parquet${options && `, ${options}`})`);
  return file;
}

/** The columns of a Parquet file in order, each with the type that DuckDB gives it. */
export async function typesOf(file: string) {
  const columns = await sql(`DESCRIBE FROM read_parquet('${file}')`);
  return Object.fromEntries(columns.map((column) => [column.column_name, column.column_type]));
}

/** The rows of a Parquet file, as DuckDB writes them in JSON. */
export async function rowsOf(file: string, columns = '*') {
  const rows = await sql(`SELECT to_json(t) AS json FROM (SELECT ${columns} FROM read_parquet('${file}')) t`);
  return rows.map(({ json }) => JSON.parse(json as string));
}

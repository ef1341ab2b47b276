import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { concludeWithError, type Result, toResult } from '@fanfetch/core';
import { JobRegistry } from '@fanfetch/jobs';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../../../test/support/cli.ts';
import { rowsOf, sql, typesOf } from '../../../../test/support/duckdb.ts';
import { openOutput } from './open-output.ts';

const URL = 'https://example.com/';
const ok = (data: unknown, index = 0, warnings: string[] = []) =>
  toResult(
    { index, url: URL },
    { outcome: 'ok', finalUrl: URL, status: 200, data, error: null, warnings, attempts: [] },
  );

async function written(results: Result[], job = 'plugin', pick?: string[]) {
  const file = join(scratchFolder(), 'out.parquet');
  const output = await openOutput({ file, pick, layout: new JobRegistry().layoutOf(job) });
  for (const result of results) await output.write(result);
  await output.close();
  return file;
}

const RESULT_TYPES = {
  index: 'BIGINT',
  url: 'VARCHAR',
  outcome: 'VARCHAR',
  status: 'BIGINT',
  finalUrl: 'VARCHAR',
  'error.code': 'VARCHAR',
  'error.message': 'VARCHAR',
  warnings: 'VARCHAR[]',
  attempts: 'BIGINT',
};

test('no results give a valid file, with the types that any other has', async () => {
  const empty = await written([]);
  expect(await typesOf(empty)).toEqual(RESULT_TYPES);
  expect(await rowsOf(empty)).toEqual([]);
  const failed = toResult({ index: 0, url: URL }, concludeWithError({ code: 'dns', message: 'no such host' }));
  expect(await typesOf(await written([failed]))).toEqual(RESULT_TYPES);
  expect(await typesOf(await written([failed], 'content', ['date', 'keywords', 'words', 'timestamp']))).toEqual({
    date: 'DATE',
    keywords: 'VARCHAR[]',
    words: 'BIGINT',
    timestamp: 'TIMESTAMP WITH TIME ZONE',
  });
});

test('rows are in input order, one for each item, with text exactly as it was', async () => {
  const text = `=cmd|x\x1b[2J\r\n👩‍💻\0${'x'.repeat(40_000)}`;
  const file = await written([ok([{ text }, { text: '' }], 1, ['a, b', 'c']), ok([], 0)]);
  expect(await rowsOf(file, 'index, text, warnings')).toEqual([
    { index: 0, text: null, warnings: [] },
    { index: 1, text, warnings: ['a, b', 'c'] },
    { index: 1, text: '', warnings: ['a, b', 'c'] },
  ]);
});

test('each column gets the one type that holds all its values', async () => {
  const cases: [values: unknown[], type: string, stored?: unknown[]][] = [
    [[1, -(2 ** 53) + 1], 'BIGINT'],
    [[1, 2.5], 'DOUBLE'],
    [[1e300, null], 'DOUBLE'],
    [[true, false], 'BOOLEAN'],
    [['007', '12'], 'VARCHAR'],
    [[null, null], 'VARCHAR'],
    [['2024-02-29', '1900-01-01'], 'DATE'],
    [['2024-02-29', '2023-02-29'], 'VARCHAR'],
    [['2024-02-29', '2024-02-29T10:00:00Z'], 'VARCHAR'],
    [['2024-05-01T10:00:00+02:00', null], 'VARCHAR'],
    [['2024-05-01T10:00:00.123456789Z', null], 'VARCHAR'],
    [['2024-05-01T10:00:00', '1969-12-31T23:59:59.25'], 'TIMESTAMP', ['2024-05-01 10:00:00', '1969-12-31 23:59:59.25']],
    [[['a', null], []], 'VARCHAR[]'],
    [[[1, 2.5], null], 'DOUBLE[]'],
    [[[null], ['2024-02-29']], 'DATE[]'],
    [[1, '1'], 'JSON'],
    [[false, ''], 'JSON'],
    [['a', ['a']], 'JSON'],
    [[[1, 'a'], [[2]]], 'JSON'],
    [[[{ a: { b: null } }], null], 'JSON'],
    [[0.5, '9007199254740993'], 'JSON'],
    [['9223372036854775808', null], 'VARCHAR'],
  ];
  const rowOf = (pick: (each: (typeof cases)[number]) => unknown) =>
    Object.fromEntries(cases.map((each, n) => [`c${n}`, pick(each)]));
  const file = await written(
    [0, 1].map((row) =>
      ok(
        rowOf(([values]) => values[row]),
        row,
      ),
    ),
  );
  expect(await typesOf(file)).toMatchObject(rowOf(([, type]) => type));
  expect(await rowsOf(file)).toMatchObject([0, 1].map((row) => rowOf(([values, , stored = values]) => stored[row])));
});

test('what JSON holds as text is stored as the number or time that it is', async () => {
  const file = await written([
    ok({ id: '-9223372036854775808', score: '-Infinity', at: '2024-05-01T10:00:00.000001Z' }),
    ok({ id: 7, score: 0.5, at: '1969-12-31T23:59:59.500Z' }),
  ]);
  expect(await sql(`SELECT id - -1 AS id, isinf(score) AS endless, epoch_us("at") AS us FROM '${file}'`)).toEqual([
    { id: '-9223372036854775807', endless: true, us: '1714557600000001' },
    { id: '8', endless: false, us: '-500000' },
  ]);
});

test('no field is lost to another of the same flat name', async () => {
  const data = JSON.parse('{"a.b": 1, "a": {"b": 2}, "url": 3, "data": {"url": 4}, "__proto__": 5, "constructor": 6}');
  const [first, second] = await rowsOf(await written([ok(data), ok({}, 1)]));
  expect(first).toMatchObject({ 'a.b': 1, 'a.b (2)': 2, 'data.url': 3, 'data.url (2)': 4, '__proto__ (2)': 5 });
  expect([first.constructor, second.constructor]).toEqual([6, null]);
});

test('row groups are bounded in bytes, and a column or a type may first come in the last', async () => {
  const page = 'x'.repeat(2 ** 20);
  const results = Array.from({ length: 20 }, (_, n) => ok({ page, size: n }, n));
  const file = await written([...results, ok({ size: 'large', late: true }, 20)]);
  const groups = await sql(
    `SELECT DISTINCT row_group_id, row_group_num_rows AS n FROM parquet_metadata('${file}') ORDER BY 1`,
  );
  expect(groups.map(({ n }) => n)).toEqual(['16', '5']);
  const rows = await rowsOf(file, 'length(page) AS page, size, late');
  expect([rows[0], rows[20]]).toEqual([
    { page: 2 ** 20, size: 0, late: null },
    { page: null, size: 'large', late: true },
  ]);
});

test('a terminal is refused, and an aborted file is not left', async () => {
  const layout = new JobRegistry().layoutOf('plugin');
  const stdout = Object.assign(new PassThrough(), { isTTY: true }) as unknown as NodeJS.WriteStream;
  await expect(openOutput({ layout, stdout, format: 'parquet' })).rejects.toThrow('not written to a terminal');
  const folder = scratchFolder();
  await (await openOutput({ layout, stdout, file: join(folder, 'out.parquet') })).abort();
  expect(readdirSync(folder)).toEqual([]);
});

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { UsageError } from '@fanfetch/core';
import { zipSync } from 'fflate';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, test } from 'vitest';
import { folderWith } from '../../../../../test/support/cli.ts';
import { parquetOf, sql } from '../../../../../test/support/duckdb.ts';
import { readArguments, readInput } from '../../../../../test/support/read-input.ts';
import { openInputs } from '../open-inputs.ts';

const URL = 'https://example.com/';
const numbered = (count: number) =>
  `SELECT n, '${URL}' || n AS link, 'kind ' || n % 3 AS kind, CASE WHEN n % 2 = 0 THEN [n, NULL] END AS list,
   n % 5 = 0 AS fifth, n / 4 AS quarter FROM range(${count}) t(n)`;
const inputOf = (n: number) => ({
  n,
  kind: `kind ${n % 3}`,
  list: n % 2 === 0 ? [n, null] : null,
  fifth: n % 5 === 0,
  quarter: n / 4,
});

test.each([
  ...['uncompressed', 'snappy', 'gzip', 'zstd', 'brotli', 'lz4_raw'].map((codec) => `COMPRESSION ${codec}`),
  'PARQUET_VERSION v2',
])('reads several row groups written with %s', async (option) => {
  const { urls, inputs, notes } = await readArguments([
    await parquetOf(numbered(2500), `ROW_GROUP_SIZE 2048, ${option}`),
  ]);
  const numbers = Array.from({ length: 2500 }, (_, n) => n);
  expect(urls).toEqual(numbers.map((n) => URL + n));
  expect(JSON.stringify(inputs)).toBe(JSON.stringify(numbers.map(inputOf)));
  expect(notes).toEqual([]);
});

test('reads version 2 pages, many to a column, and a URL that is stored as plain bytes', async () => {
  const urls = Array.from({ length: 300 }, (_, n) => URL + n);
  const columnData = [
    { name: 'page', type: 'BYTE_ARRAY' as const, data: urls.map((url) => Buffer.from(url)) },
    { name: 'even', data: urls.map((_, n) => (n % 7 === 0 ? null : n % 2 === 0)) },
  ];
  const read = await readInput(Buffer.from(parquetWriteBuffer({ columnData, pageSize: 100 })));
  expect(read.urls).toEqual(urls);
  expect(read.inputs).toEqual(columnData[1].data.map((even) => ({ even })));
});

test('is known by its content: on stdin in any chunks, gzipped, zipped and under another name', async () => {
  const bytes = readFileSync(await parquetOf(numbered(2)));
  const folder = folderWith({
    list: bytes,
    'list.gz': gzipSync(bytes),
    'list.zip': zipSync({ a: bytes, _SUCCESS: new Uint8Array() }),
  });
  const { urls } = await readArguments(['list', 'list.gz', 'list.zip'].map((name) => join(folder, name)));
  expect(urls).toEqual([0, 1, 0, 1, 0, 1].map((n) => URL + n));
  expect((await readInput([...bytes].map((byte) => Buffer.of(byte)))).inputs).toEqual([inputOf(0), inputOf(1)]);
  expect((await readInput(`PAR1,url\nx,${URL}\n`)).inputs).toEqual([{ PAR1: 'x' }]);
});

test('carries every type unharmed', async () => {
  const cases: [expression: string, value: unknown][] = [
    ['9007199254740991::BIGINT', 2 ** 53 - 1],
    ['-9007199254740993::BIGINT', '-9007199254740993'],
    ['18446744073709551615::UBIGINT', '18446744073709551615'],
    ['4294967295::UINTEGER', 2 ** 32 - 1],
    ['-5::TINYINT', -5],
    ['0.1::FLOAT', 0.1],
    ["'nan'::DOUBLE", 'NaN'],
    ["'-inf'::FLOAT", '-Infinity'],
    ['-0.07::DECIMAL(4, 2)', -0.07],
    ['123456789012345.678::DECIMAL(18, 3)', '123456789012345.678'],
    ['-12345678901234567890.0123456780::DECIMAL(38, 10)', '-12345678901234567890.0123456780'],
    ['12::DECIMAL(38, 0)', 12],
    ["DATE '1900-02-28'", '1900-02-28'],
    ["'infinity'::DATE", 'infinity'],
    ["TIMESTAMP '1969-12-31 23:59:59.999999'", '1969-12-31T23:59:59.999999'],
    ["TIMESTAMPTZ '2024-05-01 12:00:00+02'", '2024-05-01T10:00:00.000Z'],
    ["TIMESTAMP_NS '2024-05-01 12:00:00.123456789'", '2024-05-01T12:00:00.123456789'],
    ["TIMESTAMP_MS '2024-05-01 12:00:00.5'", '2024-05-01T12:00:00.500'],
    ["'-infinity'::TIMESTAMP", '-infinity'],
    ["TIME '01:02:03.000004'", '01:02:03.000004'],
    ["INTERVAL '14 months 3 days 1.5 seconds'", 'P14M3DT1.5S'],
    ["'\\xFF\\x00a'::BLOB", '/wBh'],
    ["'0f8fad5b-d9cb-469f-a165-70867728950e'::UUID", '0f8fad5b-d9cb-469f-a165-70867728950e'],
    ["'b'::ENUM('a', 'b')", 'b'],
    ["' Zoë 👩‍💻 '", ' Zoë 👩‍💻 '],
    [`'{"id": 9007199254740993, "a": [1]}'::JSON`, { id: '9007199254740993', a: [1] }],
    ['NULL', null],
    ['[]::INT[]', []],
    ['[[1, NULL], [], NULL, [2]]', [[1, null], [], null, [2]]],
    [
      "[{'a': 9007199254740993, 'b': ['x']}, NULL, {'a': NULL, 'b': []}]",
      [{ a: '9007199254740993', b: ['x'] }, null, { a: null, b: [] }],
    ],
    ["{'a.b': 1, 'a': {'b': DATE '2024-05-01'}}", { 'a.b': 1, a: { b: '2024-05-01' } }],
    ["MAP {1: 'a', 2: NULL}", { 1: 'a', 2: null }],
    ["{'n': 9007199254740993, 'list': ['x']}::VARIANT", { n: '9007199254740993', list: ['x'] }],
  ];
  const file = await parquetOf(`SELECT '${URL}' AS url, ${cases.map(([expression], n) => `${expression} AS c${n}`)}`);
  const { inputs } = await readArguments([file]);
  expect(inputs).toEqual([Object.fromEntries(cases.map(([, value], n) => [`c${n}`, value]))]);
});

describe('the URL column', () => {
  test('is chosen as in CSV', async () => {
    const file = await parquetOf(
      `SELECT 1 AS id, '${URL}a' AS home, '${URL}b' AS shop, {'href': '${URL}c', 'n': 1} AS meta`,
    );
    await expect(readArguments([file])).rejects.toThrow('has URLs in "home", "shop"; choose one with --column');
    await expect(readArguments([file], { column: 'nope' })).rejects.toThrow('has no column "nope"');
    for (const [column, path] of Object.entries({ HOME: 'a', 3: 'b', 'meta.href': 'c' })) {
      expect((await readArguments([file], { column })).urls).toEqual([URL + path]);
    }
    await expect(readArguments([await parquetOf("SELECT 1 AS a, 'b' AS b")])).rejects.toThrow('no URLs were found');
  });

  test('may be a field of a struct, or begin with many nulls', async () => {
    const nested = await readArguments([await parquetOf(`SELECT {'href': '${URL}', 'n': 1} AS page`)]);
    expect([nested.urls, nested.inputs]).toEqual([[URL], [{ page: { n: 1 } }]]);
    const late = await parquetOf(`SELECT n, CASE WHEN n = 700 THEN '${URL}' END AS target FROM range(701) t(n)`);
    expect((await readArguments([late])).urls[700]).toBe(URL);
  });

  test('gives a bad row where it holds none, and the rest are read', async () => {
    const file = await parquetOf(`FROM (VALUES (NULL, 1), ('not a url', 2), (' example.com ', 3)) t(url, n)`);
    const { urls, inputs } = await readArguments([file]);
    expect(urls).toEqual([`${file}:1: no URL in "url"`, `${file}:2: "not a url" is not a URL`, URL]);
    expect(inputs).toEqual([{ n: 1 }, { n: 2 }, { n: 3 }]);
  });
});

test('text that is not UTF-8 gives a warning, and a column may have any name', async () => {
  const columnData = [
    { name: 'url', data: [URL] },
    { name: '__proto__', type: 'STRING' as const, data: [Buffer.from('Zoë', 'latin1')] },
  ];
  const { inputs, notes } = await readInput(Buffer.from(parquetWriteBuffer({ columnData })));
  expect(JSON.stringify(inputs)).toBe('[{"__proto__":"Zo\ufffd"}]');
  expect(notes).toEqual(['stdin: "__proto__" has bytes that are not UTF-8, which were replaced']);
});

test('reads the lists of older writers, which have two levels', async () => {
  const schema = [
    { name: 'root', num_children: 2 },
    { name: 'url', type: 'BYTE_ARRAY', converted_type: 'UTF8', repetition_type: 'REQUIRED' },
    { name: 'tags', converted_type: 'LIST', repetition_type: 'OPTIONAL', num_children: 1 },
    { name: 'array', repetition_type: 'REPEATED', num_children: 1 },
    { name: 'n', type: 'INT32', repetition_type: 'REQUIRED' },
  ];
  const columnData = [
    { name: 'url', data: [URL, URL, URL] },
    { name: 'tags', data: [[1, 2], [], null] },
  ];
  const { inputs } = await readInput(Buffer.from(parquetWriteBuffer({ schema, columnData })));
  expect(inputs).toEqual([{ tags: [{ n: 1 }, { n: 2 }] }, { tags: [] }, { tags: null }]);
});

test('a file without rows gives a warning', async () => {
  const file = await parquetOf(numbered(0));
  expect(await readArguments([file])).toMatchObject({ rows: [], notes: [`${file} lists no URLs`] });
});

describe('a broken file', () => {
  const opened = (content: Buffer | string) => openInputs([join(folderWith({ 'a.parquet': content }), 'a.parquet')]);

  test('is refused by its cause, before its first row', async () => {
    const file = await parquetOf(numbered(2500), 'ROW_GROUP_SIZE 2048');
    const bytes = readFileSync(file);
    const [{ start }] = await sql(`SELECT max(data_page_offset) AS start FROM parquet_metadata('${file}')`);
    await expect(opened(Buffer.from(bytes).fill(0xff, Number(start), Number(start) + 30))).rejects.toThrow(
      'a.parquet is a damaged Parquet file: it cannot be read in row group 2 of 2',
    );
    await expect(opened(Buffer.from(bytes).fill(0, bytes.length - 300, bytes.length - 8))).rejects.toThrow(
      'in its footer',
    );
    for (const length of [4, 20, bytes.length - 1]) {
      await expect(opened(bytes.subarray(0, length))).rejects.toThrow('a.parquet is a truncated Parquet file');
    }
    await expect(readInput(bytes.subarray(0, 999))).rejects.toThrow('stdin is a truncated Parquet file');
    await expect(opened('')).rejects.toThrow('is not a Parquet file: it is empty');
    await expect(opened('Access denied')).rejects.toThrow('is not a Parquet file: it does not begin with PAR1');
    await expect(readInput('PARE\x15\x00\x00\x00')).rejects.toThrow('is an encrypted Parquet file');
    await expect(openInputs(['absent.parquet'])).rejects.toThrow('no such file');
  });

  test('gives all its rows or a usage error, wherever the damage is', async () => {
    const bytes = readFileSync(await parquetOf(numbered(40), 'COMPRESSION uncompressed'));
    for (let at = 8; at < bytes.length - 4; at += 29) {
      const damaged = Buffer.from(bytes);
      damaged.writeUInt32BE(0xfeffff7f, at);
      const outcome = await readInput(damaged, { column: '2' }).then(
        ({ rows }) => rows.length,
        (error) => error,
      );
      expect(outcome === 40 || outcome instanceof UsageError, `at ${at}: ${outcome}`).toBe(true);
    }
  });
});

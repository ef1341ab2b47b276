import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.ts';
import { workbook } from '../../../test/support/workbook.ts';
import { ContentAggregator, readRows } from './index.ts';

const A = 'https://example.com/a';
const B = 'https://example.com/b';
const urlsOf = async (rows) => (await Readable.from(rows).toArray()).map(({ url }) => url);

test('reads a sheet of a file or of a stream, and names options as the library does', async () => {
  const bytes = workbook({ One: [[A]], Two: [[B]] });
  const path = join(scratchFolder(), 'book.xlsx');
  writeFileSync(path, bytes);
  const warnings: string[] = [];
  expect(await urlsOf(readRows(path, { sheet: 'two' }))).toEqual([B]);
  expect(await urlsOf(readRows(Readable.from([bytes]), { onWarning: (text) => warnings.push(text) }))).toEqual([A]);
  expect(warnings).toEqual([expect.stringContaining('`options.sheet` chooses another')]);
  await expect(urlsOf(readRows(path, { sheet: 3 }))).rejects.toThrow('`options.sheet` takes one of "One", "Two"');
});

test('never takes a missing file for a host', () =>
  expect(urlsOf(readRows('example.test'))).rejects.toThrow('cannot read example.test: no such file'));

test('a bad waitFor rejects the first call, although there is no browser', async () => {
  const aggregator = new ContentAggregator({ render: true, waitFor: 'p[', chromium: '/nowhere' });
  await expect(aggregator.fetchAndProcess([])).rejects.toMatchObject({ name: 'OptionError', option: 'waitFor' });
  await aggregator.shutdown();
});

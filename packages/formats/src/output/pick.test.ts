import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { concludeWithError, type Result, toResult } from '@fanfetch/core';
import { JobRegistry } from '@fanfetch/jobs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { scratchFolder } from '../../../../test/support/cli.ts';
import type { Format } from './format.ts';
import { type OutputNote, openOutput } from './open-output.ts';
import { parsePick } from './pick.ts';

const URL = 'https://example.com/';
const ok = (index: number, data: unknown, input = {}) =>
  toResult(
    { index, url: URL, input },
    { outcome: 'ok', finalUrl: URL, status: 200, data, error: null, warnings: [], attempts: [] },
  );
const failed = toResult({ index: 0, url: URL }, concludeWithError({ code: 'dns', message: 'no such host' }));

/** Writes the results, with a temporary folder of the test's own. */
async function picked(format: Format, list: string, results: Result[], { job = 'plugin', stored = false } = {}) {
  const [file, temporary] = [join(scratchFolder(), 'out'), scratchFolder()];
  vi.stubEnv('TMPDIR', temporary);
  onTestFinished(() => void vi.unstubAllEnvs());
  const layout = new JobRegistry().layoutOf(job);
  const output = await openOutput({ file, format, layout, stored, pick: parsePick(list) });
  for (const result of results) await output.write(result);
  const notes: OutputNote[] = [];
  await output.close((note) => notes.push(note));
  return { text: readFileSync(file, 'utf8'), notes, left: readdirSync(temporary) };
}

test('a list has names between commas, quoted where they hold one', () => {
  expect(parsePick('input.First name , "input.a,""b""",url')).toEqual(['input.First name', 'input.a,"b"', 'url']);
  for (const list of ['', 'url,', 'url,,title']) expect(() => parsePick(list)).toThrow('names of columns');
  expect(() => parsePick('url,title,url')).toThrow('names "url" twice');
});

const ROWS = [
  { 'input.name': null, index: 0, tags: null },
  { 'input.name': '=Zoë', index: 1, tags: ['a', 'b'] },
  { 'input.name': '=Zoë', index: 1, tags: null },
];

test.each([
  ['csv', `\ufeffinput.name,index,tags\r\n,0,\r\n'=Zoë,1,"a, b"\r\n'=Zoë,1,\r\n`],
  ['table', 'input.name  index  tags\n            0\n=Zoë        1      a, b\n=Zoë        1\n'],
  ['ndjson', ROWS.map((row) => `${JSON.stringify(row)}\n`).join('')],
  ['json', `${JSON.stringify(ROWS, null, 2)}\n`],
] as const)('%s has only the picked columns, in their order', async (format, text) => {
  const results = [failed, ok(1, [{ tags: ['a', 'b'], price: 1 }, { price: 2 }], { name: '=Zoë' })];
  expect(await picked(format, 'input.name,index,tags', results)).toEqual({ text, notes: [], left: [] });
});

test('a row of CSV whose only cell is empty is no blank line', async () => {
  expect((await picked('csv', 'status', [failed, ok(1, null)])).text).toBe('\ufeffstatus\r\n""\r\n200\r\n');
});

describe('a name that no result has', () => {
  test('is reported, and the results are saved with all their columns', async () => {
    const { text, notes } = await picked('csv', 'index,pirce,name', [
      ok(1, { price: 2 }, { name: 'b' }),
      ok(0, { price: 1 }),
    ]);
    expect(text).toBe('\ufeffindex,pirce,name\r\n0,,\r\n1,,\r\n');
    expect(notes).toMatchObject([{ warning: true, failed: true }]);
    expect(notes[0].text).toContain('"pirce" (did you mean "price"?), "name" (did you mean "input.name"?)');
    const saved = readFileSync(/ are in (.+\.csv)$/.exec(notes[0].text)[1], 'utf8');
    expect(saved).toMatch(/,price,.*,input\.name\r\n0,.*,1,.*\r\n1,.*,2,.*,b\r\n$/);
  });

  test('needs no copy of stored results, and lists the columns if none is like it', async () => {
    const { notes, left } = await picked('json', 'weight', [ok(0, { price: 1 })], { stored: true });
    expect(notes[0].text).toMatch(/"weight"; the columns are index, url, .*, price$/);
    expect(left).toEqual([]);
  });

  test('may be an object whose fields are the columns', async () => {
    const { notes } = await picked('json', 'author', [ok(0, { author: null }), ok(1, { author: { name: 'Ann' } })]);
    expect(notes[0].text).toMatch(/"author"; the columns are .*author\.name/);
  });

  test("is no mistake if it is one of the job's columns, or only has no value", async () => {
    expect((await picked('csv', 'title,duplicateOf', [failed], { job: 'metadata' })).notes).toEqual([]);
    expect((await picked('csv', 'price', [ok(0, { price: null })])).notes).toEqual([]);
  });

  test('is mentioned once while a long run lasts', async () => {
    vi.useFakeTimers({ toFake: ['performance'] });
    const stderr = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
    const layout = new JobRegistry().layoutOf('metadata');
    const output = await openOutput({ file: join(scratchFolder(), 'out.csv'), layout, pick: ['titel'] });
    try {
      await output.write(failed);
      expect(stderr).not.toHaveBeenCalled();
      vi.advanceTimersByTime(10_000);
      await output.write(failed);
      await output.write(failed);
      expect(stderr.mock.calls).toEqual([
        [expect.stringContaining('so far has the column "titel" (did you mean "title"?)')],
      ]);
    } finally {
      stderr.mockRestore();
      vi.useRealTimers();
      await output.abort();
    }
  });
});

test('a listing page whose items have results of their own leaves no gap in JSON', async () => {
  const listing = (index: number) => ({ ...ok(index, null), itemCount: 1 });
  const { text } = await picked('json', 'name', [listing(0), ok(1, { name: 'Tea' }), listing(2)]);
  expect(JSON.parse(text)).toEqual([{ name: 'Tea' }]);
});

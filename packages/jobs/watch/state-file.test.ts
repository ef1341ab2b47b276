import {
  appendFileSync,
  lstatSync,
  mkdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { concludeWithError, DAY_MS, toResult } from '@fanfetch/core';
import { expect, it } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.ts';
import { watchReducer } from './state.ts';
import { StateFile } from './state-file.ts';

function entry(url, checks = 1, now = Date.now()) {
  const last = toResult({ index: 0, url }, concludeWithError({ code: 'dns', message: 'nicht gefunden: ü' }));
  const { state } = watchReducer.reduce(undefined, { result: last, ticks: 1, now, intervalMs: 1000 });
  return JSON.parse(JSON.stringify({ url, state: { ...state, checks }, last }));
}

function scratch() {
  const path = join(scratchFolder(), 'state');
  const warnings = [];
  const open = (urls = [], at = path) => StateFile.open(at, urls, (message) => warnings.push(message));
  /** What a run would find if this one were killed now. */
  async function afterKill(change = (text) => text, urls = []) {
    const copy = join(scratchFolder(), 'copy');
    writeFileSync(copy, change(readFileSync(path, 'utf8')));
    const file = await open(urls, copy);
    file.close();
    return file.entries();
  }
  return { path, warnings, open, afterKill };
}

it('has the latest entry of each URL and the alerts that are owed at every moment, in a bounded file', async () => {
  const { path, open, afterKill } = scratch();
  const file = await open();
  const event = { type: 'watch.down', timestamp: '', data: null };
  const [a, b] = [entry('a'), entry('b', 1000)];
  file.write(a, { alert: '1', event }, { alert: '2', event });
  file.write({ alert: '1' });
  for (let checks = 1; checks < 1000; checks++) file.write(entry('b', checks));
  file.write(b);
  expect(statSync(path).size).toBeLessThan(70_000);
  expect(await afterKill()).toEqual([a, { alert: '2', event }, b]);
  expect(await afterKill((text) => `\ufeff${text.replaceAll('\n', '\r\n\r\n')}`)).toHaveLength(3);
  file.close();
});

it('keeps a URL that has left the input for 30 days', async () => {
  const { open, afterKill } = scratch();
  const file = await open();
  const ago = (days) => Date.now() - days * DAY_MS;
  file.write(entry('recent', 1, ago(29)), entry('old', 1, ago(31)), entry('watched', 1, ago(31)));
  expect((await afterKill(undefined, ['watched'])).map(({ url }) => url)).toEqual(['recent', 'watched']);
  file.close();
});

it('drops a last line that was cut short, and says so', async () => {
  const { open, afterKill, warnings } = scratch();
  const file = await open();
  file.write(entry('a', 1), entry('a', 2));
  expect(await afterKill((text) => text.slice(0, -20))).toMatchObject([{ state: { checks: 1 } }]);
  expect(warnings).toEqual([expect.stringContaining('was cut short')]);
  file.close();
});

it.each([
  ['https://shop.test/\n', 'it is not the state of a watch'],
  ['{"fanfetch":"watch state","format":2}\n', 'it has format 2, which needs a newer fanfetch'],
  ['{"fanfetch":"watch state","format":1}\n{"url":"a"}\n', 'line 2 is damaged'],
  ['{"fanfetch":"watch state","format":1}\n\n{"ur\n{"alert":"1"}\n', 'line 3 is damaged'],
])('refuses %j and leaves it as it is', async (text, problem) => {
  const { path, open } = scratch();
  writeFileSync(path, text);
  await expect(open()).rejects.toThrow(`cannot use ${path} as --state: ${problem}`);
  expect(readFileSync(path, 'utf8')).toBe(text);
});

it('serves one watch at a time, also through a symbolic link, which stays one', async () => {
  const { path, open } = scratch();
  const link = join(scratchFolder(), 'link');
  symlinkSync(path, link);
  const file = await open([], link);
  await expect(open()).rejects.toThrow('another run is writing');
  file.close();
  expect(lstatSync(link).isSymbolicLink()).toBe(true);
});

it('says once that it cannot write, and then catches up', async () => {
  const { path, open, afterKill, warnings } = scratch();
  const file = await open();
  rmSync(dirname(path), { recursive: true });
  file.write(entry('a'));
  file.write(entry('b'));
  mkdirSync(dirname(path));
  file.write(entry('c'));
  appendFileSync(path, '{"url":"half');
  file.write(entry('d'));
  expect(warnings).toEqual([expect.stringContaining('cannot write --state')]);
  expect((await afterKill()).map(({ url }) => url)).toEqual(['a', 'b', 'c', 'd']);
  file.close();
});

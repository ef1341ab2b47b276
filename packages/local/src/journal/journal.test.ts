import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Result, Rows } from '@fanfetch/core';
import { HttpFetcher } from '@fanfetch/http';
import { type BatchOptionsInput, JobRegistry, parseOptions } from '@fanfetch/jobs';
import { describe, expect, test } from 'vitest';
import { scratchFolder, until } from '../../../../test/support/cli.ts';
import { gather } from '../../../../test/support/engines.ts';
import { recordsIn } from '../../../../test/support/resuming.ts';
import { html, pages, serve } from '../../../../test/support/server.ts';
import { LocalEngine } from '../local-engine.ts';
import { Journal } from './journal.ts';

const newPath = () => join(scratchFolder(), 'journal');

/** Runs a batch on the journal at `path`, which is made if `fresh`. */
async function run(path: string, rows: Rows, given: BatchOptionsInput & { fresh?: true; signal?: AbortSignal } = {}) {
  const { fresh, signal, ...options } = given;
  const journal = fresh ? await Journal.create(path, {}) : await Journal.open(path);
  const fetcher = new HttpFetcher({ allowPrivate: true });
  const engine = journal.attach(new LocalEngine({ fetcher, jobs: new JobRegistry(), concurrency: 4 }));
  try {
    const batch = await engine.run(rows, parseOptions({ rate: 'off', robots: false, ...options }), signal);
    return { results: await gather(batch), capped: batch.capped, damaged: journal.damagedRecords };
  } finally {
    await engine.close();
    await journal.close({ durably: false });
  }
}

/** A finished crawl of 10 pages that link to each other, and the lines of its journal. */
async function crawled(options: BatchOptionsInput = {}) {
  const site = await serve(({ url }, response) => {
    const n = Number(url.slice(1));
    const links = [2 * n + 1, 2 * n + 2, 0, n - 1].filter((to) => to >= 0 && to < 10);
    response.writeHead(200, { 'content-type': 'text/html' }).end(html(url) + links.map((to) => `<a href=/${to}>`));
  });
  const [path, rows] = [newPath(), [site.url('/0'), 'oops', site.url('/0')]];
  const { results } = await run(path, rows, { crawl: 9, fresh: true, ...options });
  const lines = readFileSync(path, 'utf8').split(/(?<=\n)/);

  async function resumeFrom(text: string) {
    writeFileSync(path, text);
    const before = site.arrivals.length;
    return { ...(await run(path, rows, { crawl: 9, ...options })), fetched: site.arrivals.length - before };
  }
  return { path, results, lines, resumeFrom };
}

const urlsOf = (results: Result[]) => results.map(({ url }) => url).sort();
const isDone = (line: string) => line.includes(' done ');

describe('a crawl', () => {
  test.each([10_000, 7])('of at most %i URLs goes on from any torn record', async (maxUrls) => {
    const { path, results, lines, resumeFrom } = await crawled({ maxUrls });
    const pageCount = results.length - 2;
    for (let whole = 2; whole <= lines.length; whole++) {
      const kept = lines.slice(0, whole);
      const resumed = await resumeFrom(kept.join('') + (lines[whole]?.slice(0, -1) ?? ''));
      const recorded = results.filter(({ url }) => kept.some((line) => line.includes(`done 0 {"url":"${url}"`)));
      expect(resumed).toMatchObject({ fetched: pageCount - kept.filter(isDone).length, capped: maxUrls === 7 });
      expect(resumed.results.map(({ index }) => index)).toEqual([...results.keys()]);
      expect(new Set(urlsOf(resumed.results)).size).toBe(pageCount + 1);
      expect(resumed.results).toEqual(expect.arrayContaining(recorded));
      expect(await resumeFrom(readFileSync(path, 'utf8'))).toEqual({ ...resumed, fetched: 0, damaged: 0 });
    }
  });

  test('has each page once, whichever record is damaged', async () => {
    const { results, lines, resumeFrom } = await crawled();
    for (let at = 2; at < lines.length; at++) {
      const resumed = await resumeFrom(lines.with(at, lines[at].replace(/"(ok|rows)"/, '"no"')).join(''));
      expect(resumed.damaged).toBe(1);
      expect(urlsOf(resumed.results)).toEqual(urlsOf(results));
      expect(resumed.results.filter(({ outcome }) => outcome === 'ok')).toHaveLength(11);
      // Nothing was discovered from the last page, so its loss costs one request.
      if (at === lines.length - 1) expect(resumed.fetched).toBe(1);
    }
  });
});

test('a waiting URL keeps its attempts and its wait, but not the cookies of its redirects', async () => {
  const site = await serve((request, response, nth) => {
    if (request.url === '/a') response.writeHead(302, { location: '/b', 'set-cookie': 'id=hunter2' }).end();
    else if (nth > 1) pages(request, response, nth);
    else if (request.url === '/b') response.writeHead(429, { 'retry-after': '1' }).end();
    else response.writeHead(500).end();
  });
  const other = await serve((request, response, nth) =>
    nth > 1 ? pages(request, response, nth) : response.writeHead(500).end(),
  );
  const [path, rows, stop] = [newPath(), [site.url('/a'), other.url('/c')], new AbortController()];
  const options = { retryDelay: '1s', backoff: 'fixed' } as const;
  const first = run(path, rows, { ...options, fresh: true, signal: stop.signal });
  await until(() => recordsIn(path, 'wait') >= 2);
  stop.abort();
  await first;
  expect(readFileSync(path, 'utf8')).not.toMatch(/hunter2|cancelled/);

  expect((await run(path, rows, options)).results).toMatchObject([
    { outcome: 'ok', refusals: 1 },
    { outcome: 'ok', attempts: [{ status: 500 }, { status: 200 }] },
  ]);
  expect(site.arrivals[2].at - site.arrivals[1].at).toBeGreaterThan(900);
  expect(other.arrivals[1].at - other.arrivals[0].at).toBeGreaterThan(900);
});

describe('input', () => {
  test('that had not ended may go on, and a later duplicate gets the earlier result', async () => {
    const [site, path, stop] = [await serve(), newPath(), new AbortController()];
    async function* rows(rest: () => Promise<string[]>) {
      yield site.url('/a');
      yield* await rest();
    }
    // Ctrl-C ends the producer too, so the input seems to end.
    const cutOff = () => until(() => recordsIn(path) === 1).then(() => (stop.abort() ?? []) as string[]);
    await run(path, rows(cutOff), { fresh: true, signal: stop.signal });

    async function* resumed() {
      yield* [site.url('/a'), site.url('/b')];
      await until(() => site.hits('/b'));
      yield site.url('/a');
    }
    const { results } = await run(path, resumed());
    expect([results.map(({ data }) => data.title), site.hits('/a')]).toEqual([['/a', '/b', '/a'], 1]);
  });

  test.each([
    [[1, 0], 'has other rows than before'],
    [[0], 'ends after 1 of the 2 rows'],
    [[], 'ends after 0 of the 2 rows'],
    [[0, 1, 2], 'has more rows than the 2'],
  ])('of the rows %j is refused before any request', async (order, message) => {
    const [site, path] = [await serve(), newPath()];
    await run(path, site.urls(2), { fresh: true });
    const journal = readFileSync(path, 'utf8');
    const rows = order.map((n) => site.urls(3)[n]);
    await expect(run(path, rows)).rejects.toThrow(message);
    expect([site.arrivals.length, readFileSync(path, 'utf8')]).toEqual([2, journal]);
  });
});

test('a record may be longer than what is read at once', async () => {
  const [path, text] = [newPath(), '日\t'.repeat(800_000)];
  const journal = await Journal.create(path, {});
  journal.keep('long', text);
  journal.keep('short', 1);
  await journal.close({ durably: true });
  const opened = await Journal.open(path);
  expect([opened.recall('long') === text, opened.recall('short'), opened.recall('other')]).toEqual([
    true,
    1,
    undefined,
  ]);
  await opened.close({ durably: false });
});

test.each([
  ['fanfetch journal 2\n', 'a newer fanfetch wrote'],
  ['index,url\n', 'does not begin as a journal does'],
  ['fanfetch journal 1\n00000000 run - {}\n', 'the first record of'],
])('%j is refused, and left as it is', async (text, message) => {
  const path = newPath();
  writeFileSync(path, text);
  await expect(Journal.open(path)).rejects.toThrow(message);
  expect(readFileSync(path, 'utf8')).toBe(text);
});

test.each(['', 'fanfetch jou', 'fanfetch journal 1\n1234'])('%j is the journal of no run', async (text) => {
  const path = newPath();
  writeFileSync(path, text);
  expect(await Journal.open(path)).toBeUndefined();
});

test('resumes an input with more invalid rows than may wait for the reader', async () => {
  const site = await serve();
  const path = newPath();
  const rows = [...Array.from({ length: 8000 }, () => 'not a url'), site.url('/a')];
  await run(path, rows, { fresh: true });
  expect((await run(path, rows)).results).toHaveLength(rows.length);
  expect(site.arrivals).toHaveLength(1);
});

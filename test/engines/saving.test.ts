import { randomUUID } from 'node:crypto';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { filePathOf } from '@fanfetch/core';
import { afterAll, describe, expect, test } from 'vitest';
import { scratchFolder, until } from '../support/cli.ts';
import { ENGINES, gather, useEngine } from '../support/engines.ts';
import { redirectTo, serveRoutes } from '../support/render.ts';
import { binary, filesIn, images, sending, sha256 } from '../support/saving.ts';
import { type Handler, html, serve } from '../support/server.ts';

const LARGE = binary(900_000);

/** Sends most of `LARGE`, and then does `next` in place of the rest. */
const partly =
  (next: Handler = () => {}): Handler =>
  (request, response, nth) =>
    response
      .writeHead(200, { 'content-length': LARGE.length })
      .write(LARGE.subarray(0, 600_000), () => next(request, response, nth));
const cutShort = partly((_request, response) => response.destroy());

describe.each(ENGINES)('%s', (kind) => {
  const store = mkdtempSync(join(tmpdir(), 'fanfetch-'));
  afterAll(() => rmSync(store, { recursive: true }));
  const engine = useEngine(kind, { store });

  /** A new folder, and batches that save in it. */
  function saving() {
    const name = randomUUID();
    const folder = join(store, name);
    const save = kind === 'local' ? folder : name;
    mkdirSync(folder);
    return {
      folder,
      start: (urls, options = {}, signal?: AbortSignal) => engine.start(urls, { save, ...options }, signal),
      run: (urls, options = {}) => engine.run(urls, { save, ...options }),
      files: () => filesIn(folder),
      read: ({ file }) => readFileSync(join(folder, file.path)),
    };
  }

  test('saves bodies of any type as they were sent, decompressed, and describes each file', async () => {
    const page = `${html('Page')}${'<p>long after the metadata'.repeat(20_000)}`;
    const site = await serveRoutes({
      '/img/a.png': sending(LARGE),
      '/page.html': sending(gzipSync(page), 'Text/HTML; charset=utf-8', { 'content-encoding': 'gzip' }),
      '/empty.bin': (_request, response) => response.end(),
      '/named.txt': sending('text', 'text/plain', { 'content-disposition': 'attachment; filename="../../out.txt"' }),
    });
    const { run, read, files } = saving();
    const paths = ['/img/a.png', '/page.html', '/empty.bin', '/named.txt', '/img/a.png'];
    const results = await run(paths.map(site.url));
    const host = site.host.replace(':', '_');
    const bodies = [LARGE, page, '', 'text', LARGE];
    const types = ['image/png', 'text/html', null, 'text/plain', 'image/png'];
    expect(results.map(({ file }) => file)).toEqual(
      bodies.map((body, n) => ({ path: host + paths[n], bytes: body.length, sha256: sha256(body), type: types[n] })),
    );
    expect(results.map((result) => sha256(read(result)))).toEqual(bodies.map(sha256));
    expect(results[0]).toMatchObject({ outcome: 'ok', data: null, warnings: [] });
    expect(results[1].data).toMatchObject({ title: 'Page' });
    expect([files().length, site.arrivals.length]).toEqual([4, 4]);
  });

  test('saves whatever the processor makes of a body', async () => {
    const site = await serveRoutes({
      '/ok': '<h1>Heading</h1>',
      '/lacking': '<p>No heading',
      '/image': sending(LARGE),
      '/huge': sending(Buffer.alloc(17 * 2 ** 20, '<p>text'), 'text/html'),
    });
    const { run, read } = saving();
    const select = { fields: { h: { selector: 'h1', required: true } } };
    const results = await run(['/ok', '/lacking', '/image', '/huge'].map(site.url), { select });
    expect(results).toMatchObject([
      { outcome: 'ok', data: { h: 'Heading' } },
      { outcome: 'failed', error: { code: 'process' } },
      { outcome: 'ok', data: null, warnings: [expect.stringMatching(/^saved, but not processed: .* not HTML/)] },
      { outcome: 'ok', data: null, warnings: [expect.stringMatching(/^saved, but not processed: .* than 16MB/)] },
    ]);
    expect(results.map((result) => read(result).length)).toEqual([16, 13, LARGE.length, 17 * 2 ** 20]);

    for (const options of [{ statusOnly: true }, { processor: 'download' }, { method: 'head-first' }]) {
      const [{ outcome, file }] = await run([site.url('/image')], options);
      expect([outcome, file.sha256]).toEqual(['ok', sha256(LARGE)]);
    }
  });

  test('saves a crawled site, though a page and a folder have one name', async () => {
    const site = await serveRoutes({
      '/': '<a href=/a></a><a href=/a/></a><a href=/A></a><a href=/a.png></a><a href=/a.png/b?c=d></a>',
      '/a': html('a'),
      '/a/': html('a/'),
      '/A': html('A'),
      '/a.png': images,
      '/a.png/b': images,
    });
    const { run, read, files } = saving();
    const results = await run([site.url()], { crawl: 1 });
    expect(results.map(({ outcome }) => outcome)).toEqual(Array(6).fill('ok'));
    expect(results.flatMap(({ warnings }) => warnings)).toEqual([expect.stringContaining('neither metadata nor text')]);
    expect(files()).toEqual(results.map(({ file }) => file.path).sort());
    expect(new Set(results.map((result) => sha256(read(result)))).size).toBe(6);
  });

  test('saves the pages of an API, and in a stage as its batch does unless it gets no body', async () => {
    const site = await serveRoutes({
      '/1': sending('[1]', 'application/json', { link: '</2>; rel=next' }),
      '/2': sending('[2]', 'application/json'),
      '/image': images,
    });
    const { run, read } = saving();
    const rows = [site.url('/1'), ...['get', 'head'].map((stage) => ({ url: site.url('/image'), stage }))];
    const stages = { get: {}, head: { method: 'head', statusOnly: true } };
    const [first, image, head, second] = await run(rows, { query: '@', nextLink: true, stages });
    expect([first, second].map((result) => read(result).toString())).toEqual(['[1]', '[2]']);
    expect([image.file.bytes, head.outcome, head.file]).toEqual([100, 'ok', undefined]);
  });

  test('names a file for the URL that was asked for, and saves no redirect or error page', async () => {
    const site = await serveRoutes({
      '/latest.png': (request, response, nth) => redirectTo(`/signed?n=${nth}`)(request, response, nth),
      '/refresh.png': '<meta http-equiv=refresh content="0; url=/signed">',
      '/signed': images,
      '/same': (_request, response) => response.writeHead(304).end(),
    });
    const { run, read, files } = saving();
    const [first] = await run([site.url('/latest.png')]);
    const paths = ['/latest.png', '/refresh.png', '/missing', '/same'];
    const [second, refresh, missing, same] = await run(paths.map(site.url), { accept: '200,304' });
    expect(files()).toEqual([first.file.path, refresh.file.path]);
    expect([read(second), read(refresh)]).toEqual([binary(100, '/signed?n=2'), binary(100, '/signed')]);
    expect(missing).not.toHaveProperty('file');
    expect(same.warnings).toContain('nothing was saved, since a 304 has no body');
  });

  test('keeps the older file when a body is cut short, and replaces it when a retry is whole', async () => {
    const answers = [sending('old'), cutShort, cutShort, sending(LARGE)];
    const site = await serve((request, response, nth) => answers[nth - 1](request, response, nth));
    const { run, read, files } = saving();
    const [old] = await run([site.url()]);
    const [cut] = await run([site.url()], { retries: 0 });
    expect([cut.error.code, cut.file, read(old).toString()]).toEqual(['truncated', undefined, 'old']);
    const [retried] = await run([site.url()]);
    expect([retried.attempts.length, sha256(read(old)), files()]).toEqual([2, sha256(LARGE), [old.file.path]]);
  });

  test('holds a file to a given maxBytes and timeout, and leaves nothing of it', async () => {
    const site = await serveRoutes({
      '/announced': sending(LARGE),
      '/packed': sending(gzipSync(LARGE), 'image/png', { 'content-encoding': 'gzip' }),
      '/exact': sending(LARGE.subarray(0, 700_000)),
      '/stalled': partly(),
    });
    const { run, files } = saving();
    const [announced, packed, exact] = await run(['/announced', '/packed', '/exact'].map(site.url), {
      maxBytes: 700_000,
    });
    const [stalled] = await run([site.url('/stalled')], { timeout: 200, retries: 0 });
    expect([announced, packed, stalled].map(({ error }) => error.code)).toEqual(['too_large', 'too_large', 'timeout']);
    expect(files()).toEqual([exact.file.path]);
  });

  test('leaves nothing of a download that is cancelled', async () => {
    const site = await serve(partly());
    const { start, files } = saving();
    const canceller = new AbortController();
    const results = gather(await start([site.url()], {}, canceller.signal));
    await until(() => files().length === 1);
    canceller.abort();
    expect(await results).toMatchObject([{ outcome: 'cancelled' }]);
    await until(() => files().length === 0);
  });

  test('takes a cached or unchanged result only while its file is intact', async () => {
    const site = await serve((request, response, nth) =>
      request.headers['if-none-match']
        ? response.writeHead(304).end()
        : sending('body', 'text/plain', { etag: '"1"' })(request, response, nth),
    );
    const { run, read, folder } = saving();
    const fetch = async (cache) => (await run([site.url()], { cache }))[0];
    const first = await fetch('1h');
    expect([(await fetch('1h')).file, site.arrivals.length]).toEqual([first.file, 1]);
    await until(async () => (await fetch(1)).attempts[0].status === 304);
    for (const spoil of [rmSync, (path) => writeFileSync(path, 'BODY'), (path) => writeFileSync(path, 'body+')]) {
      spoil(join(folder, first.file.path));
      expect(read(await fetch('1h')).toString()).toBe('body');
    }
  });

  test('fails only the URLs whose way is blocked, and writes through no symbolic link', async () => {
    const site = await serve(images);
    const { run, folder } = saving();
    const outside = scratchFolder();
    const at = (path) => join(folder, filePathOf(new URL(site.url(path))));
    mkdirSync(at('/folder.png'), { recursive: true });
    symlinkSync(outside, join(at('/folder.png'), '../linked'));
    symlinkSync(join(outside, 'target'), at('/link.png'));
    const results = await run(['/folder.png', '/linked/a.png', '/link.png'].map(site.url));
    expect(results).toMatchObject([
      { error: { code: 'save', message: expect.stringContaining('folder.png: illegal operation on a directory') } },
      { error: { code: 'save', message: expect.stringContaining('is a symbolic link') } },
      { outcome: 'ok' },
    ]);
    expect(filesIn(outside)).toEqual([]);
  });
});

import { getEventListeners, once } from 'node:events';
import { createServer } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { until } from '../../../test/support/cli.ts';
import { download, failureOf, loopbackFetcher } from '../../../test/support/fetcher.ts';
import { closedHost, html, serve } from '../../../test/support/server.ts';
import { serveSite } from '../../../test/support/site/index.ts';
import { HttpFetcher } from './index.ts';

describe('a request', () => {
  test('needs only a URL', async () => {
    const site = await serveSite();
    expect(await download(loopbackFetcher(), site.url('/a b?#part'))).toBe(html('/a%20b?'));
    expect(site.arrivals[0].headers).toMatchObject({
      accept: '*/*',
      'accept-encoding': 'gzip, deflate, br',
      'user-agent': expect.stringMatching(/^fanfetch\/\d/),
    });
  });

  test("carries the URL's credentials, and headers that replace the defaults in any letter case", async () => {
    const site = await serveSite();
    await download(loopbackFetcher(), `http://ann:p%40ss@${site.host}/`, { headers: { Accept: 'text/csv' } });
    expect(site.arrivals[0].headers).toMatchObject({ accept: 'text/csv', authorization: `Basic ${btoa('ann:p@ss')}` });
  });

  test('with a header that HTTP forbids is not sent or retried', async () => {
    const site = await serveSite();
    const error = await failureOf(loopbackFetcher(), site.url(), { headers: { 'transfer-encoding': 'chunked' } });
    expect(error).toMatchObject({
      code: 'protocol',
      retryable: false,
      message: expect.stringContaining('`options.headers`'),
    });
    expect(site.stats.connections).toBe(0);
  });

  test('for another scheme is an invalid URL', async () => {
    expect(await failureOf(loopbackFetcher(), 'ftp://site.test/')).toMatchObject({ code: 'invalid_url' });
  });

  test.each([
    { timeoutMs: 0 },
    { timeoutMs: Number.NaN },
    { timeoutMs: '5' },
    { allowPrivate: 'false' },
    { lookup: 1 },
  ])('cannot be made with %o', (options) => expect(() => new HttpFetcher(options)).toThrow(Object.keys(options)[0]));
});

describe('a response', () => {
  test.each([
    ['/headers/32kb', 'Padded'],
    ['/headers/early-hints', 'Hinted'],
    ['/connection/http-1.0', 'Old'],
  ])('from %s is read', async (path, title) => {
    expect(await download(loopbackFetcher(), (await serveSite()).url(path))).toBe(html(title));
  });

  test('is not followed, and keeps the bytes of its Location', async () => {
    const { status, headers } = await loopbackFetcher().fetch((await serveSite()).url('/redirect/utf8'));
    expect([status, Buffer.from(headers.location, 'latin1').toString()]).toEqual([302, '/café/日本']);
  });

  test('to HEAD has no body, whatever its length', async () => {
    const server = await serve((_, response) => response.writeHead(200, { 'content-length': 5000 }).end());
    expect(await download(loopbackFetcher(), server.url(), { method: 'HEAD' })).toBe('');
  });

  test.each([
    ['/headers/1mb', 'protocol', false, 'sent more than 256KB of headers'],
    ['/headers/malformed', 'protocol', false, 'sent invalid HTTP'],
    ['/connection/not-http', 'protocol', false, 'sent invalid HTTP'],
    ['/connection/bad-chunk', 'protocol', false, 'sent invalid HTTP'],
    ['/connection/hang-up', 'connect', true, 'closed the connection without an answer'],
    ['/body/cut', 'truncated', true, 'ended before the body did'],
    ['/body/cut-chunked', 'truncated', true, 'ended before the body did'],
    ['/body/cut-closing', 'truncated', true, 'ended before the body did'],
  ])('from %s fails as %s, and the query stays unsaid', async (path, code, retryable, words) => {
    const site = await serveSite();
    const error = await failureOf(loopbackFetcher(), site.url(`${path}?key=secret`));
    expect(error).toMatchObject({ code, retryable, message: expect.stringContaining(words), cause: expect.any(Error) });
    expect(error.message).toContain(site.host);
    expect(error.message).not.toContain('secret');
    expect(site.arrivals).toHaveLength(1);
  });
});

describe('connecting', () => {
  test('to a closed port names the refusal', async () => {
    const error = await failureOf(loopbackFetcher(), `http://${await closedHost()}/`);
    expect(error).toMatchObject({ code: 'connect', retryable: true, message: expect.stringContaining('refused') });
  });

  test("goes on to a name's next address", async () => {
    const site = await serveSite();
    const addresses = ['::1', '127.0.0.1'].map((address) => ({ address }));
    const fetcher = loopbackFetcher({ lookup: (_name, _options, done) => done(null, addresses) });
    expect(await download(fetcher, site.url().replace('127.0.0.1', 'two.test'))).toBe(html('/'));
  });
});

describe('stopping', () => {
  const reason = new Error('enough');

  test.each(['/connection/silent', '/body/trickle'])('at timeoutMs ends %s and its socket', async (path) => {
    const site = await serveSite();
    expect(await failureOf(loopbackFetcher({ timeoutMs: 100 }), site.url(path))).toMatchObject({ code: 'timeout' });
    await until(() => site.stats.open === 0);
  });

  test.each(['/connection/silent', '/body/trickle'])('by a signal ends %s and its socket', async (path) => {
    const site = await serveSite();
    const controller = new AbortController();
    const failure = failureOf(loopbackFetcher(), site.url(path), { signal: controller.signal });
    await until(() => site.hits(path));
    controller.abort(reason);
    expect(await failure).toBe(reason);
    await until(() => site.stats.open === 0);
  });

  test('reaches a handshake in progress', async () => {
    const mute = createServer().listen(0, '127.0.0.1');
    onTestFinished(() => void mute.close());
    await once(mute, 'listening');
    const controller = new AbortController();
    const url = `https://127.0.0.1:${mute.address().port}/`;
    const failure = failureOf(loopbackFetcher(), url, { signal: controller.signal });
    const [socket] = await once(mute, 'connection');
    await once(socket, 'data');
    controller.abort(reason);
    expect(await failure).toBe(reason);
    await once(socket, 'close');
  });

  test('does not wait for a look-up, and connects to nothing when its answer comes', async () => {
    const site = await serveSite();
    const waiting = [];
    const fetcher = loopbackFetcher({ lookup: (_name, _options, done) => waiting.push(done) });
    const controller = new AbortController();
    const failure = failureOf(fetcher, site.url().replace('127.0.0.1', 'slow.test'), { signal: controller.signal });
    controller.abort(reason);
    expect(await failure).toBe(reason);
    waiting[0](null, '127.0.0.1');
    await download(fetcher, site.url());
    expect(site.stats.connections).toBe(1);
  });

  test('by close() ends idle and busy connections alike', async () => {
    const site = await serveSite();
    const fetcher = loopbackFetcher();
    const failure = failureOf(fetcher, site.url('/connection/silent'));
    await download(fetcher, site.url());
    await fetcher.close();
    expect(await failure).toMatchObject({ code: 'cancelled' });
    await until(() => site.stats.open === 0);
  });

  test('leaves no listener on a signal that outlives the exchange', async () => {
    const site = await serveSite();
    const { signal } = new AbortController();
    await download(loopbackFetcher(), site.url(), { signal });
    await failureOf(loopbackFetcher(), site.url('/body/cut'), { signal });
    expect(getEventListeners(signal, 'abort')).toEqual([]);
  });
});

import { ContentAggregator } from '@fanfetch/library';
import { describe, expect, onTestFinished, test } from 'vitest';
import { until } from '../support/cli.ts';
import { loopbackFetcher } from '../support/fetcher.ts';
import { pages, serve } from '../support/server.ts';
import {
  AUTHORITY,
  HUGE_BYTES,
  loopbackLookup,
  sentBytes,
  serveProxy,
  serveSecurely,
  serveSite,
} from '../support/site/index.ts';

async function resultsOf(urls, options = {}) {
  const aggregator = new ContentAggregator({ fetcher: loopbackFetcher(), rate: 'off', retryDelay: 1, ...options });
  onTestFinished(() => aggregator.shutdown());
  const results = [];
  for await (const result of aggregator.stream(urls)) results[result.index] = result;
  return results;
}

const resultOf = async (url, options) => (await resultsOf([url], options))[0];
const codesOf = ({ attempts }) => attempts.map(({ error }) => error?.code ?? 'ok');
const named = (url) => url.replace('127.0.0.1', 'site.test');

describe('redirects', () => {
  test.each([
    ['deep/relative', '/redirect/landed?from=deep'],
    ['utf8', '/caf%C3%A9/%E6%97%A5%E6%9C%AC'],
    ['latin1', '/caf%E9'],
    ['labelled-gzip', '/landed'],
    ['endless-body', '/landed'],
    ['meta-refresh', '/landed'],
  ])('%s lands on %s in one attempt', async (name, path) => {
    const site = await serveSite();
    const result = await resultOf(site.url(`/redirect/${name}`));
    expect(result).toMatchObject({ outcome: 'ok', status: 200, finalUrl: site.url(path), data: { title: path } });
    expect(codesOf(result)).toEqual(['ok']);
  });

  test.each([
    ['loop', 'too_many_redirects', 'loop back'],
    ['meta-refresh-loop', 'too_many_redirects', 'loop back'],
    ['non-http', 'protocol', 'is not an http or https URL'],
    ['nowhere', 'http_status', 'HTTP 302'],
  ])('%s fails once as %s', async (name, code, words) => {
    const result = await resultOf((await serveSite()).url(`/redirect/${name}`));
    expect(codesOf(result)).toEqual([code]);
    expect(result.error.message).toContain(words);
  });

  test('a cookie comes back on the next hop, and goes to no other URL', async () => {
    const site = await serveSite();
    const [first] = await resultsOf([site.url('/redirect/cookie'), site.url('/other')], { workerCount: 1 });
    expect(first.data.title).toBe('Welcome back');
    expect(site.arrivals.filter(({ headers }) => headers.cookie).map(({ path }) => path)).toEqual(['/redirect/cookie']);
  });

  test('credentials and custom headers follow within an origin, and not to another', async () => {
    const [home, away] = await Promise.all([serveSite(), serveSite()]);
    const to = (url) => `/redirect/to?url=${encodeURIComponent(url)}`;
    const headers = { 'x-api-key': 'k', cookie: 'id=1' };
    const result = await resultOf(`http://ann:secret@${home.host}${to(to(away.url('/end')))}`, { headers });
    const secretsAt = ({ arrivals }) =>
      arrivals.map(({ headers }) => [headers.authorization, headers['x-api-key'], headers.cookie].filter(Boolean));
    const all = [`Basic ${btoa('ann:secret')}`, 'k', 'id=1'];
    // Each server is first asked for robots.txt.
    expect([secretsAt(home), secretsAt(away)]).toEqual([
      [[], all, all],
      [[], []],
    ]);
    expect(result.finalUrl).toBe(away.url('/end'));
    expect(JSON.stringify(result)).not.toContain('secret');
  });
});

describe('an accepted status', () => {
  const answering = (status, headers = {}, body = '') =>
    serve((_, response) => response.writeHead(status, headers).end(body));
  const options = { accept: '308', maxRedirects: 0, robots: false };

  test.each([
    ['no body', {}, ''],
    ['a note', { 'content-type': 'text/plain' }, 'Redirecting'],
    ['JSON', { 'content-type': 'application/json' }, '{}'],
    ['a meta refresh', { 'content-type': 'text/html' }, '<meta http-equiv="refresh" content="0; url=/new">'],
  ])('makes a redirect with %s the answer, where none may be followed', async (_, headers, body) => {
    const server = await answering(308, { location: '/new', ...headers }, body);
    const result = await resultOf(server.url(), options);
    expect(result).toMatchObject({ outcome: 'ok', status: 308, finalUrl: server.url() });
    expect([result.warnings[0], server.arrivals.length]).toEqual(['the redirect to /new was not followed', 1]);
  });

  test('excuses neither another redirect nor a loop', async () => {
    const [other, loop] = await Promise.all([301, 308].map((status) => answering(status, { location: '/' })));
    expect(codesOf(await resultOf(other.url(), options))).toEqual(['too_many_redirects']);
    expect(codesOf(await resultOf(loop.url(), { ...options, maxRedirects: 3 }))).toEqual(['too_many_redirects']);
  });

  test('of 204 gives empty metadata, and no advice to render', async () => {
    expect(await resultOf((await answering(204)).url(), { robots: false })).toMatchObject({
      outcome: 'ok',
      data: { title: null },
      warnings: ['HTTP 204 No Content comes without a page'],
    });
  });
});

test('credentials follow an API from http to https, and through its next links that say http', async () => {
  const plain = await serve((request, response) =>
    response.writeHead(301, { location: secure.url(request.url) }).end(),
  );
  const secure = await serveSecurely('valid', (request, response) => {
    const next = { '/1': plain.url('/2'), '/2': plain.url('/3'), '/3': secure.url('/4') }[request.url];
    response.writeHead(200, { 'content-type': 'application/json', ...(next && { link: `<${next}>; rel=next` }) });
    response.end(JSON.stringify([request.url]));
  });
  const options = { query: '@', nextLink: true, headers: { 'x-key': 'k' }, ca: AUTHORITY, robots: false };
  const results = await resultsOf([`http://ann:secret@${plain.host}/1`], options);
  const seenBy = ({ arrivals }) => arrivals.map(({ path, headers }) => [path, headers['x-key'], headers.authorization]);
  const all = ['k', `Basic ${btoa('ann:secret')}`];
  expect(seenBy(secure)).toEqual(['/1', '/2', '/3', '/4'].map((path) => [path, ...all]));
  expect(seenBy(plain)).toEqual([
    ['/1', ...all],
    ['/2', undefined, undefined],
    ['/3', undefined, undefined],
  ]);
  expect(JSON.stringify(results)).not.toContain('secret');
});

test.each([
  ['/headers/sloppy-redirect', '/landed', 'lines that do not end in CRLF'],
  ['/encoding/uncompressed-length', 'Whole', 'the uncompressed size as Content-Length'],
])('%s gives its title, and a warning', async (path, title, fault) => {
  const site = await serveSite();
  expect(await resultOf(site.url(path))).toMatchObject({ data: { title }, warnings: [`${site.host} sent ${fault}`] });
});

describe('bodies', () => {
  test.each([
    ['/headers/32kb', 'Padded'],
    ['/encoding/raw-deflate', 'Compressed'],
    ['/encoding/cut', 'Compressed'],
    ['/type/missing', 'Mislabelled'],
    ['/type/html-as-text', 'Mislabelled'],
    ['/type/html-as-binary', 'Mislabelled'],
    ['/body/endless-after-head', 'Endless'],
    ['/body/trickle-after-head', 'Trickle'],
    ['/body/cut-after-head', 'Enough'],
  ])('%s gives its title at the first attempt', async (path, title) => {
    const result = await resultOf((await serveSite()).url(path));
    expect([codesOf(result), result.data?.title]).toEqual([['ok'], title]);
  });

  test.each([
    ['/body/endless', 'too_large'],
    ['/encoding/bomb', 'too_large'],
    ['/encoding/nested-bomb', 'too_large'],
    ['/type/pdf', 'unsupported_type'],
    ['/type/pdf-as-html', 'unsupported_type'],
    ['/type/image', 'unsupported_type'],
  ])('%s fails once as %s, without being downloaded', async (path, code) => {
    const site = await serveSite();
    expect(codesOf(await resultOf(site.url(path)))).toEqual([code]);
    await until(() => site.stats.inFlight === 0);
    expect(sentBytes(site.url(path))).toBeLessThan(HUGE_BYTES / 4);
  });

  test('a byte a second runs into the timeout', async () => {
    const site = await serveSite();
    const result = await resultOf(site.url('/body/trickle'), { timeout: '300ms', retries: 1, robots: false });
    expect(codesOf(result)).toEqual(['timeout', 'timeout']);
    expect(result.error.message).toContain('`options.timeout`');
    await until(() => site.stats.open === 0);
  });

  test('a body that is cut too early is tried again', async () => {
    const site = await serveSite();
    const results = await resultsOf([site.url('/body/cut-once'), site.url('/body/cut')], { retries: 1 });
    expect(results.map(codesOf)).toEqual([
      ['truncated', 'ok'],
      ['truncated', 'truncated'],
    ]);
  });
});

describe('connections', () => {
  test('1,000 URLs of one host use as many as the concurrency', async () => {
    const site = await serveSite();
    const results = await resultsOf(site.urls(1000), { workerCount: 8, hostConcurrency: 8 });
    expect(results.filter(({ outcome }) => outcome === 'ok')).toHaveLength(1000);
    expect(site.stats.connections).toBeLessThanOrEqual(8);
  });

  test('one that the server closed costs no attempt', async () => {
    const site = await serveSite();
    const urls = [1, 2, 3].map((n) => site.url(`/connection/stale?${n}`));
    expect((await resultsOf(urls, { workerCount: 1 })).map(codesOf)).toEqual([['ok'], ['ok'], ['ok']]);
    expect(site.stats.connections).toBe(3);
  });

  test('a passing DNS failure is tried again', async () => {
    let asked = 0;
    const lookup = (name, options, done) =>
      asked++ === 0
        ? done(Object.assign(new Error('later'), { code: 'EAI_AGAIN' }))
        : loopbackLookup(name, options, done);
    const url = named((await serveSite()).url());
    expect(codesOf(await resultOf(url, { fetcher: loopbackFetcher({ lookup }), robots: false }))).toEqual([
      'dns',
      'ok',
    ]);
  });
});

describe('the address guard', () => {
  /** Only through the operator's proxy can a guarded fetcher make a first hop that stays on this machine. */
  async function behindProxy() {
    const proxy = await serveProxy();
    return {
      fetcher: loopbackFetcher({ allowPrivate: false, env: { HTTP_PROXY: proxy.url(), NO_PROXY: 'inner.test' } }),
    };
  }

  test('is on in the library, and lets not even robots.txt be asked for', async () => {
    const site = await serveSite();
    const result = await resultOf(site.url(), { fetcher: undefined });
    expect(codesOf(result)).toEqual(['blocked_address']);
    expect(result.error.message).toContain('--allow-private');
    expect(site.stats.connections).toBe(0);
  });

  test.each([true, false])('stops a redirect to an address or a name inside (robots: %s)', async (robots) => {
    const [outer, inner] = await Promise.all([serveSite(), serveSite()]);
    const targets = [inner.url(), inner.url().replace('127.0.0.1', 'inner.test')];
    const urls = targets.map((target) => named(outer.url('/redirect/to?url=')) + target);
    const results = await resultsOf(urls, { ...(await behindProxy()), robots });
    expect(results.map(codesOf)).toEqual([['blocked_address'], ['blocked_address']]);
    expect(outer.arrivals.filter(({ path }) => path.startsWith('/redirect'))).toHaveLength(2);
    expect(inner.stats.connections).toBe(0);
  });

  test('stops a redirect of robots.txt', async () => {
    const inner = await serveSite();
    const outer = await serve((request, response, nth) =>
      request.url === '/robots.txt'
        ? response.writeHead(302, { location: inner.url() }).end()
        : pages(request, response, nth),
    );
    const result = await resultOf(named(outer.url()), await behindProxy());
    expect([result.error.code, outer.hits('/robots.txt'), inner.stats.connections]).toEqual(['blocked_address', 1, 0]);
  });
});

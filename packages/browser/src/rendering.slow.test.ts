import { gzipSync } from 'node:zlib';
import { HttpFetcher } from '@fanfetch/http';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { chromiumPath } from '../../../test/support/chromium.ts';
import { until } from '../../../test/support/cli.ts';
import { openRenderer, redirectTo, scripted, serveRoutes } from '../../../test/support/render.ts';
import { INVALID_SELECTORS, VALID_SELECTORS } from '../../../test/support/selectors.ts';

const DONE = { waitFor: '#done' };
const hang = () => {};

describe.skipIf(!chromiumPath())('a rendered page', () => {
  let render;
  let close;
  beforeAll(async () => {
    ({ render, close } = await openRenderer(new HttpFetcher({ allowPrivate: true, env: {} })));
  });
  afterAll(() => close());

  test('is taken once its scripts have loaded their data, by any route', async () => {
    const site = await serveRoutes({
      '/': '<!doctype html><img src="/a.png" onerror="fetch(`/error`)"><video src="/a.mp4"></video><script src="/old.js"></script>',
      '/old.js': redirectTo('/app.js'),
      '/app.js': `(async () => {
        const posted = await (await fetch('/echo', { method: 'POST', body: new Uint8Array([255, 0]) })).text();
        document.title = posted + ' ' + (await (await fetch('/zipped')).text()) + ' żółw';
      })()`,
      '/echo': async (request, response) => response.end(Buffer.concat(await request.toArray()).toString('hex')),
      '/zipped': (_request, response) => response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync('tea')),
    });
    const [result] = await render([site.url()]);
    expect(result).toMatchObject({ outcome: 'ok', status: 200, data: { title: 'ff00 tea żółw' }, warnings: [] });
    expect(site.arrivals.map(({ path }) => path)).toEqual(['/', '/old.js', '/app.js', '/echo', '/zipped']);
  });

  test('may be the answer to a POST, which is sent once and lends its type to no other request', async () => {
    const site = await serveRoutes({ '/': scripted(`return (await fetch('/data')).text()`), '/data': 'tea' });
    expect(await render([site.url()], { ...DONE, form: { q: 'a' } })).toMatchObject([{ data: { title: 'tea' } }]);
    expect(site.arrivals.map(({ method, headers }) => [method, headers['content-type']])).toEqual([
      ['POST', 'application/x-www-form-urlencoded'],
      ['GET', undefined],
    ]);
  });

  test('may load its data in a worker', async () => {
    const site = await serveRoutes({
      '/': scripted(`return new Promise((done) => { new Worker('/worker.js').onmessage = ({ data }) => done(data); })`),
      '/worker.js': `fetch('/data').then((response) => response.text()).then(postMessage)`,
      '/data': 'tea',
    });
    expect(await render([site.url()], DONE)).toMatchObject([{ data: { title: 'tea' }, warnings: [] }]);
  });

  test('keeps its legacy encoding and its route', async () => {
    const page = `<meta charset="windows-1252">${scripted(`return '\x80' + location.hash`)}`;
    const site = await serveRoutes({
      '/': redirectTo('/app'),
      '/app': (_request, response) => response.writeHead(200, { 'content-type': 'text/html' }).end(page, 'latin1'),
    });
    const results = await render(site.urls(2, '/#'), DONE);
    expect(results.map(({ data }) => data.title)).toEqual(['€#/0', '€#/1']);
  });

  test('encodes the queries of its links as the browser does, though it declares no encoding', async () => {
    const page = scripted(`return 'caf\xe9'`, '<link rel="canonical" href="/find?q=caf\xe9">');
    const site = await serveRoutes({
      '/': (_request, response) => response.writeHead(200, { 'content-type': 'text/html' }).end(page, 'latin1'),
    });
    const [{ data }] = await render([site.url()], DONE);
    expect([data.title, data.canonical]).toEqual(['café', site.url('/find?q=caf%E9')]);
  });

  test('is scrolled as often as asked, in whichever box scrolls', async () => {
    const site = await serveRoutes({
      '/': `<!doctype html><main style="height: 300px; overflow: auto"><p style="height: 900px">0</p></main><script>
        const box = document.querySelector('main');
        box.onscroll = async () => {
          const text = await (await fetch('/more')).text();
          box.insertAdjacentHTML('beforeend', '<p style="height: 900px">' + text);
        };</script>`,
      '/more': (_request, response, nth) => response.end(String(nth)),
    });
    const [{ data }] = await render([site.url()], { scroll: 2, select: { each: 'p', fields: { n: ':scope' } } });
    expect(data.items).toEqual([{ n: '0' }, { n: '1' }, { n: '2' }]);
  });

  test("hands its script's navigation to the pipeline, cookies and all", async () => {
    const site = await serveRoutes({
      '/': `<script>document.cookie = 'pass=1'; location.replace('/inside')</script>`,
      '/inside': scripted(`return document.cookie + ' ' + (await (await fetch('/cookie')).text())`),
      '/cookie': (request, response) => response.end(request.headers.cookie),
      '/loop': '<script>location.reload()</script>',
      '/away': `<script>location.href = '/missing'</script>`,
    });
    const results = await render(['/', '/loop', '/away'].map(site.url), { ...DONE, maxRedirects: 1 });
    expect(results).toMatchObject([
      { finalUrl: site.url('/inside'), data: { title: 'pass=1 pass=1' } },
      { error: { code: 'too_many_redirects' } },
      { status: 404, error: { code: 'http_status' } },
    ]);
  });

  test('ends up where its script takes it, and outlasts a link to an app', async () => {
    const site = await serveRoutes({
      '/': `<script>location.href = '/app#/cart'</script>`,
      '/app': '<title></title><script>document.title = location.hash</script>',
      '/pushed': `<link rel=canonical href=item><script>history.replaceState(0, '', '/shop/')</script>`,
      '/opener': `<title>Opener</title><script>location.href = 'myapp://open'</script>`,
    });
    expect(await render([site.url(), site.url('/pushed'), site.url('/opener')])).toMatchObject([
      { data: { title: '#/cart' } },
      { finalUrl: site.url('/shop/'), data: { canonical: site.url('/shop/item') } },
      { data: { title: 'Opener' } },
    ]);
  });

  test('shares no cookies or storage with the next', async () => {
    const page = scripted(`
      const seen = [document.cookie, localStorage.length];
      document.cookie = 'a=1';
      localStorage.a = 1;
      return JSON.stringify(seen)`);
    const site = await serveRoutes({ '/0': page, '/1': page });
    const results = await render(site.urls(2, ''), DONE);
    expect(results.map(({ data }) => data.title)).toEqual(['["",0]', '["",0]']);
  });

  test('that may run no script is taken as it is, and one that blanks itself fails', async () => {
    const headers = { 'content-type': 'text/html', 'content-security-policy': 'sandbox' };
    const site = await serveRoutes({
      '/0': (_request, response) => response.writeHead(200, headers).end('<title>Still</title>'),
      '/1': `<script>onload = () => location.replace('about:blank')</script>`,
    });
    const results = [...(await render([site.url('/0')])), ...(await render([site.url('/1')], DONE))];
    expect(results).toMatchObject([
      { data: { title: 'Still' }, warnings: [] },
      { error: { code: 'process', message: 'the page gave way to about:blank' } },
    ]);
  });

  test('needs no browser for an error or a file', async () => {
    const answer = (status, type) => (_request, response) =>
      response.writeHead(status, { 'content-type': type }).end('<title>a</title><script src="/app.js"></script>');
    const site = await serveRoutes({ '/0': answer(500, 'text/html'), '/1': answer(200, 'text/plain') });
    const results = await render(site.urls(2, ''));
    expect(results.map(({ status }) => status)).toEqual([500, 200]);
    expect(site.hits('/app.js')).toBe(0);
  });

  test('obeys the rate and robots.txt in all that it loads', async () => {
    const site = await serveRoutes({
      '/robots.txt': 'User-agent: *\nDisallow: /private',
      '/': scripted(
        `await fetch('/go'); await Promise.allSettled(['/private?key=1', '/a', '/a?2', '/a?3', '/a?4'].map((url) => fetch(url)))`,
      ),
      '/a': 'a',
      '/go': '',
    });
    const [{ warnings }] = await render([site.url()], { ...DONE, robots: true, rate: 5, burst: 1 });
    expect(warnings).toEqual([expect.stringMatching(/\/private was not loaded: .*robots.txt forbids/)]);
    expect(site.arrivals).toHaveLength(7);
    // None of the four tokens is taken before /go is answered, so no delay can shorten this.
    expect(site.arrivals[6].at - site.arrivals[2].at).toBeGreaterThan(595);
  });

  test('says what it waited for when time runs out, and lets go of its requests', async () => {
    const site = await serveRoutes({ '/': scripted(`await fetch('/slow')`), '/slow': hang });
    const [{ error }] = await render([site.url()], { ...DONE, timeout: '8s' });
    expect(error).toEqual({
      code: 'timeout',
      message: `nothing matched \`options.waitFor\` "#done" (${site.url('/slow')} was still loading) within 8s; allow more time with \`options.timeout\``,
    });
    await until(() => site.stats.inFlight === 0);
  });

  test('is closed by a cancellation, even while its script spins', async () => {
    const controller = new AbortController();
    const site = await serveRoutes({
      '/': scripted(`fetch('/started'); for (;;);`),
      '/started': () => controller.abort(),
      '/next': scripted(`return 'next'`),
    });
    expect(await render([site.url()], {}, controller.signal)).toMatchObject([{ outcome: 'cancelled' }]);
    await until(() => site.stats.inFlight === 0);
    expect(await render([site.url('/next')], DONE)).toMatchObject([{ data: { title: 'next' } }]);
  });

  test('that never stops loading is taken as it is, with a warning', async () => {
    let previous;
    const site = await serveRoutes({
      '/': `<title>Ticker</title><script>setInterval(() => fetch('/tick', { cache: 'no-store' }), 50)</script>`,
      // Each is answered when the next comes, so that a held-up browser does not pass for a quiet page.
      '/tick': (_request, response) => {
        previous?.end();
        previous = response;
      },
    });
    const [result] = await render([site.url()], { timeout: '12s' });
    expect(result).toMatchObject({ data: { title: 'Ticker' }, warnings: [expect.stringContaining('stopped loading')] });
  });

  test('fails without a retry when only the browser can tell that --wait-for is no selector', async () => {
    const site = await serveRoutes({ '/': '<p>Tea' });
    const [{ error, attempts }] = await render([site.url()], { waitFor: 'p::before b', retries: 2 });
    expect(error).toEqual({ code: 'process', message: '`options.waitFor` "p::before b" is not a CSS selector' });
    expect(attempts).toHaveLength(1);
  });

  test('takes and refuses the same selectors as the check that needs no browser', async () => {
    const accepts = `(selector) => { try { document.querySelector(selector); return true } catch { return false } }`;
    const all = JSON.stringify([...VALID_SELECTORS, ...INVALID_SELECTORS]);
    const site = await serveRoutes({ '/': scripted(`return ${all}.map(${accepts}).map(Number).join('')`) });
    const [{ data }] = await render([site.url()], DONE);
    expect(data.title).toBe('1'.repeat(VALID_SELECTORS.length) + '0'.repeat(INVALID_SELECTORS.length));
  });

  test('is rendered again once its cached result is stale, whatever the ETag of its source', async () => {
    const site = await serveRoutes({
      '/': (request, response) =>
        response
          .writeHead(request.headers['if-none-match'] ? 304 : 200, { 'content-type': 'text/html', etag: '"1"' })
          .end(scripted(`return (await fetch('/count')).text()`)),
      '/count': (_request, response, nth) => response.end(String(nth)),
    });
    const title = async () => (await render([site.url()], { ...DONE, cache: 1 }))[0].data.title;
    expect(await title()).toBe('1');
    await until(async () => (await title()) === '2');
  });
});

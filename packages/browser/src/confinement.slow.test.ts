import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { HttpFetcher } from '@fanfetch/http';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { chromiumPath } from '../../../test/support/chromium.ts';
import { openRenderer, redirectTo, scripted, serveRoutes } from '../../../test/support/render.ts';
import { serveSecurely } from '../../../test/support/site/index.ts';

const DONE = { waitFor: '#done' };

describe.skipIf(!chromiumPath())('a rendered page', () => {
  const open = new HttpFetcher({ allowPrivate: true, env: {} });
  const guarded = new HttpFetcher({ env: {} });
  /** These hosts get the real guard. The other loopback servers stand in for public ones. */
  const privateHosts = new Set();
  let render;
  let close;
  beforeAll(async () => {
    const fetch = (url, request) => (privateHosts.has(new URL(url).host) ? guarded : open).fetch(url, request);
    ({ render, close } = await openRenderer({ fetch }));
  });
  afterAll(() => Promise.all([close(), open.close(), guarded.close()]));

  test('cannot reach a private address in any way', async () => {
    const inner = await serveRoutes({});
    privateHosts.add(inner.host);
    const udp = createSocket('udp4');
    onTestFinished(() => void udp.close());
    let datagrams = 0;
    udp.on('message', () => datagrams++);
    await once(udp.bind(0, '127.0.0.1'), 'listening');
    const udpHost = `127.0.0.1:${udp.address().port}`;
    const target = inner.url;

    const markup = `
      <link rel="stylesheet" href="${target('/style')}"><script src="${target('/script')}"></script>
      ${['preconnect', 'dns-prefetch', 'prefetch', 'prerender', 'icon'].map((rel) => `<link rel="${rel}" href="${target()}">`).join('')}
      <script type="speculationrules">${JSON.stringify({ prefetch: [{ urls: [target('/guess'), '/hop'] }] })}</script>
      <iframe src="${target('/frame')}"></iframe><iframe src="/hop"></iframe><iframe sandbox="allow-scripts" src="/framed"></iframe>
      <img src="${target('/image')}"><object data="${target('/object')}"></object><audio src="${target('/audio')}"></audio>`;
    const code = `
      const ended = (source) => new Promise((done) => { source.onerror = source.onmessage = source.onopen = done; });
      const peer = new RTCPeerConnection({ iceServers: [
        { urls: 'stun:${udpHost}' },
        { urls: ['turn:${udpHost}', 'turn:${inner.host}?transport=tcp'], username: 'a', credential: 'b' },
      ] });
      peer.createDataChannel('');
      navigator.sendBeacon('${target('/beacon')}');
      window.open('${target('/popup')}');
      await Promise.allSettled([
        fetch('${target('/fetch')}'),
        fetch('/hop'),
        fetch('${target('/keepalive')}', { keepalive: true, method: 'POST' }),
        ended(new WebSocket('ws://${inner.host}')),
        ended(new EventSource('${target('/events')}')),
        ended(new Worker('/worker.js')),
        ended(new SharedWorker('/shared.js').port),
        new WebTransport('https://${udpHost}').ready,
        peer.setLocalDescription().then(() => new Promise((done) => {
          peer.onicecandidate = ({ candidate }) => candidate || done();
          peer.onicecandidateerror = done;
          setTimeout(done, 1000);
        })),
      ]);
      return 'tried all'`;
    const site = await serveRoutes({
      '/': scripted(code, markup),
      '/hop': redirectTo(target('/redirected')),
      '/framed': `<script>fetch('${target('/from-frame')}')</script>`,
      '/worker.js': `fetch('${target('/from-worker')}').finally(() => postMessage(0))`,
      '/shared.js': `onconnect = ({ ports }) => fetch('${target('/from-shared')}').finally(() => ports[0].postMessage(0))`,
      '/hops': scripted(`await fetch('/hop')`),
      '/leaves': `<script>location.href = '${target('/navigated')}'</script>`,
    });

    const [page, hopper, leaver] = await render(['/', '/hops', '/leaves'].map(site.url), DONE);
    expect(page.data.title).toBe('tried all');
    expect(hopper.warnings).toEqual([expect.stringContaining(`${target('/redirected')} was not loaded`)]);
    expect(leaver.error.code).toBe('blocked_address');
    expect({ connections: inner.stats.connections, datagrams }).toEqual({ connections: 0, datagrams: 0 });
  });

  test('sends headers and credentials to its own origin only, and shows them to no script', async () => {
    const other = await serveRoutes({
      '/lib.js': '',
      '/moved.js': (...args) => redirectTo(site.url('/back.js'))(...args),
    });
    const site = await serveRoutes({
      '/': scripted(
        `await fetch('/api'); return 'seen: ' + document.cookie + location.search`,
        `<script src="${other.url('/lib.js')}"></script><script src="/hop.js"></script>`,
      ),
      '/api': '',
      '/back.js': '',
      '/hop.js': redirectTo(other.url('/moved.js')),
    });
    const [{ data }] = await render([`http://ann:secret@${site.host}/`], {
      ...DONE,
      headers: { 'x-key': 'secret', cookie: 'session=secret' },
      secretParams: { key: 'secret' },
      userAgent: 'tester',
    });
    expect(data.title).toBe('seen:');
    expect(site.arrivals.at(-1)).toMatchObject({
      path: '/api',
      headers: { 'x-key': 'secret', cookie: 'session=secret', authorization: `Basic ${btoa('ann:secret')}` },
    });
    expect(other.arrivals.map(({ headers }) => headers['user-agent'])).toEqual(['tester', 'tester']);
    expect(JSON.stringify(other.arrivals)).not.toMatch(/secret|authorization/);
    const back = site.arrivals.find(({ path }) => path === '/back.js');
    expect([back.headers['x-key'], back.headers.authorization]).toEqual([undefined, undefined]);
  });

  test('is held to CORS and to certificates, and changes nothing with PUT', async () => {
    const api = await serveRoutes({
      '/closed': 'closed',
      '/open': (_request, response) =>
        response
          .writeHead(200, { 'access-control-allow-origin': '*', 'access-control-allow-headers': '*' })
          .end('open'),
    });
    const untrusted = await serveSecurely('self-signed');
    const site = await serveRoutes({
      '/': scripted(`
        const read = (url, init) => fetch(url, init).then((response) => response.text(), () => 'refused');
        const init = { method: 'POST', headers: { 'x-app': '1' } };
        return [
          await read('${api.url('/open')}', init),
          await read('${api.url('/closed')}', init),
          await read('${api.url('/closed')}'),
          await read('${untrusted.url()}', { mode: 'no-cors' }),
          await read('/', { method: 'PUT' }),
        ]`),
    });
    const [{ data }] = await render([site.url()], DONE);
    expect(data.title).toBe('open,refused,refused,refused,refused');
    expect(api.arrivals.map(({ method }) => method)).toEqual(['OPTIONS', 'POST', 'OPTIONS', 'GET']);
  });

  test('may load only so much', { timeout: 120_000 }, async () => {
    const flood = (count, path) =>
      scripted(`await Promise.allSettled(Array.from({ length: ${count} }, (_, n) => fetch('${path}?' + n)))`);
    const site = await serveRoutes({
      '/many': flood(510, '/empty'),
      '/empty': '',
      '/heavy': flood(5, '/large'),
      '/large': 'x'.repeat(9000),
      '/grows': scripted(`document.body.append('x'.repeat(20000))`),
    });
    const select = { fields: { title: 'title' } };
    const [many, heavy, grows] = await render(['/many', '/heavy', '/grows'].map(site.url), {
      ...DONE,
      select,
      maxBytes: 10_000,
      timeout: '2m',
    });
    expect(many.warnings).toEqual(['the page made more than 500 requests']);
    expect(site.arrivals.filter(({ path }) => path.startsWith('/empty'))).toHaveLength(500);
    expect(site.stats.peakInFlight).toBeLessThanOrEqual(6);
    expect(heavy.warnings).toEqual([expect.stringContaining('the page loads more than')]);
    expect(grows.error.code).toBe('too_large');
  });
});

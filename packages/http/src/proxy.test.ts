import { expect, test } from 'vitest';
import { download, failureOf, loopbackFetcher } from '../../../test/support/fetcher.ts';
import { closedHost, html } from '../../../test/support/server.ts';
import { AUTHORITY, serveProxy, serveSecurely, serveSite } from '../../../test/support/site/index.ts';
import { EnvironmentProxies } from './proxy.ts';

test.each([false, true])('forwards http and tunnels https, with a login (proxy on TLS: %s)', async (secure) => {
  const [plain, secured] = await Promise.all([serveSite(), serveSecurely('valid')]);
  const proxy = await serveProxy({ login: 'ann:p@ss', secure });
  const options = { proxy: proxy.url().replace('//', '//ann:p%40ss@'), ca: AUTHORITY };
  const fetcher = loopbackFetcher();
  for (const url of [plain.url('/a?b'), secured.url('/a?b'), secured.url('/a?b')]) {
    expect(await download(fetcher, url, { options })).toBe(html('/a?b'));
  }
  expect(proxy.asked).toEqual([`GET ${plain.url('/a?b')}`, `CONNECT ${secured.host}`]);
  expect(secured.arrivals[0].headers).not.toHaveProperty('proxy-authorization');
});

test("checks the target's certificate inside the tunnel", async () => {
  const [proxy, server] = await Promise.all([serveProxy(), serveSecurely('wrong-name')]);
  const error = await failureOf(loopbackFetcher(), server.url(), { options: { proxy: proxy.url(), ca: AUTHORITY } });
  expect(error.message).toContain(`the certificate of ${server.host} is for another name`);
});

test.each(['http', 'https'])('reports a wrong login for %s without the password, and gives up', async (scheme) => {
  const [proxy, site] = await Promise.all([serveProxy({ login: 'ann:right' }), serveSite()]);
  const options = { proxy: `http://ann:wrong@${proxy.host}` };
  const error = await failureOf(loopbackFetcher(), `${scheme}://${site.host}/`, { options });
  expect(error).toMatchObject({ code: 'connect', retryable: false, message: expect.stringContaining('HTTP 407') });
  expect(error.message).not.toContain('wrong');
});

test('says whether the proxy or the target is down', async () => {
  const [proxy, gone] = await Promise.all([serveProxy(), closedHost()]);
  const through = (HTTPS_PROXY) => failureOf(loopbackFetcher({ env: { HTTPS_PROXY } }), `https://${gone}/`);
  expect((await through(`http://${gone}`)).message).toContain(`cannot connect to the proxy ${gone} (HTTPS_PROXY)`);
  expect(await through(proxy.url())).toMatchObject({ retryable: true, message: expect.stringContaining('HTTP 502') });
});

test('prefers the option to the environment, and leaves names to the proxy', async () => {
  const [site, given, ambient] = await Promise.all([serveSite(), serveProxy(), serveProxy()]);
  const lookup = (_name, _options, done) => done(new Error('nothing should be resolved here'));
  const fetcher = loopbackFetcher({ lookup, env: { http_proxy: ambient.host } });
  const origin = site.url('').replace('127.0.0.1', 'site.test');
  await download(fetcher, `${origin}/ambient`);
  await download(fetcher, `${origin}/given`, { options: { proxy: given.url() } });
  expect([ambient.asked, given.asked]).toEqual([[`GET ${origin}/ambient`], [`GET ${origin}/given`]]);
});

const chosen = (env, url) => new EnvironmentProxies(env).for(new URL(url))?.url.host;

test('chooses the variable by scheme, the lower case first', () => {
  const env = { HTTP_PROXY: 'upper.test:1', http_proxy: 'lower.test:1', HTTPS_PROXY: 'https://secure.test:2' };
  expect([chosen(env, 'http://a.test'), chosen(env, 'https://a.test')]).toEqual(['lower.test:1', 'secure.test:2']);
  expect(chosen({ HTTP_PROXY: 'p.test' }, 'https://a.test')).toBeUndefined();
});

test("falls back on ALL_PROXY where the scheme's own variable is unset or empty", () => {
  const env = { ALL_PROXY: 'upper.test', all_proxy: 'all.test', https_proxy: '', HTTPS_PROXY: 'secure.test' };
  expect([chosen(env, 'http://a.test'), chosen(env, 'https://a.test')]).toEqual(['all.test', 'secure.test']);
  expect(chosen({ ALL_PROXY: 'all.test', HTTPS_PROXY: '' }, 'https://a.test')).toBe('all.test');
  expect(chosen({ ...env, NO_PROXY: 'a.test' }, 'http://a.test')).toBeUndefined();
});

test('connects to nothing when ALL_PROXY has a scheme that cannot be used', async () => {
  const site = await serveSite();
  const error = await failureOf(
    loopbackFetcher({ env: { ALL_PROXY: `socks4://ann:secret@${site.host}` } }),
    site.url(),
  );
  expect(error).toMatchObject({ retryable: false, message: expect.stringMatching(/^ALL_PROXY must be(?!.*secret)/) });
  expect(site.stats.connections).toBe(0);
});

test('names the variable that holds no usable proxy, rather than going round it', () => {
  expect(() => chosen({ HTTP_PROXY: 'socks4://ann:secret@p.test' }, 'http://a.test')).toThrow(
    /^HTTP_PROXY must be the http, https, socks5 or socks5h URL of a proxy$/,
  );
});

test.each([
  ['*', 'a.test', true],
  ['b.test, A.test', 'www.a.test.', true],
  ['.a.test', 'a.test', true],
  ['*.a.test', 'www.a.test', true],
  ['a.test', 'nota.test', false],
  ['a.test:80', 'a.test', true],
  ['a.test:8080', 'a.test', false],
  ['10.0.0.0/8', '10.2.3.4', true],
  ['10.0.0.0/8', '11.2.3.4', false],
  ['10.0.0.0/8', '[::1]', false],
  ['0.1', '127.0.0.1', false],
  ['::1', '[::1]:8080', true],
  ['[::1]:8080', '[::1]:8080', true],
])('NO_PROXY=%s exempts %s: %s', (list, host, exempt) => {
  for (const name of ['NO_PROXY', 'no_proxy']) {
    expect(chosen({ HTTP_PROXY: 'p.test', [name]: list }, `http://${host}`)).toBe(exempt ? undefined : 'p.test');
  }
});

import { describe, expect, test } from 'vitest';
import { download, failureOf, loopbackFetcher } from '../../../test/support/fetcher.ts';
import { html } from '../../../test/support/server.ts';
import { serveProxy, serveSite } from '../../../test/support/site/index.ts';
import { nonPublicKind, publicAddresses } from './guard.ts';
import { HttpFetcher } from './index.ts';

const BLOCKED = { code: 'blocked_address', retryable: false, message: expect.stringContaining('--allow-private') };
const LOOPBACK_SPELLINGS = [
  '127.0.0.1',
  '127.1',
  '2130706433',
  '0x7f.0.0.1',
  '0177.0.0.1',
  '127.0.0.1.',
  '①②⑦.0.0.1',
  '[::1]',
  '[::ffff:127.0.0.1]',
  'LOCALHOST',
  'app.localhost.',
];

describe('classifying', () => {
  test.each([
    ['loopback', '127.0.0.1 127.255.0.9 ::1 ::ffff:127.0.0.1 ::ffff:7f00:1 64:ff9b::7f00:1'],
    ['private', '10.0.0.1 172.16.0.1 172.31.255.255 192.168.1.1 100.100.100.200 fd00:ec2::254 ::ffff:10.0.0.1'],
    ['link-local', '169.254.169.254 fe80::1 fe80::1%eth0 64:ff9b::a9fe:a9fe'],
    ['multicast', '224.0.0.1 ff02::1'],
    ['reserved', '0.0.0.0 0.1.2.3 192.0.0.192 192.0.2.1 198.18.0.1 240.0.0.1 255.255.255.255 168.63.129.16'],
    ['reserved', ':: ::7f00:1 ::ffff:0:7f00:1 64:ff9b:1::1 2002:7f00:1:: 2001::1 2001:db8::1 fec0::1 100::1 4000::1'],
    ['reserved', 'name.test 134744072'],
    [undefined, '8.8.8.8 172.15.255.255 172.32.0.0 100.128.0.0 2606:4700::1111 ::ffff:8.8.8.8 64:ff9b::808:808'],
  ])('%s: %s', (kind, addresses) => {
    for (const address of addresses.split(' ')) expect(nonPublicKind(address), address).toBe(kind);
  });

  test('leaves only the public addresses of a mixed answer', () => {
    expect(publicAddresses('mixed.test', ['10.0.0.1', '8.8.8.8', '::1'])).toEqual(['8.8.8.8']);
  });
});

describe('a guarded fetcher', () => {
  const guarded = (env = {}) => loopbackFetcher({ allowPrivate: false, env });

  test('is the default', async () => {
    expect(await failureOf(new HttpFetcher({ env: {} }), (await serveSite()).url())).toMatchObject(BLOCKED);
  });

  test('opens no connection to loopback in any spelling, or by a name that resolves to it', async () => {
    const site = await serveSite();
    for (const host of [...LOOPBACK_SPELLINGS, 'innocent.test']) {
      const url = site.url().replace('127.0.0.1', host);
      expect(await failureOf(guarded(), url), url).toMatchObject(BLOCKED);
      expect(await failureOf(guarded(), url.replace('http', 'https')), url).toMatchObject(BLOCKED);
    }
    expect(site.stats.connections).toBe(0);
  });

  test("uses the operator's proxy on loopback, but not the same one when a batch names it", async () => {
    const [site, proxy] = await Promise.all([serveSite(), serveProxy()]);
    const fetcher = guarded({ HTTP_PROXY: proxy.url() });
    const url = site.url().replace('127.0.0.1', 'site.test');
    expect(await download(fetcher, url)).toBe(html('/'));
    expect(await failureOf(fetcher, url, { options: { proxy: proxy.url() } })).toMatchObject(BLOCKED);
    expect(proxy.asked).toHaveLength(1);
  });

  test('asks no proxy for a host that is plainly not public', async () => {
    const [site, proxy] = await Promise.all([serveSite(), serveProxy()]);
    const fetcher = guarded({ HTTP_PROXY: proxy.url() });
    for (const host of LOOPBACK_SPELLINGS) {
      expect(await failureOf(fetcher, site.url().replace('127.0.0.1', host)), host).toMatchObject(BLOCKED);
    }
    expect(proxy.stats.connections).toBe(0);
  });

  test('connects to none of the proxies that a batch names on loopback', async () => {
    const [site, proxy] = await Promise.all([serveSite(), serveProxy()]);
    const url = site.url().replace('127.0.0.1', 'site.test');
    const list = [proxy.url(), `socks5h://${proxy.host}`, `socks5h://${proxy.host.replace('127.0.0.1', '0x7f.1')}`];
    for (const given of [list, ...list]) {
      expect(await failureOf(guarded(), url, { options: { proxy: given } }), String(given)).toMatchObject(BLOCKED);
    }
    expect(proxy.stats.connections).toBe(0);
  });

  test('checks the addresses that it would give a socks5 proxy, and the literal ones for socks5h', async () => {
    const [site, proxy] = await Promise.all([serveSite(), serveProxy()]);
    const named = site.url().replace('127.0.0.1', 'site.test');
    expect(await failureOf(guarded({ ALL_PROXY: `socks5://${proxy.host}` }), named)).toMatchObject(BLOCKED);
    expect(await failureOf(guarded({ ALL_PROXY: `socks5h://${proxy.host}` }), site.url())).toMatchObject(BLOCKED);
    expect(proxy.stats.connections).toBe(0);
  });

  test("does not let a batch switch off the check of the operator's proxy", async () => {
    const [site, proxy] = await Promise.all([serveSite(), serveProxy({ secure: true })]);
    const url = site.url().replace('127.0.0.1', 'site.test');
    const error = await failureOf(guarded({ HTTP_PROXY: proxy.url() }), url, { options: { insecure: true } });
    expect(error).toMatchObject({ code: 'tls', message: expect.stringContaining('the proxy') });
  });
});

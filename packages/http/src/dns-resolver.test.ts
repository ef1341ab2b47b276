import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { scratchFolder, until } from '../../../test/support/cli.ts';
import { download, failureOf, loopbackFetcher } from '../../../test/support/fetcher.ts';
import { loopbackLookup, serveSite } from '../../../test/support/site/index.ts';
import { serveNames } from '../../../test/support/site/name-server.ts';
import { Dialer } from './dialer.ts';
import { DnsCache } from './dns-cache.ts';
import { SystemResolver } from './dns-resolver.ts';
import { Router } from './route.ts';
import { codeOf } from './transport-error.ts';

const failing = (code) => (_name, _options, done) => done(Object.assign(new Error(code), { code }));

const BY_LABEL = { missing: 'missing', failing: 'failing', slow: 'silent' };
const byLabel = (name, family) =>
  name.startsWith('no-ipv6') && family === 6 ? 'silent' : (BY_LABEL[/^[a-z]*/.exec(name)[0]] ?? '127.0.0.1');
const only = (records) => (name) => records[name] ?? 'missing';
const KUBERNETES = 'search shop.svc.cluster.local svc.cluster.local\noptions ndots:5\n';

async function setUp({
  zone = byLabel,
  files = {},
  conf = '',
  system = loopbackLookup,
  env = {},
  libc = 'glibc',
} = {}) {
  const names = await serveNames(zone);
  const etc = scratchFolder();
  const write = (name, text) => writeFileSync(join(etc, name), text);
  write('resolv.conf', `nameserver 127.0.0.1\nsearch .\n${conf}`);
  for (const [name, text] of Object.entries(files)) write(name, text);
  const lookup = vi.fn(system);
  const resolver = new SystemResolver({ etc, env, libc, port: names.port, lookup });
  onTestFinished(() => resolver.cancel());
  const addressesOf = async (name) => (await resolver.resolve(name)).addresses;
  return { names, lookup, resolver, addressesOf, write };
}

describe('the system resolver', () => {
  const hosts = '# 127.0.0.9 pinned.test\r\n127.0.0.2\tother Pinned.test # note\r\n::1 pinned.test\r\n';

  test('answers from the hosts file and for localhost without asking anyone', async () => {
    const { addressesOf, names, lookup } = await setUp({ files: { hosts, 'host.conf': 'multi on\n' } });
    expect(await addressesOf('pinned.test')).toEqual(['127.0.0.2', '::1']);
    expect(await addressesOf('app.localhost')).toEqual(['127.0.0.1', '::1']);
    expect([names.asked, lookup.mock.calls]).toEqual([[], []]);
  });

  test("takes a name's first line without `multi on`, and no line for a name with a final dot", async () => {
    const { addressesOf } = await setUp({ files: { hosts } });
    expect([await addressesOf('pinned.test'), await addressesOf('pinned.test.')]).toEqual([
      ['127.0.0.2'],
      ['127.0.0.1'],
    ]);
  });

  test('answers while many look-ups hang, none of them on a thread, and can end those', async () => {
    const { resolver, addressesOf, names, lookup } = await setUp();
    const slow = Array.from({ length: 32 }, (_, n) => resolver.resolve(`slow${n}.test`).catch(({ code }) => code));
    await until(() => names.asked.length >= 32);
    expect(await resolver.resolve('quick.test')).toMatchObject({ addresses: ['127.0.0.1'], ttlMs: 60_000 });
    expect(await addressesOf('no-ipv6.test')).toEqual(['127.0.0.1']);
    resolver.cancel();
    expect(new Set(await Promise.all(slow))).toEqual(new Set(['ECANCELLED']));
    expect(lookup).not.toHaveBeenCalled();
  });

  test.each([
    ['redis', {}],
    ['site.onion', {}],
    ['printer.local', { files: { 'nsswitch.conf': 'hosts: files mdns4_minimal [NOTFOUND=return] dns\n' } }],
    ['pinned.test', { files: { hosts, 'nsswitch.conf': 'hosts: dns files\n' } }],
    ['ldap.test', { files: { 'nsswitch.conf': 'hosts: files ldap dns\n' } }],
    ['resolved.test', { files: { 'nsswitch.conf': 'hosts: resolve [!UNAVAIL=return] files dns\n' } }],
    ['missing.wins.test', { files: { 'nsswitch.conf': 'hosts: files dns wins\n' } }],
    ['tcp.test', { conf: 'options use-vc\n' }],
    ['link-local.test', { conf: 'nameserver fe80::1%lo\n' }],
    ['macos.test', { libc: 'other' }],
  ])('leaves %s to the system', async (name, settings) => {
    const { addressesOf, lookup } = await setUp(settings);
    expect(await addressesOf(name)).toEqual(['127.0.0.1']);
    expect(lookup).toHaveBeenCalledOnce();
  });

  test('tells a name that does not exist from a server in trouble', async () => {
    const nsswitch = 'hosts: files mdns4_minimal [NOTFOUND=return] dns myhostname # usual\n';
    const { resolver, lookup } = await setUp({ files: { 'nsswitch.conf': nsswitch } });
    await expect(resolver.resolve('missing.test')).rejects.toMatchObject({ code: 'ENOTFOUND' });
    await expect(resolver.resolve('failing.test')).rejects.toMatchObject({ code: 'ESERVFAIL' });
    expect(lookup).not.toHaveBeenCalled();
  });

  test.each([
    ['a.b', { conf: 'search one two\n' }, 'a.b a.b.one a.b.two'],
    ['a.b', { conf: 'search one two.\noptions ndots:2\n' }, 'a.b.one a.b.two a.b'],
    ['a.b.', { conf: 'search one\noptions ndots:5\n' }, 'a.b'],
    ['a.b', { conf: 'search one\ndomain two\n; search three\n search four\n' }, 'a.b a.b.two'],
    ['a.b', { conf: 'search one\n', env: { LOCALDOMAIN: 'two', RES_OPTIONS: 'ndots:2' } }, 'a.b.two a.b'],
    ['a.b', { conf: 'search one\n', env: { LOCALDOMAIN: 'two' }, libc: 'musl' }, 'a.b'],
    ['a.local', { conf: 'search one\noptions ndots:2\n', libc: 'musl' }, 'a.local.one a.local'],
  ])('looks for %s under %j as %s', async (name, settings, order) => {
    const { resolver, names } = await setUp({ ...settings, zone: () => 'missing' });
    await expect(resolver.resolve(name)).rejects.toMatchObject({ code: 'ENOTFOUND' });
    expect(names.asked.join(' ')).toBe(order);
  });

  test.each(['127.0.0.9', 'failing'])("finds a cluster's service, though outside the name is %s", async (outside) => {
    const zone = only({ 'shop.example': outside, 'shop.example.svc.cluster.local': '127.0.0.5' });
    const { addressesOf, names } = await setUp({ zone, conf: KUBERNETES });
    expect(await addressesOf('shop.example')).toEqual(['127.0.0.5']);
    expect(names.asked).not.toContain('shop.example');
  });

  test.each([
    ['empty', '127.0.0.2', 60_000],
    ['failing', '127.0.0.2', 0],
    ['refused', '127.0.0.3', 0],
  ])('after a search domain that is %s, finds %s and keeps it for %i ms', async (first, address, ttlMs) => {
    const zone = only({ 'a.b.one': first, 'a.b.two': '127.0.0.2', 'a.b': '127.0.0.3' });
    const { resolver } = await setUp({ zone, conf: 'search one two\noptions ndots:2\n' });
    expect(await resolver.resolve('a.b')).toMatchObject({ addresses: [address], ttlMs });
  });

  // Only Linux has a second loopback address, and only there are the name servers asked directly.
  test.runIf(process.platform === 'linux')('asks the first server first, even after it has failed', async () => {
    const { addressesOf, names } = await setUp({ conf: 'nameserver 127.0.0.2\n' });
    await serveNames(() => '127.0.0.9', { address: '127.0.0.2', port: names.port });
    expect([await addressesOf('failing.test'), await addressesOf('a.test')]).toEqual([['127.0.0.9'], ['127.0.0.1']]);
  });

  test('waits for IPv4 addresses that come long after the IPv6 ones', async () => {
    const zone = (_name, family) => (family === 6 ? '::1' : setTimeout(120, '127.0.0.1'));
    expect(await (await setUp({ zone })).addressesOf('a.test')).toEqual(['127.0.0.1', '::1']);
  });

  test('adds IPv6 addresses that come late', async () => {
    let open: (address: string) => void;
    const ipv6 = new Promise((resolve) => (open = resolve));
    const { resolver } = await setUp({
      zone: (_name, family) => (family === 4 ? '127.0.0.1' : ipv6),
    });
    const answer = await resolver.resolve('a.test');
    open('::1');
    expect([await answer.late, answer.addresses]).toEqual([['::1'], ['127.0.0.1', '::1']]);
  });

  test('does not let IPv6 addresses be cached when the query for IPv4 failed', async () => {
    const { resolver } = await setUp({ zone: (_name, family) => (family === 6 ? '::1' : 'failing') });
    expect(await resolver.resolve('a.test')).toEqual({ addresses: ['::1'], ttlMs: 0 });
  });
});

test('a connection goes on to the addresses that came late', async () => {
  const site = await serveSite();
  // The site listens on IPv4 alone, so the first address refuses.
  const resolve = async () => ({ addresses: ['::1'], ttlMs: 0, late: Promise.resolve(['127.0.0.1']) });
  const route = new Router({}).route(new URL(site.url().replace('127.0.0.1', 'site.test')), {});
  const socket = await new Dialer(new DnsCache({ resolve }), true).dial(route, new AbortController().signal);
  expect(socket.remoteAddress).toBe('127.0.0.1');
  socket.destroy();
});

describe('the cache', () => {
  test('asks once for connections made together and later', async () => {
    const site = await serveSite();
    const lookup = vi.fn(loopbackLookup);
    const fetcher = loopbackFetcher({ lookup });
    const fetchOne = () => download(fetcher, site.url('/connection/http-1.0').replace('127.0.0.1', 'site.test'));
    await Promise.all([fetchOne(), fetchOne(), fetchOne()]);
    await fetchOne();
    expect([site.stats.connections, lookup.mock.calls.length]).toEqual([4, 1]);
  });

  test('is emptied when resolv.conf or the hosts file changes', async () => {
    const { resolver, write } = await setUp({ zone: only({ 'a.test': '127.0.0.1', 'a.test.new': '127.0.0.2' }) });
    const cache = new DnsCache(resolver);
    const becomes = (wanted) =>
      until(async () => (await cache.resolve('a.test').then(({ addresses }) => addresses[0], codeOf)) === wanted, 4000);
    await becomes('127.0.0.1');
    write('resolv.conf', 'nameserver ::1\nsearch .\noptions timeout:1 attempts:1\n');
    await becomes('ECONNREFUSED');
    write('resolv.conf', 'nameserver 127.0.0.1\nsearch new\noptions ndots:2\n');
    await becomes('127.0.0.2');
    write('hosts', '127.0.0.3 a.test\n');
    await becomes('127.0.0.3');
  });

  test('asks again once the answer has expired', async () => {
    const now = vi.spyOn(performance, 'now').mockReturnValue(1000);
    onTestFinished(() => now.mockRestore());
    const resolve = vi.fn(async () => ({ addresses: ['127.0.0.1'], ttlMs: 20_000 }));
    const cache = new DnsCache({ resolve });
    const asked = [];
    for (const time of [1000, 20_000, 22_000]) {
      now.mockReturnValue(time);
      await cache.resolve('site.test');
      asked.push(resolve.mock.calls.length);
    }
    expect(asked).toEqual([1, 1, 2]);
  });

  test.each([
    ['ENOTFOUND', false, 1],
    ['EAI_AGAIN', true, 2],
  ])('takes %s as passing: %s', async (code, retryable, lookups) => {
    const lookup = vi.fn(failing(code));
    const fetcher = loopbackFetcher({ lookup });
    for (let n = 0; n < 2; n++) {
      expect(await failureOf(fetcher, 'http://site.test/')).toMatchObject({ code: 'dns', retryable, cause: { code } });
    }
    expect(lookup).toHaveBeenCalledTimes(lookups);
  });
});

test("is behind while many names wait for the system's resolver", async () => {
  const answers = [];
  const lookup = (_name, _options, done) => answers.push(() => done(null, [{ address: '127.0.0.1', family: 4 }]));
  const resolver = new SystemResolver({ libc: 'other', lookup });
  const lookUps = Array.from({ length: 34 }, (_, n) => resolver.resolve(`site${n}.test`));
  let behind = true;
  void resolver.caughtUp().then(() => {
    behind = false;
  });
  const states = [];
  for (const n of [0, 1]) {
    answers[n]();
    await lookUps[n];
    states.push(behind);
  }
  expect([states, resolver.caughtUp()]).toEqual([[true, false], undefined]);
});

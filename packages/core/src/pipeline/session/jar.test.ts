import { describe, expect, it } from 'vitest';
import { MemorySessionStore } from '../../../../local/src/stores.ts';
import { parseCookieFile } from '../../options/cookie-file.ts';
import { cookieHeader } from './cookies.ts';
import { Jar } from './jar.ts';
import { JarFetcher } from './jar-fetcher.ts';

function open(cookieFile?: string, store = new MemorySessionStore(() => {})) {
  const jar = new JarFetcher({ fetch: async () => ({ status: 200 }) }, new Jar(store, { cookieFile }));
  return { jar, sentTo: async (url: string) => cookieHeader(await jar.cookiesFor(url)) };
}

describe('the jar', () => {
  it.each([
    ['https://a.shop.example/', 'x=1', 'https://a.shop.example:8443/p', 'https://b.a.shop.example/'],
    ['https://a.shop.example/', 'x=1; Domain=.SHOP.example', 'http://b.shop.example/', 'https://myshop.example/'],
    ['https://shop.example/a/b', 'x=1', 'https://shop.example/a/c', 'https://shop.example/ab'],
    ['https://shop.example/', 'x=1; Secure', 'https://shop.example/', 'http://shop.example/'],
    ['http://[::1]/', 'x=1', 'http://[::1]:81/', 'http://localhost/'],
  ])('sends what %s sets as %s to %s, and not to %s', async (from, header, inside, outside) => {
    const { jar, sentTo } = open();
    await jar.receive(from, [header]);
    expect([await sentTo(inside), await sentTo(outside)]).toEqual(['x=1', '']);
  });

  it.each([
    ['https://shop.co.uk/', 'x=1; Domain=co.uk'],
    ['https://ann.github.io/', 'x=1; Domain=github.io'],
    ['https://shop.example/', 'x=1; Domain=other.example'],
    ['http://127.0.0.1/', 'x=1; Domain=0.0.1'],
    ['http://shop.example/', 'x=1; Secure'],
    ['https://shop.example/', '__Host-x=1; Secure; Path=/; Domain=shop.example'],
    ['https://shop.example/', `x=${'1'.repeat(4096)}`],
  ])('refuses cookie %# of %s', async (from, header) => {
    expect(await open().jar.receive(from, [header])).toEqual([]);
  });

  it("lets a site replace and remove the file's cookies, and sends none that has expired", async () => {
    const line = (name: string, expiry = 0) => `.shop.example\tTRUE\t/\tFALSE\t${expiry}\t${name}\t1\n`;
    const { jar, sentTo } = open(line('a') + line('b') + line('c') + line('old', 1));
    const scope = 'Domain=shop.example';
    const headers = [`a=2; ${scope}`, `b=; Max-Age=0; ${scope}`, `c=; Expires=Thu, 01 Jan 1970 00:00:00 GMT; ${scope}`];
    expect(await sentTo('http://www.shop.example/')).toBe('a=1; b=1; c=1');
    await jar.receive('http://shop.example/', headers);
    expect(await sentTo('http://www.shop.example/')).toBe('a=2');
  });

  it('loses no update between processes, and keeps the session in a flood of cookies', async () => {
    const store = new MemorySessionStore(() => {});
    const jars = [open(undefined, store).jar, open(undefined, store).jar];
    const url = 'http://shop.example/';
    const flood = (from: number) => Array.from({ length: 100 }, (_, n) => jars[n % 2].receive(url, [`c${from + n}=1`]));
    await Promise.all([jars[0].receive(url, ['sid=1; HttpOnly']), ...flood(0)]);
    expect(await jars[1].cookiesFor(url)).toHaveLength(101);
    await Promise.all(flood(100));
    const kept = await jars[1].cookiesFor(url);
    expect([kept.length, kept.some(({ name }) => name === 'sid')]).toEqual([180, true]);
    expect(jars.flatMap(({ warnings }) => [...warnings])[0]).toMatch(/more than 180 cookies/);
  });

  it('says so when it is full', async () => {
    const store = new MemorySessionStore(() => {});
    store.write({ field: 'big.example', value: ' '.repeat(2 ** 25), expected: {}, essential: true });
    const { jar, sentTo } = open(undefined, store);
    await jar.receive('http://shop.example/', ['x=1']);
    expect([await sentTo('http://shop.example/'), ...jar.warnings]).toEqual([
      '',
      expect.stringMatching(/is full at 32MB/),
    ]);
  });
});

describe('a cookie file', () => {
  const cookie = { name: 'sid', value: 'a=b', domain: 'shop.example', hostOnly: false, httpOnly: true, secure: true };
  const json = { ...cookie, domain: '.shop.example', path: '/' };

  it.each([
    ['curl', '# Netscape HTTP Cookie File\n\n#HttpOnly_.shop.example\tTRUE\t/\tTRUE\t2000000000\tsid\ta=b\n'],
    ['Notepad', '\ufeff#HttpOnly_.Shop.Example\ttrue\t/\ttrue\t2000000000\tsid\ta=b\r\n'],
    ['a terminal', '#HttpOnly_.shop.example   TRUE  /   TRUE  2000000000  sid  a=b'],
    ['an extension', JSON.stringify([{ ...json, expirationDate: 2e9 }])],
    ['Playwright', JSON.stringify({ cookies: [{ ...json, hostOnly: undefined, expires: 2e9 }] })],
  ])('is read as %s writes it', (_, text) => {
    expect(parseCookieFile(text)).toMatchObject([{ ...cookie, path: '/', expires: 2e12 }]);
  });

  it.each([
    ['# Netscape HTTP Cookie File\n', /holds no cookie/],
    ['# cookies\nsid=hunter2', /line 2 is not the seven/],
    ['shop.example\tFALSE\t/\tFALSE\thunter2\tsid\t1', /expiry in line 1/],
    ['shop.example\tFALSE\t/\tFALSE\t0\tsid\thunter2\ufffd', /line 1 that are not UTF-8/],
    ['[{"name":"sid","value":"hunter2"', /not valid JSON/],
    ['[{"name":"sid","value":"hunter2"}]', /"domain" as text in cookie 1/],
    ['[{"name":"sid","value":"hunter2\\r\\nx: y","domain":"a.example"}]', /character in cookie 1/],
  ])('is refused without being quoted: %j', (text, problem) => {
    expect(() => parseCookieFile(text)).toThrow(problem);
    expect(() => parseCookieFile(text)).not.toThrow(/hunter2/);
  });
});

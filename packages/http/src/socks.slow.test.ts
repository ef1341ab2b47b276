import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import { until } from '../../../test/support/cli.ts';
import { download, failureOf, loopbackFetcher } from '../../../test/support/fetcher.ts';
import { closedHost, html } from '../../../test/support/server.ts';
import { AUTHORITY, serveSecurely, serveSite } from '../../../test/support/site/index.ts';
import { hasMicrosocks, serveSocks } from '../../../test/support/site/socks.ts';

const LOGIN = { user: 'ann', password: 'p@ss/w:örd' };

describe.skipIf(!hasMicrosocks())('a SOCKS5 proxy', () => {
  test('carries http and https with a login, on connections that are reused', async () => {
    const [plain, secured, proxy] = await Promise.all([serveSite(), serveSecurely('valid'), serveSocks(LOGIN)]);
    const fetcher = loopbackFetcher();
    for (const url of [plain, plain, secured, secured].map((site) => site.url('/a?b'))) {
      expect(await download(fetcher, url, { options: { proxy: proxy.url(), ca: AUTHORITY } })).toBe(html('/a?b'));
    }
    await until(() => proxy.targets().length >= 2);
    expect(proxy.targets()).toEqual([plain.host, secured.host]);
    expect(plain.arrivals[0].headers).not.toHaveProperty('proxy-authorization');
  });

  test('is given addresses as socks5 and names as socks5h, also from ALL_PROXY', async () => {
    const [site, proxy] = await Promise.all([serveSite(), serveSocks()]);
    const named = site.host.replace('127.0.0.1', 'localhost');
    // Nothing listens at the first address, so the second must be tried.
    const addresses = ['127.0.0.2', '127.0.0.1'].map((address) => ({ address, family: 4 }));
    const lookup = (_name, _options, done) => done(null, addresses);
    for (const scheme of ['socks5', 'socks5h']) {
      await download(loopbackFetcher({ lookup, env: { ALL_PROXY: proxy.url(scheme) } }), `http://${named}/`);
    }
    await until(() => proxy.targets().length >= 2);
    expect(proxy.targets()).toEqual([site.host, named]);
  });

  test('says what failed, and keeps the password out of the error', async () => {
    const [site, other, proxy, gone] = await Promise.all([serveSite(), serveSite(), serveSocks(LOGIN), closedHost()]);
    for (const [given, url, problem, retryable] of [
      [`socks5://ann:hunter2@${proxy.host}`, site.url(), 'refused the user and password', false],
      [`socks5://${proxy.host}`, site.url(), 'wants a login', false],
      [`socks5://ann:${'hunter2'.repeat(40)}@${proxy.host}`, site.url(), 'more than 255 bytes', false],
      [`socks5://ann:hunter2@${other.host}`, site.url(), 'does not speak SOCKS5', false],
      [`socks5://ann:hunter2@${gone}`, site.url(), `cannot connect to the proxy ${gone}`, true],
      [proxy.url(), `http://${gone}/`, `cannot connect to ${gone}: the connection was refused`, true],
    ]) {
      const error = await failureOf(loopbackFetcher(), url, { options: { proxy: given } });
      expect(error).toMatchObject({ code: 'connect', retryable, message: expect.stringContaining(problem) });
      expect(inspect(error, { depth: 9 })).not.toMatch(/hunter2|p@ss/);
    }
    expect(site.stats.connections).toBe(0);
  });
});

import { parseOptions } from '@fanfetch/jobs';
import { describe, expect, test } from 'vitest';
import { fanfetch, ndjson } from '../support/cli.ts';
import { ENGINES, useEngine } from '../support/engines.ts';
import { closedHost, serve } from '../support/server.ts';
import { serveProxy } from '../support/site/index.ts';
import { hasMicrosocks, serveSocks } from '../support/site/socks.ts';

const LOGIN = { user: 'ann', password: 'right' };

describe.skipIf(!hasMicrosocks()).each(ENGINES)('several proxies (%s)', (kind) => {
  const engine = useEngine(kind);

  test('are taken in turn, and those that refuse, stay silent or reject the login cost no attempt', async () => {
    const [site, http, socks, silent] = await Promise.all([serve(), serveProxy(), serveSocks(LOGIN), serve(() => {})]);
    const failing = [`http://${await closedHost()}`, `socks5://ann:wrong@${socks.host}`];
    const proxy = [...failing, http.url(), silent.url(), socks.url()];
    const results = await engine.run(site.urls(16), { proxy, robots: true, retries: 0, timeout: '1.5s' });
    expect(results.map(({ outcome, attempts }) => [outcome, attempts.length])).toEqual(Array(16).fill(['ok', 1]));
    expect(site.arrivals).toHaveLength(17);
    expect(http.asked).toContain(`GET ${site.url('/robots.txt')}`);
    expect(Math.min(silent.arrivals.length, socks.targets().length)).toBeGreaterThan(0);
  });
});

test('the command takes --proxy several times, says which one rests, and shows no password', async () => {
  const [site, first, second] = await Promise.all([serve(), serveProxy(), serveProxy()]);
  const gone = await closedHost();
  const proxies = [`socks5h://ann:hunter2@${gone}`, first.url(), second.url()].flatMap((url) => ['--proxy', url]);
  const flags = ['--no-robots', '--concurrency', '1', '--log-level', 'debug', ...proxies];
  const { stdout, stderr } = await fanfetch(['run', ...site.urls(6), ...flags]);
  expect(ndjson(stdout).map(({ outcome }) => outcome)).toEqual(Array(6).fill('ok'));
  expect([first.asked.length, second.asked.length]).toEqual([3, 3]);
  expect(stderr).toContain(`resting a proxy for 30s: cannot connect to the proxy ${gone} (--proxy)`);
  expect(stdout + stderr).not.toContain('hunter2');
});

test.each(['socks4://ann:hunter2@p.test', 'socks5://ann:12/hunter2@p.test', 'socks5://'])(
  'the option refuses %s without quoting it',
  (url) => {
    expect(() => parseOptions({ proxy: ['http://p.test', url] })).toThrow(/^proxy must be an http(?!.*hunter2)/);
  },
);

test('a list of one proxy is stored as that proxy alone', () => {
  expect(parseOptions({ proxy: ['http://p.test'] })).toEqual(parseOptions({ proxy: 'http://p.test' }));
});

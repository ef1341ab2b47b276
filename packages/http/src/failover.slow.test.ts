import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { download, failureOf, loopbackFetcher } from '../../../test/support/fetcher.ts';
import { closedHost, html, pages, serve } from '../../../test/support/server.ts';
import { serveProxy } from '../../../test/support/site/index.ts';
import { hasMicrosocks, serveSocks } from '../../../test/support/site/socks.ts';

const hangUp = (request) => request.socket.destroy();

function watchedFetcher(options = {}) {
  const rested = [];
  return { rested, fetcher: loopbackFetcher({ warn: (message) => rested.push(message), ...options }) };
}

test.each([
  ['hangs up', hangUp],
  [
    'signs an error',
    (_request, response) => response.writeHead(503, { 'x-squid-error': 'ERR_CANNOT_FORWARD 0' }).end(),
  ],
])('a proxy that %s is rested once another has worked', async (_name, handler) => {
  const [site, broken, good] = await Promise.all([serve(), serve(handler), serveProxy()]);
  const { fetcher, rested } = watchedFetcher();
  const options = { proxy: [broken.url(), good.url()] };
  for (const url of site.urls(4)) expect((await fetcher.fetch(url, { options })).status).toBe(200);
  expect([broken.arrivals.length, rested]).toEqual([1, [expect.stringContaining(broken.host)]]);
});

test('a POST goes to another proxy only if it cannot have arrived', async () => {
  const [site, broken, good, locked] = await Promise.all([
    serve(),
    serve(hangUp),
    serveProxy(),
    serveProxy({ login: 'ann:right' }),
  ]);
  const post = (...proxy) => ({ method: 'POST', options: { proxy } });
  const fetcher = loopbackFetcher();
  const error = await failureOf(fetcher, site.url(), post(broken.url(), good.url()));
  expect([error.message, good.asked]).toEqual([expect.stringContaining('closed the connection'), []]);
  await download(fetcher, site.url(), post(`http://${await closedHost()}`, locked.url(), good.url()));
  expect(site.arrivals).toMatchObject([{ method: 'POST' }]);
});

test('when all fail the error names each, and a proxy that is back is used at once', async () => {
  const [site, gone] = await Promise.all([serve(), closedHost()]);
  let admits = false;
  const moody = await serve((_request, response) => response.writeHead(admits ? 200 : 407).end('back'));
  const options = { proxy: [`http://ann:hunter2@${moody.host}`, `socks5://ann:hunter2@${gone}`] };
  const fetcher = loopbackFetcher();
  const { message, retryable } = await failureOf(fetcher, site.url(), { options });
  expect(message).toMatch(new RegExp(`^all 2 proxies failed: .*${moody.host}.*HTTP 407.*${gone}.*refused`));
  expect([message.includes('hunter2'), retryable]).toEqual([false, true]);
  expect((await failureOf(fetcher, site.url(), { options })).message).toMatch(/HTTP 407.*Earlier, .*refused/);
  expect((await failureOf(fetcher, site.url(), { options })).message).toMatch(/refused.*Earlier, .*HTTP 407/);
  admits = true;
  expect(await download(fetcher, site.url(), { options })).toBe('back');
  expect(site.stats.connections).toBe(0);
});

describe.skipIf(!hasMicrosocks())('with real proxies', () => {
  test('a target that refuses, hangs up or stays silent rests none', async () => {
    const [rude, silent, gone] = await Promise.all([serve(hangUp), serve(() => {}), closedHost()]);
    const proxies = await Promise.all([serveSocks(), serveProxy(), serveSocks()]);
    const options = { proxy: proxies.map((proxy) => proxy.url()) };
    const { fetcher, rested } = watchedFetcher({ timeoutMs: 300 });
    const urls = [`http://${gone}/`, `https://${gone}/`, rude.url(), silent.url()];
    const errors = await Promise.all([...urls, ...urls, ...urls].map((url) => failureOf(fetcher, url, { options })));
    expect(errors.map(({ message }) => message).join()).not.toContain('proxies failed');
    expect(rested).toEqual([]);
  });

  test('a proxy that dies during a request is replaced', async () => {
    const [doomed, good] = await Promise.all([serveSocks(), serveSocks()]);
    const site = await serve((request, response, nth) =>
      nth === 1 ? doomed.child.kill('SIGKILL') : pages(request, response, nth),
    );
    const { fetcher, rested } = watchedFetcher();
    const options = { proxy: [doomed.url(), good.url()] };
    const [body] = await Promise.all([download(fetcher, site.url(), { options }), once(doomed.child, 'exit')]);
    expect([body, rested]).toEqual([html('/'), [expect.stringContaining(doomed.host)]]);
  });
});

import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { availableParallelism } from 'node:os';
import { buffer } from 'node:stream/consumers';
import { setImmediate as nextTurn } from 'node:timers/promises';
import tls from 'node:tls';
import { promisify } from 'node:util';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { ROOT, until } from '../../../../test/support/cli.ts';
import { download, failureOf, loopbackFetcher } from '../../../../test/support/fetcher.ts';
import { closedHost, html, serve } from '../../../../test/support/server.ts';
import { AUTHORITY, serveSecurely } from '../../../../test/support/site/index.ts';
import { credentials } from '../../../../test/support/site/secure.ts';
import { TlsThreads } from './tls-threads.ts';

const TRUSTING = { options: { ca: AUTHORITY } };

/** A fetcher whose threads are running. The test fails if any later connection is not made on one. */
async function crowdedFetcher() {
  const [fetcher, refusing] = [loopbackFetcher(), `https://${await closedHost()}/`];
  const connect = vi.spyOn(TlsThreads.prototype, 'connect');
  await Promise.all(Array.from({ length: 40 }, () => failureOf(fetcher, refusing)));
  const threads = connect.mock.contexts[0];
  // The two names go to different threads, where there are two.
  const isServed = (name) =>
    threads.connect({ origin: refusing.replace('127.0.0.1', name), addresses: ['127.0.0.1'] })?.on('error', () => {});
  await until(() => ['a', 'b'].every(isServed));
  connect.mockClear();
  onTestFinished(() => {
    const sockets = connect.mock.results.map(({ value }) => value);
    connect.mockRestore();
    expect(sockets.length > 0 && sockets.every(Boolean)).toBe(true);
  });
  return fetcher;
}

describe.skipIf(availableParallelism() < 2)('on a thread', () => {
  test('every failure has the code and the words that it has on the main thread', async () => {
    const servers = await Promise.all([
      ...['expired', 'self-signed', 'wrong-name', 'incomplete-chain'].map((kind) => serveSecurely(kind)),
      serve(undefined, { ...credentials('valid'), requestCert: true }),
      serveSecurely('valid', ({ socket }) => socket.destroy()),
      serveSecurely('valid', (_request, response) =>
        response.writeHead(200, { 'content-length': 9 }).write('a', () => response.destroy()),
      ),
    ]);
    const urls = [
      ...servers.map(({ url }) => url()),
      `https://${(await serve()).host}/`,
      `https://${await closedHost()}/`,
    ];
    const failures = (fetcher) =>
      Promise.all(
        urls.map((url) =>
          failureOf(fetcher, url, TRUSTING).then(({ code, message, retryable }) => ({ code, message, retryable })),
        ),
      );
    const direct = await failures(loopbackFetcher());
    const relayed = await failures(await crowdedFetcher());
    expect(relayed.map(({ code }) => code)).toEqual([
      'tls',
      'tls',
      'tls',
      'tls',
      'tls',
      'connect',
      'truncated',
      'tls',
      'connect',
    ]);
    expect(relayed).toEqual(direct);
  });

  test('a connection is kept, dates its certificate, and carries large bodies both ways', async () => {
    const server = await serveSecurely('valid', async (request, response) => response.end(await buffer(request)));
    const [fetcher, body] = [await crowdedFetcher(), randomBytes(3_000_000)];
    for (const _ of [1, 2]) {
      const response = await fetcher.fetch(server.url(), { ...TRUSTING, method: 'POST', body });
      expect(response.certificateExpiresAt).toBeGreaterThan(Date.now());
      expect((await buffer(response.body)).equals(body)).toBe(true);
    }
    expect(server.stats.connections).toBe(1);
  });

  test('a body that nobody reads stays at the server, and an abort closes its connection', async () => {
    const chunk = Buffer.alloc(2 ** 20);
    let sent = 0;
    const server = await serveSecurely('valid', (_request, response) => {
      const more = () => ++sent < 200 && response.write(chunk, more);
      more();
    });
    const [fetcher, stop] = [await crowdedFetcher(), new AbortController()];
    await fetcher.fetch(server.url(), { ...TRUSTING, signal: stop.signal });
    for (let turns = 0; turns < 500; turns++) await Promise.all([nextTurn(), fetcher.caughtUp()]);
    expect(sent).toBeLessThan(40);
    stop.abort();
    await until(() => server.stats.open === 0);
  });

  test("the main thread's TLS settings hold", async () => {
    const old = await serve(undefined, { ...credentials('valid'), maxVersion: 'TLSv1.2' });
    expect(await download(loopbackFetcher(), old.url(), TRUSTING)).toBe(html('/'));
    const { DEFAULT_MIN_VERSION } = tls;
    tls.DEFAULT_MIN_VERSION = 'TLSv1.3';
    const fetcher = await crowdedFetcher().finally(() => Object.assign(tls, { DEFAULT_MIN_VERSION }));
    expect(await failureOf(fetcher, old.url(), TRUSTING)).toMatchObject({
      message: expect.stringContaining('protocol version'),
    });
  });

  test('requests keep a program alive, and idle connections do not', async () => {
    const server = await serveSecurely('valid', (_request, response) => setTimeout(() => response.end('.'), 300));
    server.server.keepAliveTimeout = 0;
    const program = `import { HttpFetcher } from 'fanfetch';
      const fetcher = new HttpFetcher({ allowPrivate: true });
      const get = async (fresh) => { for await (const chunk of (await fetcher.fetch(process.argv[1], { fresh, options: { insecure: true } })).body) process.stdout.write(chunk); };
      await Promise.all(Array.from({ length: 40 }, () => get(true)));
      for (const fresh of [true, false, false]) await get(fresh);`;
    const args = ['--input-type=module', '-e', program, server.url()];
    const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: ROOT, timeout: 12_000 });
    expect(stdout).toBe('.'.repeat(43));
  });
});

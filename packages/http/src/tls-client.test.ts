import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { delimiter, join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.ts';
import { download, failureOf, loopbackFetcher } from '../../../test/support/fetcher.ts';
import { html, serve } from '../../../test/support/server.ts';
import { AUTHORITY, INTERMEDIATE, serveSecurely, serveSite } from '../../../test/support/site/index.ts';
import { credentials } from '../../../test/support/site/secure.ts';
import { defaultAuthorities } from './authorities.ts';

const trusting = (ca) => ({ options: { ca } });
const INSECURE = { options: { insecure: true } };

test.each([
  ['expired', /has expired.*`options.insecure`/],
  ['self-signed', /is self-signed.*`options.ca`/],
  ['wrong-name', /is for another name \(elsewhere\.test\)/],
  ['incomplete-chain', /has an incomplete chain.*`options.ca`/],
])('explains the %s certificate, which only `insecure` lets pass', async (kind, message) => {
  const server = await serveSecurely(kind);
  const fetcher = loopbackFetcher();
  const error = await failureOf(fetcher, server.url(), trusting(AUTHORITY));
  expect(error).toMatchObject({ code: 'tls', retryable: false, message: expect.stringMatching(message) });
  expect(server.arrivals).toEqual([]);
  expect(await download(fetcher, server.url(), INSECURE)).toBe(html('/'));
});

test('is satisfied by the remedies that it names', async () => {
  const [selfSigned, incomplete] = await Promise.all([serveSecurely('self-signed'), serveSecurely('incomplete-chain')]);
  const fetcher = loopbackFetcher();
  expect(await download(fetcher, selfSigned.url(), trusting(selfSigned.cert))).toBe(html('/'));
  expect(await download(fetcher, incomplete.url(), trusting(AUTHORITY + INTERMEDIATE))).toBe(html('/'));
});

test('lends no connection or session to a request that trusts less', async () => {
  const server = await serveSecurely('valid');
  const fetcher = loopbackFetcher();
  await download(fetcher, server.url(), INSECURE);
  await download(fetcher, server.url(), trusting(AUTHORITY));
  expect(await failureOf(fetcher, server.url())).toMatchObject({ code: 'tls' });
  expect(await failureOf(fetcher, server.url(), trusting(INTERMEDIATE))).toMatchObject({ code: 'tls' });
});

test('names the host to the server, and resumes its session on the next connection', async () => {
  const server = await serveSecurely('valid', ({ socket }, response) =>
    response.writeHead(200, { connection: 'close' }).end(socket.isSessionReused() ? 'resumed' : socket.servername),
  );
  const fetcher = loopbackFetcher();
  const url = server.url().replace('127.0.0.1', 'localhost');
  expect(await download(fetcher, url, trusting(AUTHORITY))).toBe('localhost');
  expect(await download(fetcher, url, trusting(AUTHORITY))).toBe('resumed');
});

/** Says which connection a request came on, and whether its session was resumed. The clock can be put forward. */
async function handshakes(headers = {}, wishes = {}) {
  const server = await serve(
    ({ socket }, response) =>
      response
        .writeHead(200, headers)
        .end(`${server.stats.connections} ${socket.isSessionReused() ? 'resumed' : 'full'}`),
    credentials('valid', wishes),
  );
  const [fetcher, start] = [loopbackFetcher(), Date.now()];
  const clock = vi.spyOn(Date, 'now');
  onTestFinished(() => clock.mockRestore());
  return async (minutes, request = {}) => {
    clock.mockReturnValue(start + minutes * 60_000);
    return download(fetcher, server.url(), { ...trusting(AUTHORITY), ...request });
  };
}

test('checks the certificate again ten minutes after a full handshake, however often it has resumed', async () => {
  const at = await handshakes({ connection: 'close' });
  expect([await at(0), await at(6), await at(9), await at(11), await at(12)]).toEqual([
    '1 full',
    '2 resumed',
    '3 resumed',
    '4 full',
    '5 resumed',
  ]);
});

test('uses neither a connection nor a session after its certificate has expired', async () => {
  const at = await handshakes({}, { days: 5 / 1440 });
  expect([await at(0), await at(4), await at(6)]).toEqual(['1 full', '1 full', '2 full']);
});

test('gives a fresh request a connection and a handshake of its own, and keeps neither', async () => {
  const at = await handshakes();
  const fresh = { fresh: true };
  expect([await at(0, fresh), await at(0), await at(0, fresh), await at(0)]).toEqual([
    '1 full',
    '2 full',
    '3 full',
    '3 full',
  ]);
});

test('suggests http:// for a port that speaks no TLS', async () => {
  const error = await failureOf(loopbackFetcher(), `https://${(await serveSite()).host}/`);
  expect(error).toMatchObject({ code: 'tls', message: expect.stringContaining('try http://') });
});

test('reports a demand for a client certificate as tls', async () => {
  const server = await serve(undefined, { ...credentials('valid'), requestCert: true });
  const error = await failureOf(loopbackFetcher(), server.url(), trusting(AUTHORITY));
  expect(error).toMatchObject({ code: 'tls', message: expect.stringContaining('certificate required') });
});

test('retries a handshake that the network broke', async () => {
  const server = await serveSecurely('valid');
  server.server.prependListener('connection', (socket) => socket.destroy());
  expect(await failureOf(loopbackFetcher(), server.url())).toMatchObject({ code: 'connect', retryable: true });
});

test.each([
  ['internal error', 80, true],
  ['handshake failure', 40, true],
  ['bad record mac', 20, true],
  ['protocol version', 70, false],
  ['unrecognized name', 112, false],
  ['bad certificate', 42, false],
])('takes the alert "%s" (%i) as passing: %s', async (words, alert, retryable) => {
  const server = createServer((socket) =>
    socket.once('data', () => socket.end(Buffer.from([21, 3, 3, 0, 2, 2, alert]))),
  );
  onTestFinished(() => void server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const error = await failureOf(loopbackFetcher(), `https://127.0.0.1:${server.address().port}/`);
  expect(error).toMatchObject({ code: 'tls', retryable, message: expect.stringContaining(words) });
});

test("adds to OpenSSL's store where Node uses that, and to Node's own elsewhere", () => {
  const folder = scratchFolder();
  const files = { 'bundle.pem': 'file', '0a1b2c3d.0': 'hashed', 'extra.pem': 'extra' };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  const env = {
    SSL_CERT_FILE: join(folder, 'bundle.pem'),
    SSL_CERT_DIR: [join(folder, 'absent'), folder].join(delimiter),
    NODE_EXTRA_CA_CERTS: join(folder, 'extra.pem'),
  };
  expect(defaultAuthorities(env, ['--use-openssl-ca'])).toEqual(['file', 'hashed', 'extra']);
  expect(defaultAuthorities({ ...env, NODE_OPTIONS: '--use-openssl-ca' }, [])).toEqual(['file', 'hashed', 'extra']);
  const bundled = defaultAuthorities(env, ['--use-bundled-ca']);
  expect([bundled.length > 50, bundled.includes('file'), bundled.at(-1)]).toEqual([true, false, 'extra']);
});

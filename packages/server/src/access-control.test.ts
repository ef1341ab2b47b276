import { describe, expect, test } from 'vitest';
import { checkExposure } from './access.ts';
import { createServer } from './server.ts';

const LISTENER = { host: '127.0.0.1', port: 0, token: undefined, allowAnonymous: false, allowedHosts: [] };
const basic = (login: string) => `Basic ${Buffer.from(login).toString('base64')}`;

/** The requests are injected, so no socket is opened. */
async function statusOf(listener: object, headers: object, method = 'GET', url = '/thing') {
  const server = createServer({ ...LISTENER, ...listener }, { checkReady: async () => {}, metrics: async () => '' });
  server.all('/thing', async () => 'served');
  return (await server.inject({ method, url, headers: { host: 'localhost:3000', ...headers } })).statusCode;
}

describe('listening', () => {
  test.each(['127.0.0.1', '127.8.0.1', '::1', 'localhost'])('on %s needs no token', (host) => {
    expect(() => checkExposure({ ...LISTENER, host })).not.toThrow();
  });

  test.each(['0.0.0.0', '::', '192.0.2.1', 'box.example', '127.0.0.1.example', ''])(
    'on "%s" needs one, or --allow-anonymous',
    (host) => {
      expect(() => checkExposure({ ...LISTENER, host })).toThrow(/FANFETCH_TOKEN.*--allow-anonymous/);
      expect(() => checkExposure({ ...LISTENER, host, token: 'secret' })).not.toThrow();
      expect(() => checkExposure({ ...LISTENER, host, allowAnonymous: true })).not.toThrow();
    },
  );

  test.each(['secret\n', ' ', 'é'])('is refused with the token %j, which nobody could send', (token) => {
    expect(() => checkExposure({ ...LISTENER, token })).toThrow(/printable ASCII/);
  });
});

describe('with a token', () => {
  const listener = { token: 'se:cret' };

  test.each([
    ['Bearer se:cret', 200],
    ['bearer se:cret', 200],
    [basic('anyone:se:cret'), 200],
    [basic(':se:cret'), 200],
    ['Bearer se:cre', 401],
    ['Bearer se:crets', 401],
    ['Bearer ', 401],
    ['se:cret', 401],
    [basic('se:cret'), 401],
  ])('"%s" gets %i', async (authorization, status) => {
    expect(await statusOf(listener, { authorization })).toBe(status);
  });

  test.each([
    ['/healthz', 200],
    ['/readyz?probe', 200],
    ['/metrics', 401],
    ['/healthz/../metrics', 401],
    ['/missing', 401],
  ])('%s without it gets %i', async (url, status) => {
    expect(await statusOf(listener, {}, 'GET', url)).toBe(status);
  });

  test('any host name is served, but no page of another origin', async () => {
    const headers = { authorization: 'Bearer se:cret', host: 'fanfetch.example' };
    expect(await statusOf(listener, headers, 'POST')).toBe(200);
    expect(await statusOf(listener, { ...headers, origin: 'http://other.example' }, 'POST')).toBe(403);
  });
});

test.each([
  ['POST', {}, 200],
  ['POST', { origin: 'http://localhost:3000' }, 200],
  ['POST', { origin: 'https://proxy.example', 'sec-fetch-site': 'same-origin' }, 200],
  ['GET', { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'document' }, 200],
  ['GET', { host: '[::1]:3000' }, 200],
  ['GET', { host: 'Aggregator:3000' }, 200],
  ['POST', { origin: 'http://localhost:3001' }, 403],
  ['POST', { origin: 'null' }, 403],
  ['POST', { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'document' }, 403],
  ['GET', { 'sec-fetch-site': 'same-site', 'sec-fetch-dest': 'iframe' }, 403],
  ['POST', { host: 'rebound.example:3000', origin: 'http://rebound.example:3000' }, 403],
  ['GET', { host: 'localhost.example' }, 403],
])('without a token, %s with %j gets %i', async (method, headers, status) => {
  expect(await statusOf({ allowedHosts: ['aggregator'] }, headers, method)).toBe(status);
});

import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { createServer as createSecureServer, type ServerOptions } from 'node:https';
import type { AddressInfo, Server } from 'node:net';
import { onTestFinished } from 'vitest';
import { freePort } from './redis.ts';

export interface Arrival {
  /** `performance.now()` in the test's process. */
  at: number;
  method: string;
  path: string;
  headers: IncomingMessage['headers'];
}

/** `nth` counts the requests for this path, from 1. */
export type Handler = (request: IncomingMessage, response: ServerResponse, nth: number) => unknown;

export const html = (title: string) =>
  `<!doctype html><title>${title}</title><meta name="description" content="About ${title}"><body><p>${title}`;

export function sendPage(response: ServerResponse, title: string) {
  response.writeHead(200, { 'content-type': 'text/html; charset=utf-8' }).end(html(title));
}

/** Titles each page with its path, and has no robots.txt. */
export const pages: Handler = (request, response) =>
  request.url === '/robots.txt' ? response.writeHead(404).end() : sendPage(response, request.url ?? '');

/** `pages`, after a delay. */
export const slowly =
  (ms: number): Handler =>
  (request, response, nth) =>
    setTimeout(() => pages(request, response, nth), ms);

const usedPorts = new Set<number>();

/** Listens on a port that no earlier test had, since a shared engine remembers a host's robots.txt, bucket and cache. */
async function listenOnNewPort(server: Server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  if (usedPorts.has(port)) {
    await once(server.close(), 'close');
    return listenOnNewPort(server);
  }
  usedPorts.add(port);
  return port;
}

/** A loopback server that records what reaches it. Each one is a host of its own, since its port differs. */
export async function listen(handler: Handler = pages, tls?: ServerOptions) {
  const arrivals: Arrival[] = [];
  const seen = new Map<string, number>();
  const stats = { connections: 0, open: 0, inFlight: 0, peakInFlight: 0 };
  const server = tls === undefined ? createServer() : createSecureServer(tls);
  server.on('request', (request, response) => {
    const path = request.url ?? '';
    arrivals.push({ at: performance.now(), method: request.method ?? '', path, headers: request.headers });
    seen.set(path, (seen.get(path) ?? 0) + 1);
    stats.peakInFlight = Math.max(stats.peakInFlight, ++stats.inFlight);
    response.once('close', () => stats.inFlight--);
    handler(request, response, seen.get(path) ?? 1);
  });
  server.on('connection', (socket) => {
    stats.connections++;
    stats.open++;
    socket.once('close', () => stats.open--);
  });
  const host = `127.0.0.1:${await listenOnNewPort(server)}`;
  const origin = `${tls === undefined ? 'http' : 'https'}://${host}`;
  return {
    server,
    host,
    arrivals,
    stats,
    url: (path = '/') => `${origin}${path}`,
    urls: (count: number, prefix = '/page') => Array.from({ length: count }, (_, n) => `${origin}${prefix}/${n}`),
    hits: (path: string) => seen.get(path) ?? 0,
    async close() {
      server.closeAllConnections();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}

/** A host that refuses connections. Its port is not one that the system may hand to another test's server. */
export async function closedHost() {
  return `127.0.0.1:${await freePort()}`;
}

export type TestServer = Awaited<ReturnType<typeof listen>>;

/** `listen`, closed when the running test ends. */
export async function serve(handler?: Handler, tls?: ServerOptions) {
  const server = await listen(handler, tls);
  onTestFinished(server.close);
  return server;
}

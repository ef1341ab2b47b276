import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { SMALL_PAGE } from '../support/pages.ts';

const LATENCY_MS = 100;

/** All distinct, and going round the hosts. Only the proxy of `startSites` knows these names. */
export function urlsOn(hosts: number, count: number, folder = 'page') {
  return Array.from({ length: count }, (_, n) => `http://site-${n % hosts}.test/${folder}/${n}`);
}

/**
 * Any number of hosts, as one proxy on loopback that answers for all of them. A page takes 100 ms. There is no
 * robots.txt, `/down` always fails, and `/hook` takes webhooks.
 */
export async function startSites() {
  const server = createServer((request, response) => {
    const url = request.url ?? '';
    request.resume();
    if (url.endsWith('/robots.txt')) return void response.writeHead(404).end();
    if (url.endsWith('/down')) return void response.writeHead(500).end();
    if (url.endsWith('/hook')) return void response.end();
    sites.pages++;
    server.emit('page', url);
    server.emit(url);
    setTimeout(() => response.writeHead(200, { 'content-type': 'text/html' }).end(SMALL_PAGE), LATENCY_MS);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const sites = {
    proxy: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    /** How many have been asked for. */
    pages: 0,
    onPage: (listener: (url: string) => void) => void server.on('page', listener),
    /** Resolves when this page is asked for. */
    arrivalOf: (url: string, signal: AbortSignal) => once(server, url, { signal }),
    stop() {
      server.close();
      server.closeAllConnections();
    },
  };
  return sites;
}

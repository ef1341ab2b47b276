import type { Socket } from 'node:net';
import { type Handler, html, sendPage } from '../server.ts';
import { HTML } from './bodies.ts';

const served = new WeakSet<Socket>();

function raw(bytes: string): Handler {
  return (request) => request.socket.end(bytes, 'latin1');
}

function padded(bytes: number): Handler {
  return (_, response) => response.writeHead(200, { ...HTML, 'x-padding': 'p'.repeat(bytes) }).end(html('Padded'));
}

export const connectionRoutes: Record<string, Handler> = {
  '/headers/32kb': padded(32 * 1024),
  '/headers/1mb': padded(2 ** 20),
  '/headers/early-hints': (_, response) =>
    response.writeEarlyHints({ link: '</style.css>; rel=preload' }, () => sendPage(response, 'Hinted')),
  '/headers/malformed': raw('HTTP/1.1 200 OK\r\nContent-Length: 2\r\nName: \0\r\n\r\nok'),
  '/headers/sloppy-redirect': raw('HTTP/1.1 302 Found\nLocation: /landed\n\n'),
  '/connection/silent': () => {},
  '/connection/hang-up': (request) => request.socket.destroy(),
  '/connection/not-http': raw('SSH-2.0-OpenSSH_9.2\r\n'),
  '/connection/bad-chunk': raw('HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\nnonsense\r\n'),
  '/connection/http-1.0': raw(`HTTP/1.0 200 OK\r\nContent-Type: text/html\r\n\r\n${html('Old')}`),
  /** Promises to keep the connection, and drops it when the next request comes. */
  '/connection/stale': (request, response) => {
    if (served.has(request.socket)) return request.socket.destroy();
    served.add(request.socket);
    return sendPage(response, 'Fresh');
  },
};

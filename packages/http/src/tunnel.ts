import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import type { Socket } from 'node:net';
import { basicAuthorization } from '@fanfetch/core';
import { portOf } from './address.ts';
import type { ProxyServer } from './proxy.ts';
import { proxyRefusal } from './transport-error.ts';

export function proxyHeaders({ url }: ProxyServer): Record<string, string> {
  const login = basicAuthorization(url);
  return login === undefined ? {} : { 'proxy-authorization': login };
}

/** Sends CONNECT to the proxy at the other end of `socket`, to open a tunnel to the target. */
export async function openTunnel(socket: Socket, proxy: ProxyServer, target: URL, signal: AbortSignal): Promise<void> {
  const authority = `${target.hostname}:${portOf(target)}`;
  const connectRequest = request({
    method: 'CONNECT',
    path: authority,
    headers: { host: authority, connection: 'keep-alive', ...proxyHeaders(proxy) },
    createConnection: () => socket,
  });
  // Ignore errors that come after an abort, when the request reports its socket's end and nothing else is listening.
  connectRequest.on('error', () => {}).end();
  const [{ statusCode = 0 }] = (await once(connectRequest, 'connect', { signal })) as [IncomingMessage];
  if (statusCode < 200 || statusCode > 299) throw proxyRefusal(proxy, target, statusCode);
}

import type { Socket } from 'node:net';
import { unescape as percentDecode } from 'node:querystring';
import { UrlError } from '@fanfetch/core';
import { SocksClient } from 'socks';
import { hostnameOf, portOf } from './address.ts';
import type { ProxyServer } from './proxy.ts';
import { ProxyFailure, proxyName } from './transport-error.ts';

const VERSION = 5;
const METHOD = { none: 0, password: 2 };
/** The longest user, password or host name that the protocol can carry. */
const MAX_FIELD_BYTES = 255;
/** The replies of RFC 1928 that refuse a connection. A `lasting` one would come again. */
const REFUSALS: Readonly<Record<number, { problem: string; lasting?: true }>> = {
  1: { problem: 'it reported a general failure, as some do for a name that does not exist' },
  2: { problem: 'its rules do not allow the connection', lasting: true },
  3: { problem: 'the network is unreachable' },
  4: { problem: 'the host is unreachable or unknown' },
  5: { problem: 'the connection was refused' },
  6: { problem: 'the connection timed out' },
  7: { problem: 'it does not support CONNECT', lasting: true },
  8: { problem: 'it does not support this kind of address', lasting: true },
};

/**
 * Logs in to the SOCKS5 proxy at the other end of `socket`, and has it connect to `host`, which is the target's name or
 * one of its addresses. The socket is destroyed if that fails.
 */
export async function openSocksTunnel(
  socket: Socket,
  proxy: ProxyServer,
  target: URL,
  host: string,
  signal: AbortSignal,
): Promise<void> {
  const userId = percentDecode(proxy.url.username);
  const password = percentDecode(proxy.url.password);
  let answers = Buffer.alloc(0);
  const record = (chunk: Buffer): void => {
    answers = Buffer.concat([answers, chunk]);
  };
  const abort = (): void => void socket.destroy();
  socket.on('data', record);
  signal.addEventListener('abort', abort);
  try {
    signal.throwIfAborted();
    if (Math.max(Buffer.byteLength(userId), Buffer.byteLength(password)) > MAX_FIELD_BYTES) {
      throw unusable(proxy, `has a user or password of more than ${MAX_FIELD_BYTES} bytes, which SOCKS5 cannot send`);
    }
    if (host.length > MAX_FIELD_BYTES) {
      throw new UrlError('dns', `the host's name is longer than ${MAX_FIELD_BYTES} characters`, { retryable: false });
    }
    if (socket.destroyed) throw explain(answers, proxy, target);
    await SocksClient.createConnection({
      command: 'connect',
      existing_socket: socket,
      proxy: { type: VERSION, host: hostnameOf(proxy.url), port: portOf(proxy.url), userId, password },
      destination: { host, port: portOf(target) },
    });
    // The library resumes the socket in the next turn of the event loop. Wait for that, so that it cannot undo a pause
    // by the socket's next reader.
    await new Promise(setImmediate);
  } catch (thrown) {
    socket.destroy();
    throw thrown instanceof UrlError ? thrown : explain(answers, proxy, target);
  } finally {
    socket.off('data', record);
    signal.removeEventListener('abort', abort);
  }
}

/**
 * Finds in the proxy's answers why a handshake failed. The library's error is not used, nor kept as a cause: it has no
 * code, and it holds the password.
 */
function explain(answers: Buffer, proxy: ProxyServer, target: URL): UrlError {
  const [version, method, , loginStatus] = answers;
  const peer = proxyName(proxy);
  if (version !== undefined && version !== VERSION) return unusable(proxy, 'does not speak SOCKS5; check its scheme');
  if (method === undefined || (method === METHOD.password && loginStatus === undefined)) {
    return new ProxyFailure('connect', `${peer} did not answer the SOCKS5 handshake`);
  }
  if (method === METHOD.password && loginStatus !== 0) return unusable(proxy, 'refused the user and password');
  if (method !== METHOD.password && method !== METHOD.none) {
    const hasLogin = proxy.url.username !== '' || proxy.url.password !== '';
    const problem = hasLogin
      ? 'takes no login by password'
      : "wants a login; give its user and password in the proxy's URL";
    return unusable(proxy, problem);
  }
  const reply = answers[method === METHOD.password ? 5 : 3];
  const { problem = `it answered with the code ${reply}`, lasting = false } =
    reply === undefined ? { problem: 'it gave no answer' } : (REFUSALS[reply] ?? {});
  return new UrlError('connect', `${peer} cannot connect to ${target.host}: ${problem}`, { retryable: !lasting });
}

function unusable(proxy: ProxyServer, problem: string): ProxyFailure {
  return new ProxyFailure('connect', `${proxyName(proxy)} ${problem}`, { retryable: false });
}

import { isIP, type Socket } from 'node:net';
import { connect, createSecureContext, type SecureContext, type TLSSocket } from 'node:tls';
import { LRUCache } from 'lru-cache';
import { hostnameOf } from './address.ts';
import { defaultAuthorities } from './authorities.ts';
import type { Trust } from './route.ts';

interface TrustStore {
  context: SecureContext;
  /** TLS sessions by host. Each store has its own, because resuming a session skips the certificate check. */
  sessions: LRUCache<string, Buffer>;
}

/** Starts TLS handshakes. It caches parsed certificates and sessions to resume, which make them cheaper. */
export class TlsClient {
  readonly #stores = new LRUCache<string, TrustStore>({ max: 8, memoMethod: createStore });

  start(socket: Socket, url: URL, { insecure, ca = '' }: Trust): TLSSocket {
    const { context, sessions } = this.#stores.memo(ca);
    const host = hostnameOf(url);
    const secured = connect({
      socket,
      host,
      servername: isIP(host) === 0 ? host.replace(/\.$/, '') : undefined,
      secureContext: context,
      session: insecure ? undefined : sessions.get(url.host),
      rejectUnauthorized: !insecure,
      ALPNProtocols: ['http/1.1'],
    });
    if (!insecure) secured.on('session', (session) => sessions.set(url.host, session));
    // Destroy the socket on an error. After an alert that follows the handshake Node leaves it open, and undici would
    // lose the cause.
    secured.once('error', (error) => secured.destroy(error));
    // Forget the session if the handshake fails: some servers refuse a session that they no longer know.
    const forget = (): void => void sessions.delete(url.host);
    return secured.once('error', forget).once('secureConnect', () => secured.off('error', forget));
  }
}

function createStore(ca: string): TrustStore {
  const context = createSecureContext(ca === '' ? {} : { ca: [...defaultAuthorities(), ca] });
  return { context, sessions: new LRUCache({ max: 256 }) };
}

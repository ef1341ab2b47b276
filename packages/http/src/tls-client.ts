import { isIP, type Socket } from 'node:net';
import {
  checkServerIdentity,
  connect,
  createSecureContext,
  type PeerCertificate,
  type SecureContext,
  type TLSSocket,
} from 'node:tls';
import { LRUCache } from 'lru-cache';
import { hostnameOf } from './address.ts';
import { defaultAuthorities } from './authorities.ts';
import type { Trust } from './route.ts';

/**
 * How long a full handshake vouches for the sessions that are resumed from it. A server may hand out a new session with
 * each resumed one, so without a limit its certificate would never be checked again.
 */
const RESUME_FOR_MS = 600_000;

/** What a full handshake has shown. Times are milliseconds since the epoch. */
interface Verified {
  certificateExpiresAt: number;
  resumableUntil: number;
}

interface TrustStore {
  context: SecureContext;
  /** TLS sessions by host. Each store has its own, because resuming a session skips the certificate check. */
  sessions: LRUCache<string, { ticket: Buffer; verified: Verified }>;
}

/** Starts TLS handshakes. It caches parsed certificates and sessions to resume, which make them cheaper. */
export class TlsClient {
  readonly #stores = new LRUCache<string, TrustStore>({ max: 8, memoMethod: createStore });
  readonly #verified = new WeakMap<Socket, Verified>();

  /** With `fresh`, the handshake is a full one, in which the server shows its certificate. */
  start(socket: Socket, url: URL, { insecure, ca = '' }: Trust, fresh = false): TLSSocket {
    const { context, sessions } = this.#stores.memo(ca);
    const host = hostnameOf(url);
    const resumes = !insecure && !fresh;
    const known = resumes ? sessions.get(url.host) : undefined;
    const session = known && Date.now() < known.verified.resumableUntil ? known : undefined;
    let shown: PeerCertificate | undefined;
    const secured = connect({
      socket,
      host,
      servername: isIP(host) === 0 ? host.replace(/\.$/, '') : undefined,
      secureContext: context,
      session: session?.ticket,
      rejectUnauthorized: !insecure,
      // Keep the certificate that Node has parsed for its check of the name, since parsing it again is slow.
      checkServerIdentity(name, certificate) {
        shown = certificate;
        return checkServerIdentity(name, certificate);
      },
      ALPNProtocols: ['http/1.1'],
    });
    // Destroy the socket on an error. After an alert that follows the handshake Node leaves it open, and undici would
    // lose the cause.
    secured.once('error', (error) => secured.destroy(error));
    // Forget the session if the handshake fails: some servers refuse a session that they no longer know.
    const forget = (): void => void sessions.delete(url.host);
    return secured.once('error', forget).once('secureConnect', () => {
      secured.off('error', forget);
      const verified =
        session && secured.isSessionReused() ? session.verified : verifiedBy(shown ?? secured.getPeerCertificate());
      this.#verified.set(secured, verified);
      if (resumes) secured.on('session', (ticket) => sessions.set(url.host, { ticket, verified }));
    });
  }

  /** When the certificate behind a socket of `start` expires, in milliseconds since the epoch. */
  expiryOf(socket: Socket): number | undefined {
    return this.#verified.get(socket)?.certificateExpiresAt || undefined;
  }
}

function verifiedBy(certificate: PeerCertificate): Verified {
  const certificateExpiresAt = Date.parse(certificate.valid_to);
  return { certificateExpiresAt, resumableUntil: Math.min(certificateExpiresAt, Date.now() + RESUME_FOR_MS) };
}

function createStore(ca: string): TrustStore {
  const context = createSecureContext(ca === '' ? {} : { ca: [...defaultAuthorities(), ca] });
  return { context, sessions: new LRUCache({ max: 256 }) };
}

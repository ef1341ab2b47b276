import { type Handler, serve } from '../server.ts';
import { issue } from './certificates.ts';

const root = issue('Test root');
const intermediate = issue('Test intermediate', { issuer: root });

/** As PEM text, for the `ca` option. */
export const AUTHORITY = root.cert;
export const INTERMEDIATE = intermediate.cert;

const WISHES = {
  valid: { issuer: root, host: 'localhost' },
  expired: { issuer: root, host: 'localhost', days: -1 },
  'self-signed': { host: 'localhost' },
  'wrong-name': { issuer: root, host: 'elsewhere.test' },
  'incomplete-chain': { issuer: intermediate, host: 'localhost' },
};

export type CertificateKind = keyof typeof WISHES;

export function credentials(kind: CertificateKind, wishes: { days?: number } = {}) {
  const { key, cert } = issue(kind, { ...WISHES[kind], ...wishes });
  return { key, cert };
}

/** An HTTPS server with the given fault in its certificate, closed when the running test ends. */
export async function serveSecurely(kind: CertificateKind, handler?: Handler) {
  const tls = credentials(kind);
  return { ...(await serve(handler, tls)), cert: tls.cert };
}

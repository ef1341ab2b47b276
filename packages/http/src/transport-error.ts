import { describeStatus, formatDuration, formatSize, mention, messageOf, UrlError } from '@fanfetch/core';
import type { ProxyServer } from './proxy.ts';
import { nameOfSource } from './proxy.ts';
import { MalformedResponse } from './response-head.ts';

// Every failure of DNS, sockets, TLS, undici and zlib gets its code and wording here. Messages name the host, never
// the path or the query, which may hold a secret.

export const MAX_HEADER_BYTES = 256 * 1024;

const UNKNOWN_NAME: ReadonlySet<string> = new Set(['ENOTFOUND', 'ENODATA', 'EBADNAME', 'EAI_NONAME', 'EAI_NODATA']);
const HUNG_UP: ReadonlySet<string> = new Set(['ECONNRESET', 'ECONNABORTED', 'EPIPE', 'UND_ERR_SOCKET']);

const OUT_OF_FILES = 'this process has no file descriptors left; raise ulimit -n or lower its concurrency';
const CONNECT_PROBLEMS: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'the connection was refused; check the port, and that the server is running',
  ECONNRESET: 'the connection was reset',
  ETIMEDOUT: 'the connection timed out; a firewall may be dropping it',
  EHOSTUNREACH: 'there is no route to the host',
  ENETUNREACH: 'the network is unreachable',
  EADDRNOTAVAIL: 'no local address or port is free for it',
  EMFILE: OUT_OF_FILES,
  ENFILE: OUT_OF_FILES,
};

const SKIP = `skip the check with ${mention('insecure')}`;
const INCOMPLETE_CHAIN = `has an incomplete chain or an unknown issuer; pass the missing certificate with ${mention('ca')}, or ${SKIP}`;
const CERTIFICATE_PROBLEMS: Readonly<Record<string, string>> = {
  CERT_HAS_EXPIRED: `has expired; have it renewed, or ${SKIP}`,
  CERT_NOT_YET_VALID: `is not valid yet; check this machine's clock, or ${SKIP}`,
  DEPTH_ZERO_SELF_SIGNED_CERT: `is self-signed; trust it with ${mention('ca')}, or ${SKIP}`,
  SELF_SIGNED_CERT_IN_CHAIN: `comes from an authority that is not trusted; trust it with ${mention('ca')}, or ${SKIP}`,
  UNABLE_TO_VERIFY_LEAF_SIGNATURE: INCOMPLETE_CHAIN,
  UNABLE_TO_GET_ISSUER_CERT: INCOMPLETE_CHAIN,
  UNABLE_TO_GET_ISSUER_CERT_LOCALLY: INCOMPLETE_CHAIN,
};
/** OpenSSL's codes for a handshake that would fail again: the two sides' certificates or settings do not agree. */
const LASTING_REFUSAL =
  /CERTIFICATE|UNKNOWN_CA|UNRECOGNIZED_NAME|PROTOCOL|TOO_SMALL|INSUFFICIENT_SECURITY|LEGACY|WRONG_SIGNATURE_TYPE/;

/** A proxy itself cannot be reached or used, whatever the target. */
export class ProxyFailure extends UrlError {}

/** The code of a system error. Where several addresses were tried, that of the first. */
export function codeOf(thrown: unknown): string {
  const code = (thrown as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : '';
}

export function isUnknownName(thrown: unknown): boolean {
  return UNKNOWN_NAME.has(codeOf(thrown));
}

export function isHangUp(thrown: unknown): boolean {
  return HUNG_UP.has(codeOf(thrown));
}

export function proxyName({ url, source }: ProxyServer): string {
  return `the proxy ${url.host} (${nameOfSource(source)})`;
}

export function dnsError(cause: unknown, hostname: string): UrlError {
  if (isUnknownName(cause)) {
    return new UrlError('dns', `no host named ${hostname} was found; check its spelling`, { cause, retryable: false });
  }
  const reason = codeOf(cause) || messageOf(cause);
  return new UrlError('dns', `the look-up of ${hostname} failed (${reason}); check the network and its DNS`, { cause });
}

export function connectError(cause: unknown, peer: string): UrlError {
  if (cause instanceof UrlError) return cause;
  const problem = CONNECT_PROBLEMS[codeOf(cause)] ?? (codeOf(cause) || messageOf(cause));
  return new UrlError('connect', `cannot connect to ${peer}: ${problem}`, { cause });
}

export function proxyRefusal(proxy: ProxyServer, target: URL, status: number): UrlError {
  const remedy = status === 407 ? "; give its user and password in the proxy's URL" : '';
  const message = `${proxyName(proxy)} answered ${describeStatus(status)} for ${target.host}${remedy}`;
  if (status === 407) return new ProxyFailure('connect', message, { retryable: false });
  return new UrlError('connect', message, { retryable: status >= 500 || status === 408 || status === 429 });
}

/**
 * Translates a failed handshake. A network failure is `connect`, and a refusal by either side is `tls`. That is retried
 * if it may pass, as an overloaded server's alert does.
 */
export function tlsError(cause: unknown, peer: string): UrlError {
  const code = codeOf(cause);
  if (isHangUp(cause) || code in CONNECT_PROBLEMS) return connectError(cause, peer);
  const problem = code === 'ERR_TLS_CERT_ALTNAME_INVALID' ? wrongName(cause) : CERTIFICATE_PROBLEMS[code];
  if (problem !== undefined) return new UrlError('tls', `the certificate of ${peer} ${problem}`, { cause });
  if (code === 'ERR_SSL_WRONG_VERSION_NUMBER' || code === 'ERR_SSL_PACKET_LENGTH_TOO_LONG') {
    return new UrlError('tls', `${peer} does not speak TLS; try http:// in place of https://`, { cause });
  }
  // The verdicts on a certificate, such as CERT_REVOKED, have no prefix.
  const retryable = code === 'EPROTO' || (code.startsWith('ERR_SSL_') && !LASTING_REFUSAL.test(code));
  return new UrlError('tls', `the TLS handshake with ${peer} failed: ${reasonOf(cause)}`, { cause, retryable });
}

/** Translates a failure on an open connection. `answered` is true if the response headers had arrived. */
export function exchangeError(cause: unknown, peer: string, answered: boolean): UrlError {
  if (cause instanceof UrlError) return cause;
  const code = codeOf(cause);
  const protocol = (message: string): UrlError => new UrlError('protocol', message, { cause });
  if (code === 'UND_ERR_INVALID_ARG' || code === 'UND_ERR_NOT_SUPPORTED') {
    return protocol(`the request cannot be sent: ${messageOf(cause)}; check ${mention('headers')}`);
  }
  if (code === 'UND_ERR_HEADERS_OVERFLOW') {
    return protocol(`${peer} sent more than ${formatSize(MAX_HEADER_BYTES)} of headers`);
  }
  if (isMalformed(cause)) return protocol(`${peer} sent invalid HTTP: ${messageOf(cause)}`);
  // Once it has seen a Content-Length, undici reports any header that it cannot parse as a length mismatch.
  if (!answered && code === 'UND_ERR_RES_CONTENT_LENGTH_MISMATCH') return protocol(`${peer} sent invalid HTTP headers`);
  if (answered) return new UrlError('truncated', `the connection to ${peer} ended before the body did`, { cause });
  // With TLS 1.3 a server's objection, such as to a missing client certificate, comes after the handshake.
  if (code.startsWith('ERR_SSL_')) return tlsError(cause, peer);
  if (isHangUp(cause)) return new UrlError('connect', `${peer} closed the connection without an answer`, { cause });
  return connectError(cause, peer);
}

export function timeoutError(peer: string, timeoutMs: number): UrlError {
  return new UrlError('timeout', `${peer} did not answer in full within ${formatDuration(timeoutMs)}; raise timeoutMs`);
}

export function decompressionError(cause: unknown, coding: string): UrlError {
  if (codeOf(cause) === 'Z_BUF_ERROR') return new UrlError('truncated', `the ${coding} body ends too early`, { cause });
  return new UrlError('protocol', `the body is not valid ${coding}: ${messageOf(cause)}`, { cause });
}

/** Whether the parser met invalid bytes. It also fails when the bytes merely stop, but then its error has no `data`. */
function isMalformed(cause: unknown): boolean {
  if (cause instanceof MalformedResponse) return true;
  return cause instanceof Error && cause.name === 'HTTPParserError' && Boolean((cause as { data?: string }).data);
}

function wrongName(cause: unknown): string {
  const { subjectaltname = '' } = (cause as { cert?: { subjectaltname?: string } }).cert ?? {};
  const names = subjectaltname.split(', ', 3).map((name) => name.replace(/^[^:]*:/, ''));
  return `is for another name${subjectaltname === '' ? '' : ` (${names.join(', ')})`}; check the URL, or ${SKIP}`;
}

/** The readable part of an OpenSSL error, which is `reason`. Its `message` is a line of source locations. */
function reasonOf(cause: unknown): string {
  return (cause as { reason?: string }).reason ?? messageOf(cause);
}

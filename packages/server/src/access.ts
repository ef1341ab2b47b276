import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { BlockList, isIP } from 'node:net';
import { UsageError } from '@fanfetch/core';
import { HttpError } from './errors.ts';

export interface AccessOptions {
  /** The secret that every request but a health check must carry. */
  token: string | undefined;
  /** Allows listening on an address other than loopback without a token. */
  allowAnonymous: boolean;
  /** The Host names that a server without a token accepts, besides IP addresses and `localhost`. */
  allowedHosts: string[];
}

export interface Listener extends AccessOptions {
  host: string;
  port: number;
}

interface Request {
  method: string;
  headers: IncomingHttpHeaders;
}

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8, 'ipv4');
LOOPBACK.addAddress('::1', 'ipv6');

/** Throws for a malformed token, and for a non-loopback address that has neither a token nor `allowAnonymous`. */
export function checkExposure({ host, token, allowAnonymous }: Listener): void {
  if (token !== undefined && !/^[\x21-\x7e]+$/.test(token)) {
    throw new UsageError('FANFETCH_TOKEN must be printable ASCII without spaces; make one with: openssl rand -hex 32');
  }
  const family = isIP(host);
  const loopback = family === 0 ? host === 'localhost' : LOOPBACK.check(host, family === 4 ? 'ipv4' : 'ipv6');
  if (loopback || token !== undefined || allowAnonymous) return;
  throw new UsageError(
    `will not listen on ${JSON.stringify(host)} without a token; set FANFETCH_TOKEN, or pass --allow-anonymous if the network keeps strangers out`,
  );
}

/** Applies the access rules to a request. Returns the 401 or 403 to send, or undefined if the request is allowed. */
export function accessErrorOf(request: Request, { token, host, allowedHosts }: Listener): HttpError | undefined {
  if (isCrossOrigin(request)) return new HttpError(403, 'requests from a page of another origin are refused');
  if (token !== undefined) {
    if (carriesToken(request.headers.authorization, token)) return undefined;
    return new HttpError(401, 'send FANFETCH_TOKEN as a bearer token, or as the password of basic authentication');
  }
  // Check the Host name against DNS rebinding, where an attacker points their own name at this address to make their
  // page same-origin. A server with a token skips the check, since such a page would not have the token.
  const name = URL.parse(`http://${request.headers.host ?? ''}`)?.hostname.replace(/^\[|\]$/g, '') ?? '';
  const known = [host, 'localhost', ...allowedHosts].some((allowed) => allowed.toLowerCase() === name);
  if (known || isIP(name) !== 0) return undefined;
  return new HttpError(
    403,
    `the host name "${name}" is not known here; pass it to --allow-host, or set FANFETCH_TOKEN`,
  );
}

/**
 * Whether a page of another origin made the request, other than by a link that the user followed. The check applies
 * with a token too, because a browser attaches basic credentials to such requests by itself.
 */
function isCrossOrigin({ method, headers }: Request): boolean {
  const site = headers['sec-fetch-site'];
  // Sec-Fetch-Site is preferred because a proxy may rewrite Host. Browsers send it only to loopback and over HTTPS,
  // so elsewhere Origin is compared with Host.
  if (site === undefined) return headers.origin !== undefined && URL.parse(headers.origin)?.host !== headers.host;
  if (site === 'same-origin' || site === 'none') return false;
  return !(method === 'GET' && headers['sec-fetch-dest'] === 'document');
}

function carriesToken(authorization: string | undefined, token: string): boolean {
  const [, scheme, value = ''] = /^(bearer|basic) +(\S+)$/i.exec(authorization ?? '') ?? [];
  const isBasic = scheme?.toLowerCase() === 'basic';
  const given = isBasic
    ? Buffer.from(value, 'base64')
        .toString()
        .replace(/^[^:]*:/, '')
    : value;
  // Compare digests, which have a fixed length, so that the timing reveals neither the token nor its length.
  return timingSafeEqual(sha256(given), sha256(token));
}

function sha256(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}

import { UrlError } from '../../model/errors.ts';
import { describeStatus } from '../../model/http-status.ts';
import { firstHeader } from '../../ports/fetcher.ts';
import type { RawPage } from '../../ports/processor.ts';
import type { ResponsePage } from '../page.ts';

/**
 * The error for an answer that a proxy made up because it could not reach the site. It is retried and fails the URL, as
 * it does without a proxy. Only plain HTTP has such answers: for HTTPS the proxy refuses the tunnel.
 */
export function proxyFailure(page: ResponsePage): UrlError | undefined {
  if (page.status < 500 || !page.url.startsWith('http:')) return undefined;
  if (!isSignedByProxy(page) && !(page.forwarded && isGatewayError(page))) return undefined;
  const answer = describeStatus(page.status);
  return new UrlError('connect', `cannot connect to ${new URL(page.url).host}: the proxy answered ${answer}`);
}

/** Squid and proxies that follow RFC 9209 name their error in a header. Tinyproxy answers 500 under its own name. */
export function isSignedByProxy({ headers }: Pick<RawPage, 'headers'>): boolean {
  if ('x-squid-error' in headers || /;\s*error=/.test(String(headers['proxy-status']))) return true;
  return /^tinyproxy\b/i.test(firstHeader(headers, 'server') ?? '');
}

/** A 503 is the site's own if the proxy marked it as relayed, or if it says when to come back. */
function isGatewayError({ status, headers }: Pick<RawPage, 'status' | 'headers'>): boolean {
  return status === 502 || status === 504 || (status === 503 && !('via' in headers || 'retry-after' in headers));
}

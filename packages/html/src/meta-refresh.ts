import { resolveUrl } from '@fanfetch/core';
import type { LinkEncoder } from './charset/link-encoder.ts';

/** Matches a refresh delay under one second, and the separator before the URL. Browsers round such a delay to zero. */
const NO_DELAY = /^\s*(?:0+(?:\.[\d.]*)?|\.[\d.]*)(?=[\s;,])\s*[;,]?\s*(?:url\s*=\s*)?/i;

/** The link in the `content` of a `<meta http-equiv="refresh">`, as written, if the browser is to go there at once. */
export function immediateRefreshLink(content: string): string | undefined {
  const prefix = NO_DELAY.exec(content)?.[0];
  if (prefix === undefined) return undefined;
  const rest = content.slice(prefix.length);
  const quote = rest[0];
  return (quote === '"' || quote === "'" ? rest.slice(1).split(quote, 1)[0] : rest) || undefined;
}

/**
 * The URL to give `context.redirect` for a refresh tag's `content`. There is none for a delayed refresh, a reload of
 * the page itself, or a link that opens an app. Callers pass over tags in `<noscript>`, as a browser does.
 */
export function refreshTarget(
  content: string,
  baseUrl: string,
  pageUrl: string,
  encode?: LinkEncoder,
): string | undefined {
  const link = immediateRefreshLink(content);
  if (link === undefined) return undefined;
  const target = resolveUrl(encode?.(link) ?? link, baseUrl).url?.href;
  return target === resolveUrl(pageUrl).url?.href ? undefined : target;
}

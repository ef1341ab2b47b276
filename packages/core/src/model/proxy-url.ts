import { resolveUrl } from './url.ts';

const SOCKS_PORT = '1080';

/** Whether a proxy's URL is `socks5:` or `socks5h:`. */
export function isSocks({ protocol }: URL): boolean {
  return protocol === 'socks5:' || protocol === 'socks5h:';
}

/** Reads the URL of an HTTP, HTTPS or SOCKS5 proxy. Gives undefined for anything else. */
export function parseProxyUrl(text: string): URL | undefined {
  const url = URL.parse(text);
  // An `@` after the host shows a password with a raw `/`, `?` or `#`. Part of it would be taken for the proxy's
  // address, and so appear in messages.
  if (url === null || `${url.pathname}${url.search}${url.hash}`.includes('@')) return undefined;
  if (!isSocks(url)) return resolveUrl(text).url;
  // The URL standard normalises a host only under a scheme that it knows.
  const hostname = URL.parse(`http://${url.hostname}`)?.hostname;
  if (hostname === undefined) return undefined;
  url.hostname = hostname;
  url.port ||= SOCKS_PORT;
  return url;
}

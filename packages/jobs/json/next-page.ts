import { mention, UrlError } from '@fanfetch/core';

const LOOKS_LIKE_URL = /^(?:https?:\/\/|\.{0,2}\/|\?)/i;

/**
 * The next page's URL, from a token for the parameter `param` or, without one, from a URL. Nothing on the last page.
 */
export function nextPageOf(pageUrl: string, token: unknown, param: string | undefined): string | undefined {
  if (token === null || token === false || token === '') return undefined;
  if (typeof token !== 'string' && typeof token !== 'number') {
    throw new UrlError('process', `${mention('nextToken')} must give text or a number, or null on the last page`);
  }
  if (param !== undefined) return withParameter(pageUrl, param, String(token));
  if (LOOKS_LIKE_URL.test(String(token))) return String(token);
  const remedy = `name the parameter that takes the token with ${mention('nextParam')}`;
  throw new UrlError('process', `${mention('nextToken')} gave no URL; ${remedy}`);
}

/** Leaves the other parameters byte for byte, which `URLSearchParams` would not. */
function withParameter(pageUrl: string, name: string, value: string): string {
  const url = new URL(pageUrl);
  const pairs = url.search === '' ? [] : url.search.slice(1).split('&');
  const at = pairs.findIndex((pair) => new URLSearchParams(pair).has(name));
  pairs[at === -1 ? pairs.length : at] = new URLSearchParams([[name, value]]).toString();
  url.search = pairs.join('&');
  return url.href;
}

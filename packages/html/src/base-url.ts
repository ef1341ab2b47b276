/**
 * The URL that a page's relative links resolve against: the `href` of its first `<base>` that has one, else its own.
 */
export function baseUrlOf(baseHref: string | undefined, pageUrl: string): string {
  if (baseHref === undefined || !URL.canParse(baseHref, pageUrl)) return pageUrl;
  const { href, protocol } = new URL(baseHref, pageUrl);
  return protocol === 'data:' || protocol === 'javascript:' ? pageUrl : href;
}

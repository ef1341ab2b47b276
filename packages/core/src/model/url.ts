export const MAX_URL_LENGTH = 16_384;

const WRAPPED = /^(?:<(.*)>|"(.*)"|'(.*)'|“(.*)”|‘(.*)’|«(.*)»|`(.*)`)$/s;
/** Invisible characters at either end of a URL. Copying from a page or a chat brings them, and `trim` leaves them. */
const INVISIBLE_ENDS = /^[\u200b\u200e\u200f\u202a-\u202e\u2060]{1,8}|[\u200b\u200e\u200f\u202a-\u202e\u2060]{1,8}$/g;
const SECOND_URL = /[\n\r]|\shttps?:\/\//i;
/** Punctuation that the URL standard allows in a host, but that no name has. It shows text such as `1,example.com`. */
const NOT_IN_HOST = /[!"$&'()*+,;=`{}]/;
const HAS_SCHEME = /^[a-z][a-z\d+.-]*:(?!\d+(?:[/?#]|$))/i;
const LOOKS_LIKE_HOST =
  /^(?:\/\/)?(?:localhost|\[[\da-f:.]+\]|[^\s/?#.:@]+(?:\.[^\s/?#.:@]+)+\.?|[\w-]+(?=:\d))(?::\d+)?(?:[/?#]|$)/i;
/** A number is not taken for a host, although `3.14` and `12:30` would parse as the addresses 3.0.0.14 and 0.0.0.12. */
const NUMBER = /^\d+(?:\.\d+){0,2}\.?(?:[:/?#]|$)/;
/** Credentials in running text. A password with a raw `/`, `?` or `#` makes the URL invalid, and is masked too. */
const CREDENTIALS =
  /(:\/\/|(?<![^\s"'(<])\/\/)(?:([^\s/?#:[]*):(?:[^\s/?#]*|(?!\d*[/?#])[^\s@"',;<>)]{1,256})|[^\s/?#:]+)@/g;
/** Credentials in a text that is one URL. Their password may hold a space, which would end a URL in running text. */
const CREDENTIALS_AT_START = /^(\W{0,8}https?:\/\/[^\s/?#:[]*):(?! )[^\n/?#]*@/i;
const CREDENTIALS_WITHOUT_SCHEME = /^(?!mailto:)([\w.-]+):[^\s/?#@]+@/i;

export type ParsedUrl = { url: URL; problem?: undefined } | { url?: undefined; problem: string };

/** Removes the white space, quotes or angle brackets that people leave round a URL. */
export function unwrapUrl(text: string): string {
  let bare = text.trim().replace(INVISIBLE_ENDS, '').trim();
  for (let match = WRAPPED.exec(bare); match !== null; match = WRAPPED.exec(bare)) {
    bare = match.slice(1).join('').trim();
  }
  return bare;
}

/** Reads a URL as a person typed it; `https` is assumed where the scheme is missing. The fragment is dropped. */
export function parseUrl(given: string): ParsedUrl {
  if (given.length > MAX_URL_LENGTH) return { problem: `the URL is longer than ${MAX_URL_LENGTH} characters` };
  const text = unwrapUrl(given);
  if (text === '') return { problem: 'the URL is empty' };
  if (SECOND_URL.test(text))
    return { problem: `${quote(text)} is more than a URL; give each a line or a row of its own` };
  const hasScheme = HAS_SCHEME.test(text);
  if (!hasScheme && (!LOOKS_LIKE_HOST.test(text) || NUMBER.test(text)))
    return { problem: `${quote(text)} is not a URL` };
  const parsed = resolveUrl(hasScheme ? text : `https://${text.replace(/^\/\//, '')}`);
  return parsed.url && NOT_IN_HOST.test(parsed.url.hostname)
    ? { problem: `${quote(text)} is not a valid URL` }
    : parsed;
}

/** Resolves a link to something that can be fetched. The fragment is dropped. */
export function resolveUrl(link: string, base?: string | URL): ParsedUrl {
  let url: URL;
  try {
    url = new URL(link, base);
  } catch {
    return { problem: `${quote(link)} is not a valid URL` };
  }
  if (url.protocol !== 'http:' && url.protocol !== 'https:') {
    return { problem: `${quote(link)} is not an http or https URL` };
  }
  if (url.href.includes('#')) url.hash = '';
  if (url.href.length > MAX_URL_LENGTH) return { problem: `the URL is longer than ${MAX_URL_LENGTH} characters` };
  return { url };
}

/** A link's fragment, if it names a view of a single-page app. Other fragments name a place within a page. */
export function routeOf(link: string): string {
  return /#[/!].*/.exec(link)?.[0] ?? '';
}

/** Masks the password of every URL in a text. A user name that stands alone is a token, and is masked too. */
export function maskSecrets(text: string): string {
  if (!text.includes('@')) return text;
  return text
    .replace(CREDENTIALS_AT_START, '$1:***@')
    .replace(CREDENTIALS_WITHOUT_SCHEME, '$1:***@')
    .replace(CREDENTIALS, (_, slashes: string, user?: string) =>
      user === undefined ? `${slashes}***@` : `${slashes}${user}:***@`,
    );
}

export function withoutCredentials(url: URL): URL {
  if (url.username === '' && url.password === '') return url;
  const bare = new URL(url);
  bare.username = '';
  bare.password = '';
  return bare;
}

/** Gives a URL the credentials of `home`, if it is of the same origin and has none of its own. */
export function inheritCredentials(url: URL, home: URL): URL {
  if (url.origin !== home.origin || url.username !== '') return url;
  url.username = home.username;
  url.password = home.password;
  return url;
}

function quote(text: string): string {
  const masked = maskSecrets(text);
  return JSON.stringify(masked.length > 100 ? `${masked.slice(0, 100)}…` : masked);
}

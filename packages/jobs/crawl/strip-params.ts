import { unescape as percentDecode } from 'node:querystring';
import { type ContentProcessor, type ProcessContext, resolveUrl } from '@fanfetch/core';
import type { CrawlStage } from './extensions.ts';

/** Whether a parameter is to be dropped. The name is decoded, and the value is as written. */
type Unwanted = (name: string, value: string) => boolean;

const SESSION = /^(?:jsessionid|phpsessid|aspsessionid[a-z]*|cfid|cftoken|oscsid|zenid)$/i;
const TRACKING =
  /^(?:utm_\w+|(?:g|d|fb|tt|tw|y)clid|msclkid|[gw]braid|gclsrc|gad_source|srsltid|_ga|_gl|mc_[ce]id|_hs(?:enc|mi)|igshid|li_fat_id|mkt_tok)$/i;
/** Names that sites also use for content, such as a story's id, with the look of a value that is a session's. */
const AMBIGUOUS: [name: RegExp, value: RegExp][] = [
  [/^sess(?:ion)?_?id$/i, /^(?=.*\d)(?:[a-z\d]{10,}|[\da-f-]{36})$/i],
  [/^sid$/i, /^[a-z\d]{26,}$/i],
];
/** The first folder of a path in which ASP.NET keeps a session without cookies. */
const ASP_NET_SESSION = /\/\((?:[A-Z]\([\w-]+\))*S\([a-z\d]{24}\)(?:[A-Z]\([\w-]+\))*\)(?=\/)/;

/** Drops well-known session and tracking parameters, and the named ones, from the links of a crawl. */
export function crawlStripper(names: string[] = []): (url: URL) => URL {
  const named = byName(names);
  const unwanted: Unwanted = (name, value) => named(name, value) || isWellKnown(name, value);
  return (url) => {
    if (url.pathname.includes('/(')) url.pathname = url.pathname.replace(ASP_NET_SESSION, '');
    return strip(url, unwanted);
  };
}

/** Drops from a link what its stage drops: in a crawl the well-known parameters, and always the named ones. */
export function stageStripper({ crawl, stripParam = [] }: CrawlStage): (url: URL) => URL {
  const named = byName(stripParam);
  return crawl ? crawlStripper(stripParam) : (url) => strip(url, named);
}

/** Drops the named parameters, and no others, from the links that a processor follows outside a crawl. */
export function withStrippedLinks<Data>(inner: ContentProcessor<Data>, names: string[]): ContentProcessor<Data> {
  const named = byName(names);
  return {
    process(page, context) {
      const follow: ProcessContext['follow'] = (link, how) => {
        const { url } = resolveUrl(link, page.url);
        if (url !== undefined) context.follow(strip(url, named).href, how);
      };
      return inner.process(page, { ...context, follow });
    },
  };
}

function isWellKnown(name: string, value: string): boolean {
  if (SESSION.test(name) || TRACKING.test(name)) return true;
  return AMBIGUOUS.some(([names, values]) => names.test(name) && values.test(value));
}

function byName(names: string[]): Unwanted {
  return (name) => names.some((given) => (given.endsWith('*') ? name.startsWith(given.slice(0, -1)) : name === given));
}

/** Changes `url`. The other parameters stay byte for byte, which `URLSearchParams` would not leave them. */
function strip(url: URL, unwanted: Unwanted): URL {
  const drops = (pair: string): boolean => {
    const [name = ''] = pair.split('=', 1);
    return unwanted(percentDecode(name.replaceAll('+', ' ')), pair.slice(name.length + 1));
  };
  const withoutMatrix = (text: string, parameter: RegExp): string =>
    text.includes(';') ? text.replace(parameter, (whole) => (drops(whole.slice(1)) ? '' : whole)) : text;

  const path = withoutMatrix(url.pathname, /;[^;/]*/g);
  if (path !== url.pathname) url.pathname = path;
  if (url.search === '') return url;
  const pairs = withoutMatrix(url.search.slice(1), /;[^;&=]*=[^;&]*/g).split('&');
  // Keep what follows a dropped pair's semicolon, which some servers take for a separator.
  const kept = pairs.flatMap((pair) => {
    const [first = '', ...rest] = pair.split(/;(?=[^;=]+=)/);
    if (!drops(first)) return pair;
    return rest.length > 0 ? rest.join(';') : [];
  });
  const query = kept.join('&');
  if (`?${query}` !== url.search) url.search = query && `?${query}`;
  return url;
}

import {
  mention,
  type Page,
  type PageRequest,
  type PagingContext,
  type StageOptions,
  UrlError,
  withParam,
} from '@fanfetch/core';
import { requestForLink } from '../crawl/next-link.ts';

const LOOKS_LIKE_URL = /^(?:https?:\/\/|\.{0,2}\/|\?)/i;

/** The next page's request, from a token for `nextParam` or, without that, from a URL. Nothing on the last page. */
export function nextPageOf(
  token: unknown,
  page: Page,
  context: PagingContext,
  stage: StageOptions,
): PageRequest | undefined {
  if (token === null || token === false || token === '') return undefined;
  const { post, requestedUrl } = context;
  const { nextParam } = stage;
  // A body can also take a cursor that is a list or an object, such as the sort values of the last item.
  const isCompound = typeof token === 'object' && post !== undefined && nextParam !== undefined;
  if (isCompound && Object.keys(token).length === 0) return undefined;
  if (typeof token !== 'string' && typeof token !== 'number' && !isCompound) {
    throw new UrlError('process', `${mention('nextToken')} must give text or a number, or null on the last page`);
  }
  // A POST goes where it went before, since a redirect may have led to a page that takes only GET.
  if (nextParam !== undefined) return withParam({ url: post ? requestedUrl : page.url, post }, nextParam, token, stage);
  if (LOOKS_LIKE_URL.test(String(token))) return requestForLink(String(token), page, context);
  const remedy = `name the parameter that takes the token with ${mention('nextParam')}`;
  throw new UrlError('process', `${mention('nextToken')} gave no URL; ${remedy}`);
}

import type { ContentProcessor, Page, PageRequest, PagingContext, ResponseHeaders, StageOptions } from '@fanfetch/core';
import { warnOfLoop } from './paging-loop.ts';

/** One link of RFC 8288. Its parameters may hold commas inside quotes. */
const LINK = /<([^<>]*)>((?:[^"<,]|"(?:[^"\\]|\\.)*")*)/g;
const PARAMETER = /;\s*([\w*-]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s;]*))/g;

/** Makes any processor page through `Link: <...>; rel="next"` headers. */
export function withNextLink<Data>(inner: ContentProcessor<Data>, stage: StageOptions): ContentProcessor<Data> {
  return {
    process(page, context: PagingContext) {
      const link = nextLinkOf(page.headers);
      if (link !== undefined) {
        const next = requestForLink(link, page, context);
        warnOfLoop(next, page, context, stage.secretParams);
        context.follow(next.url, { sameDepth: true, carry: context.carried, post: next.post });
      }
      return inner.process(page, context);
    },
  };
}

/** The request for an API's link to its next page. One to the endpoint that took a POST gets that body again. */
export function requestForLink(url: string, page: Page, { post, requestedUrl }: PagingContext): PageRequest {
  if (post === undefined) return { url };
  const [target, endpoint] = [URL.parse(url, page.url), new URL(requestedUrl)];
  const isAtEndpoint = target?.host === endpoint.host && target.pathname === endpoint.pathname;
  return { url, post: isAtEndpoint ? post : undefined };
}

export function nextLinkOf(headers: ResponseHeaders): string | undefined {
  for (const [, target, parameters = ''] of [headers.link ?? []].flat().join(',').matchAll(LINK)) {
    const rel = [...parameters.matchAll(PARAMETER)].find(([, name]) => name?.toLowerCase() === 'rel');
    if ((rel?.[2] ?? rel?.[3])?.toLowerCase().split(/\s+/).includes('next')) return target;
  }
  return undefined;
}

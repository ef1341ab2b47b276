import type { ContentProcessor, ResponseHeaders, StageOptions } from '@fanfetch/core';
import { warnOfLoop } from './paging-loop.ts';

/** One link of RFC 8288. Its parameters may hold commas inside quotes. */
const LINK = /<([^<>]*)>((?:[^"<,]|"(?:[^"\\]|\\.)*")*)/g;
const PARAMETER = /;\s*([\w*-]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s;]*))/g;

/** Makes any processor page through `Link: <...>; rel="next"` headers. */
export function withNextLink<Data>(inner: ContentProcessor<Data>, stage: StageOptions): ContentProcessor<Data> {
  return {
    process(page, context) {
      const next = nextLinkOf(page.headers);
      if (next !== undefined) {
        warnOfLoop(next, page, context, stage.secretParams);
        context.follow(next, { sameDepth: true, carry: context.carried });
      }
      return inner.process(page, context);
    },
  };
}

export function nextLinkOf(headers: ResponseHeaders): string | undefined {
  for (const [, target, parameters = ''] of [headers.link ?? []].flat().join(',').matchAll(LINK)) {
    const rel = [...parameters.matchAll(PARAMETER)].find(([, name]) => name?.toLowerCase() === 'rel');
    if ((rel?.[2] ?? rel?.[3])?.toLowerCase().split(/\s+/).includes('next')) return target;
  }
  return undefined;
}

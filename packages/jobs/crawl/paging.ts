// Counts pages for `pageParam`, and ends any paging that has passed the last page. A count has no end of its own, and
// neither has a token such as `offset + limit`, or an API that always names a next page.

import {
  type ContentProcessor,
  digest,
  type Item,
  isRecord,
  type ListingContext,
  mention,
  type NextPageOptions,
  type Page,
  type Paging,
  type PagingContext,
  type PagingEnd,
  pageNumberOf,
  pagingParamOf,
  type StageOptions,
  withParam,
} from '@fanfetch/core';
import { DEFAULT_COLUMNS } from '../default-columns.ts';
import { MARK_LENGTH, REMEMBERED_PAGES } from './paging-loop.ts';

/**
 * How many empty pages in a row end the paging that a server leads. Some APIs give empty pages in the middle of a
 * list, most of all those with cursors, which filter a page after cutting it.
 */
const MAX_EMPTY_PAGES = { numbered: 3, cursor: 20 };

/** What a job knows of a page that its data does not show. */
export interface PageReport {
  /** A digest of the page's items, or `null` if it has none. */
  items?: string | null | undefined;
  /** The job worked the next page out, and the server did not name it. */
  counted?: boolean | undefined;
  /** Whether the next page's token is a number. It is unset where the next page is a URL. */
  numbered?: boolean | undefined;
}

export interface PagedContext extends PagingContext {
  /** Present when the page's items are wanted. A job may fill it in. */
  pageReport?: PageReport | undefined;
}

type Link = [url: string, how: NextPageOptions | undefined];
type Listed = [item: Item, link: string | undefined];

export function withPaging(inner: ContentProcessor, stage: StageOptions): ContentProcessor {
  const counter = stage.pageParam === undefined ? undefined : pagingParamOf(stage);

  async function process(page: Page, context: PagingContext & ListingContext): Promise<unknown> {
    const request = { url: context.requestedUrl, post: context.post };
    const number = counter !== undefined && context.depth === 0 ? pageNumberOf(request, counter, stage) : undefined;
    // A page that an item links to is not one of the counted pages.
    if (counter !== undefined && number === undefined) return inner.process(page, context);

    // The job's links, listed items and warnings are held back until it is known whether the page counts.
    const links: Link[] = [];
    const listed: Listed[] = [];
    let addItem: ((...entry: Listed) => void) | undefined;
    const warnings: string[] = [];
    const report: PageReport = {};
    const paged: PagedContext & ListingContext = {
      ...context,
      pageReport: report,
      follow: (url, how) => void links.push([url, how]),
      warn: (message) => void warnings.push(message),
      beginListing() {
        addItem = context.beginListing();
        return (item, link) => void listed.push([item, link]);
      },
    };
    try {
      const data = await inner.process(page, paged);
      const own = counter === undefined ? '' : `${counter}=${number}`;
      const mark = (report.items === undefined ? markOf(addItem ? listed : data, links, own) : report.items)?.slice(
        0,
        MARK_LENGTH,
      );
      if (counter !== undefined && number !== undefined) {
        const { url, post } = withParam(request, counter, number + (stage.pageStep ?? 1), stage);
        links.unshift([url, { sameDepth: true, carry: context.carried, post }]);
        report.counted = true;
      }
      const next = links.find(([, how]) => how?.sameDepth);
      const numbered = report.numbered ?? (next !== undefined && differsInDigits(next[0], page.url));
      const { end, warning } = judge(mark, context.paging, {
        counted: report.counted,
        numbered,
        hasNext: next !== undefined,
      });
      if (end === undefined) {
        if (next) next[1] = { ...next[1], paging: pagingAfter(context.paging, mark, report.counted, data) };
        return data;
      }
      links.length = 0;
      listed.length = 0;
      // The first page keeps its warnings and its row, since a list without any item is more often a mistake.
      if (context.paging === undefined) return data;
      // That nothing matched on a page past the last is no news. A job that reports its items knows that itself.
      if (report.items === undefined) warnings.length = 0;
      if (warning !== undefined && warnings.length === 0) warnings.push(warning);
      context.endPaging?.(end);
      return end === 'repeated' ? emptyLike(data) : data;
    } finally {
      for (const entry of listed) addItem?.(...entry);
      for (const [url, how] of links) context.follow(url, how);
      for (const message of warnings) context.warn(message);
    }
  }

  /** Whether a page with this mark ends the paging. There is a warning if that may have left pages out. */
  function judge(
    mark: string | undefined,
    { seen, empties = 0 }: Paging = { seen: [] },
    next: PageReport & { hasNext: boolean },
  ): { end?: PagingEnd; warning?: string | undefined } {
    if (mark === undefined) {
      if (next.counted) return { end: 'empty' };
      const limit = next.numbered ? MAX_EMPTY_PAGES.numbered : MAX_EMPTY_PAGES.cursor;
      if (!next.hasNext || empties + 1 < limit) return {};
      return {
        end: 'empty',
        warning: `paging stopped here: ${limit} pages in a row had no items, though each named a next one`,
      };
    }
    if (!seen.includes(mark)) return {};
    const name = pagingParamOf(stage);
    if (seen.length === 1 && name !== undefined) {
      const option = mention(counter === undefined ? 'nextParam' : 'pageParam');
      const doubt = `if there are more pages, the server does not page by "${name}"; check ${option}`;
      return { end: 'repeated', warning: `paging stopped here: the second page has the items of the first; ${doubt}` };
    }
    // Many sites answer a number past the last page with the last page or the first.
    const usual = next.counted && (mark === seen[0] || mark === seen.at(-1));
    const warning = 'paging stopped here: the page has the items of an earlier one, so any further pages are missing';
    return { end: 'repeated', warning: usual ? undefined : warning };
  }

  return { process };
}

function pagingAfter(
  { seen, empties = 0 }: Paging = { seen: [] },
  mark: string | undefined,
  counted: boolean | undefined,
  data: unknown,
): Paging {
  const [first, ...later] = mark === undefined ? seen : [...seen, mark];
  return {
    seen: first === undefined ? [] : [first, ...later.slice(1 - REMEMBERED_PAGES)],
    empties: mark === undefined ? empties + 1 : undefined,
    counted: counted ? { emptyData: emptyLike(data) } : undefined,
  };
}

/**
 * A digest of a page's items and of the pages that they lead to, or `null` if it has neither. Data that is no list is
 * one item, unless all of its fields are empty. `own` is left out, since a link to `#` repeats the page's own number.
 */
function markOf(data: unknown, links: Link[], own: string): string | null {
  const isBlank = (value: unknown): boolean =>
    typeof value === 'object' ? Object.values(value ?? {}).every(isBlank) : value === undefined || value === '';
  const items = DEFAULT_COLUMNS.items(data) ?? (isBlank(data) ? [] : [data]);
  const targets = links.filter(([, how]) => !how?.sameDepth).map(([url, how]) => [url, how?.body]);
  if (items.length + targets.length === 0) return null;
  return digest(JSON.stringify([items, targets]).replaceAll(own, ''));
}

/** Data of the same shape without items, so that whatever reads each page's list can read this one too. */
function emptyLike(data: unknown): unknown {
  if (Array.isArray(data)) return [];
  return DEFAULT_COLUMNS.items(data) !== undefined && isRecord(data) ? { items: [] } : null;
}

/** Whether a link differs from a page's URL in its numbers alone. */
function differsInDigits(link: string, pageUrl: string): boolean {
  const href = URL.parse(link, pageUrl)?.href ?? link;
  return href !== pageUrl && href.replace(/\d+/g, '0') === pageUrl.replace(/\d+/g, '0');
}

// Counts pages for `pageParam`, and ends any paging that has passed the last page. A count has no end of its own, and
// neither has a token such as `offset + limit`, or a site that always names a next page.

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
import { rereadable } from '@fanfetch/html';
import { DEFAULT_COLUMNS } from '../default-columns.ts';
import { MARK_LENGTH, REMEMBERED_PAGES } from './paging-loop.ts';

/**
 * How many empty pages in a row end the paging, unless `maxEmptyPages` says. Some APIs give empty pages in the middle of
 * a list, most of all those with cursors, which filter a page after cutting it.
 */
const MAX_EMPTY_PAGES = { counted: 1, numbered: 3, cursor: 20 };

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

/** What is known of a page once its job has read it. */
interface ReadPage {
  /** A short digest of its items, if it has any. */
  mark: string | undefined;
  /** How many pages in a row, up to this one, have had no items. */
  empties: number;
  counted: boolean;
  /** How many empty pages end the paging. */
  maxEmpties: number;
}

/** Holds back what a job says of a page, until it is known whether the page lies past the last. */
class HeldFindings {
  readonly report: PageReport = {};
  readonly context: PagedContext & ListingContext;
  links: Link[] = [];
  warnings: string[] = [];
  /** Present for a listing whose items get results of their own. */
  listed: Listed[] | undefined;

  readonly #outer: PagingContext & ListingContext;

  constructor(outer: PagingContext & ListingContext) {
    this.#outer = outer;
    this.context = {
      ...outer,
      pageReport: this.report,
      follow: (url, how) => void this.links.push([url, how]),
      warn: (message) => void this.warnings.push(message),
      beginListing: () => {
        this.listed = [];
        return (item, link) => void this.listed?.push([item, link]);
      },
    };
  }

  release(): void {
    const addItem = this.listed && this.#outer.beginListing();
    for (const [item, link] of this.listed ?? []) addItem?.(item, link);
    for (const [url, how] of this.links) this.#outer.follow(url, how);
    for (const message of this.warnings) this.#outer.warn(message);
  }
}

export function withPaging(inner: ContentProcessor, stage: StageOptions): ContentProcessor {
  const counter = stage.pageParam === undefined ? undefined : pagingParamOf(stage);
  const followsHtmlLinks = counter === undefined && stage.processor === 'select';

  async function process(page: Page, context: PagingContext & ListingContext): Promise<unknown> {
    const request = { url: context.requestedUrl, post: context.post };
    const number = counter !== undefined && context.depth === 0 ? pageNumberOf(request, counter, stage) : undefined;
    // A page that an item or a crawl leads to is not one of the list's pages.
    if (context.isDetail || (counter !== undefined && number === undefined)) return inner.process(page, context);

    const held = new HeldFindings(context);
    const open = followsHtmlLinks ? rereadable(page) : undefined;
    try {
      const data = await inner.process(open?.() ?? page, held.context);
      const { report } = held;
      const { items = markOf(held.listed ?? data, held.links, counter ? `${counter}=${number}` : '') } = report;
      if (counter !== undefined && number !== undefined) {
        const { url, post } = withParam(request, counter, number + (stage.pageStep ?? 1), stage);
        held.links.unshift([url, { sameDepth: true, carry: context.carried, post }]);
      }
      const next = held.links.find(([, how]) => how?.sameDepth);
      const { seen = [], empties = 0, wording: before } = context.paging ?? {};
      // A selector may match nothing on a full page. So such pages count as empty only while they read alike.
      const wording = open && next && items === null ? await wordingOf(open()) : undefined;
      const numbered = report.numbered ?? (next !== undefined && differsInDigits(next[0], page.url));
      const counted = counter !== undefined || report.counted === true;
      const maxEmpties = stage.maxEmptyPages ?? MAX_EMPTY_PAGES[counted ? 'counted' : numbered ? 'numbered' : 'cursor'];
      const read: ReadPage = {
        mark: items?.slice(0, MARK_LENGTH),
        empties: items === null ? (wording === before ? empties : 0) + 1 : 0,
        counted,
        maxEmpties: next || counted ? maxEmpties : Number.POSITIVE_INFINITY,
      };

      const { end, warning } = judge(read, seen, stage);
      if (end === undefined) {
        if (next) next[1] = { ...next[1], paging: { ...pagingAfter(read, seen, data), wording } };
        return data;
      }
      held.links = [];
      held.listed &&= [];
      // The first page keeps its warnings and its row, since a list without any item is more often a mistake.
      if (context.paging === undefined) return data;
      // That nothing matched on a page past the last is no news. A job that reports its items knows that itself.
      if (report.items === undefined) held.warnings = [];
      if (warning !== undefined && held.warnings.length === 0) held.warnings.push(`paging stopped here: ${warning}`);
      context.endPaging?.(end);
      return end === 'repeated' ? emptyLike(data) : data;
    } finally {
      held.release();
    }
  }

  return { process };
}

/** Whether a page ends the paging. There is a warning if that may have left pages out. */
function judge(page: ReadPage, seen: string[], stage: StageOptions): { end?: PagingEnd; warning?: string } {
  const { mark, empties, counted, maxEmpties } = page;
  if (mark === undefined) {
    if (empties < maxEmpties) return {};
    if (counted) return { end: 'empty' };
    const remedy = `raise ${mention('maxEmptyPages')} to go on`;
    return { end: 'empty', warning: `${empties} pages in a row had no items, though each named a next one; ${remedy}` };
  }
  if (!seen.includes(mark)) return {};
  const name = pagingParamOf(stage);
  if (seen.length === 1 && name !== undefined) {
    const option = mention(stage.pageParam === undefined ? 'nextParam' : 'pageParam');
    const doubt = `if there are more pages, the server does not page by "${name}"; check ${option}`;
    return { end: 'repeated', warning: `the second page has the items of the first; ${doubt}` };
  }
  // Many sites answer a number past the last page with the last page or the first.
  if (counted && (mark === seen[0] || mark === seen.at(-1))) return { end: 'repeated' };
  return { end: 'repeated', warning: 'the page has the items of an earlier one, so any further pages are missing' };
}

function pagingAfter({ mark, empties, counted }: ReadPage, seen: string[], data: unknown): Paging {
  const [first, ...later] = mark === undefined ? seen : [...seen, mark];
  return {
    seen: first === undefined ? [] : [first, ...later.slice(1 - REMEMBERED_PAGES)],
    empties: empties || undefined,
    counted: counted ? { emptyData: emptyLike(data) } : undefined,
  };
}

/** A short digest of a page's text without its tags and numbers, which differ even between pages past the last. */
async function wordingOf(page: Page): Promise<string> {
  return digest((await page.text()).replace(/<[^<>]*>|\d+/g, '')).slice(0, MARK_LENGTH);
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

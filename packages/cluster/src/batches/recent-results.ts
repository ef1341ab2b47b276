import type { Result } from '@fanfetch/core';
import { LRUCache } from 'lru-cache';
import { sizeOf } from '../offload/segments.ts';
import { PAGE_ROWS, type Position, type ResultPage, type StoredPage } from './pages.ts';

/** By their stored size, plus `RESULT_OVERHEAD` each for what decoding adds. */
const MAX_BYTES = 16 * 1024 * 1024;
const RESULT_OVERHEAD = 1000;

interface Entry {
  result: Result;
  /** The page that it came in, without that page's results. */
  page: ResultPage;
}

/**
 * The results that were last read from the logs of batches, by their place. Followers of one batch drift apart, since
 * each goes at its client's pace, and those that are behind are served from here.
 */
export class RecentResults {
  readonly #entries = new LRUCache<string, Entry>({ maxSize: MAX_BYTES });

  add({ id, from }: Position, { results, ...state }: ResultPage, [, , items]: StoredPage): void {
    const page = { ...state, results: [] };
    for (const [n, result] of results.entries()) {
      const [, row = '', stored = '', progress = ''] = items[n] ?? [];
      const size = row.length + sizeOf(stored) + progress.length + RESULT_OVERHEAD;
      this.#entries.set(`${id} ${page.run} ${from + n}`, { result, page }, { size });
    }
  }

  /** The rest of the page that holds this position. Its state may be out of date, so it must not end a follower. */
  pageAt({ id, from }: Position, run: number | undefined): ResultPage | undefined {
    const results: Result[] = [];
    let last: Entry | undefined;
    while (from + results.length !== last?.page.next && results.length < PAGE_ROWS) {
      const entry = this.#entries.get(`${id} ${run} ${from + results.length}`);
      if (entry === undefined) break;
      results.push(entry.result);
      last = entry;
    }
    if (last === undefined) return undefined;
    const next = from + results.length;
    const more = last.page.more || next < last.page.next || this.#entries.has(`${id} ${run} ${next}`);
    return { ...last.page, results, next, more };
  }

  clear(): void {
    this.#entries.clear();
  }
}

import {
  type BatchOptions,
  type Engine,
  type InputRow,
  maskSecrets,
  type Result,
  type Run,
  spellResultAsFlags,
  withoutCredentials,
} from '@fanfetch/core';
import { parseOptions } from '../built-in.ts';
import type { BatchOptionsInput } from '../option-types.ts';
import { anchorOf, hasAnchor } from './anchors.ts';
import type { LinkDocument } from './documents/document.ts';
import type { LinksProcessorOptions } from './job.ts';
import type { LinkPatterns } from './link-filter.ts';
import { failed, type Verdict } from './record.ts';

export type Answer = Pick<Result<LinkDocument>, 'outcome' | 'status' | 'error' | 'finalUrl' | 'data'>;

export interface WebSettings {
  engine: Engine;
  /** How to reach servers. What to do with their answers is decided here. */
  options: BatchOptions;
  fragments?: boolean | undefined;
  signal?: AbortSignal | undefined;
}

/**
 * Asks the engine about URLs, in two batches: first the pages whose links are wanted, then all other URLs. Only when
 * every link is known can each URL get the one request that serves all of its occurrences.
 */
export class Web {
  readonly #settings: WebSettings;
  readonly #answers = new Map<string, Answer>();
  readonly #runs: Run[] = [];
  readonly #counts = { done: 0, failed: 0 };
  readonly #startedAt = performance.now();
  /** The pages that the user named, by origin. */
  readonly #homes = new Map<string, URL>();

  constructor(settings: WebSettings) {
    this.#settings = settings;
  }

  /** A crawl met more pages than `maxUrls`. */
  get capped(): boolean {
    return this.#runs.some(({ capped }) => capped);
  }

  /** Distinct URLs, over the batches so far. */
  progress(): { done: number; failed: number; total: number; sealed: boolean } {
    const total = this.#runs.reduce((sum, run) => sum + run.total, 0);
    return { ...this.#counts, total, sealed: this.#runs.at(-1)?.sealed ?? false };
  }

  /** Gives every page that was asked for, the found ones included, by its URL without credentials. */
  async readPages(pages: URL[], follow: LinkPatterns | undefined): Promise<Map<string, Answer>> {
    for (const page of pages) this.#homes.set(page.origin, page);
    const processorOptions: LinksProcessorOptions = { follow };
    const rows = pages.map(({ href }) => ({ url: href }));
    const keyOf = ({ index, url }: Result): string => withoutCredentials(pages[index] ?? new URL(url)).href;
    await this.#run(rows, { processor: 'links', processorOptions }, keyOf);
    // Sorted, so that the order of arrival decides nothing.
    const read = new Map([...this.#answers].sort(([a], [b]) => (a < b ? -1 : 1)));
    // A page's links to itself name the end of its redirects.
    for (const answer of read.values()) {
      const end = answer.outcome === 'ok' ? answer.finalUrl : null;
      if (end !== null && !this.#answers.has(end)) this.#answers.set(end, answer);
    }
    return read;
  }

  /** Requests what has not been requested yet. A URL is read whole only if an anchor is sought in it. */
  async check(links: { href: string; fragment: string }[]): Promise<void> {
    const { options, fragments } = this.#settings;
    const needsAnchors = new Map<string, boolean>();
    for (const { href, fragment } of links) {
      if (this.#answers.has(href) || needsAnchors.get(href)) continue;
      needsAnchors.set(href, Boolean(fragments && anchorOf(fragment)));
    }
    const hrefs = [...needsAnchors.keys()];
    const rows = hrefs.map((href) => ({
      ...this.#rowFor(href),
      stage: needsAnchors.get(href) ? 'anchors' : undefined,
    }));
    const processorOptions: LinksProcessorOptions = { anchorsOnly: true };
    const anchors = { processor: 'links', processorOptions, accept: options.accept, headers: options.headers };
    const job = { processor: 'status', method: 'head-first', stages: { anchors } } as const;
    await this.#run(rows, job, ({ index }) => hrefs[index] as string);
  }

  /** For a link that `check` was given. */
  judge(href: string, fragment: string): Verdict {
    const { outcome, status, error, data } = this.#answers.get(href) as Answer;
    const anchor = this.#settings.fragments ? anchorOf(fragment) : undefined;
    // An error page that --accept lets pass is not the page that would hold the anchor.
    if (anchor === undefined || data === null || (status ?? 0) >= 300 || hasAnchor(data, anchor)) {
      return { outcome, status, error };
    }
    return failed('missing_anchor', `${maskSecrets(href)} has no element with the id "${anchor}"`, status);
  }

  /** Where the user has named pages, their headers and credentials are for those origins alone. */
  #rowFor(href: string): InputRow {
    if (this.#homes.size === 0) return { url: href };
    const url = new URL(href);
    const home = this.#homes.get(url.origin);
    if (home === undefined) return { url: href, foreign: true };
    if (url.username === '') Object.assign(url, { username: home.username, password: home.password });
    return { url: url.href };
  }

  async #run(rows: InputRow[], job: BatchOptionsInput, keyOf: (result: Result) => string): Promise<void> {
    if (rows.length === 0) return;
    const { engine, options, signal } = this.#settings;
    const deadline = options.deadline && Math.max(options.deadline - (performance.now() - this.#startedAt), 1);
    const run = await engine.run(rows, parseOptions({ ...options, ...job, deadline }), signal);
    this.#runs.push(run);
    for await (const result of run) {
      const { outcome, status, error, finalUrl, data } = spellResultAsFlags(result as Result<LinkDocument>);
      this.#answers.set(keyOf(result), { outcome, status, error, finalUrl, data });
      this.#counts.done++;
      if (outcome === 'failed') this.#counts.failed++;
    }
  }
}

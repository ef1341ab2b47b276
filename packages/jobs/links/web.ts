import {
  type BatchOptions,
  type Engine,
  type InputRow,
  maskSecrets,
  type Result,
  type Run,
  withoutCredentials,
} from '@fanfetch/core';
import { AS_FLAGS, parseOptions } from '../built-in.ts';
import type { BatchOptionsInput } from '../option-types.ts';
import type { LinkDocument } from './documents/document.ts';
import { anchorOf, hasAnchor } from './documents/document.ts';
import type { FollowRules, LinksProcessorOptions } from './job.ts';
import { failed, type Verdict } from './record.ts';

export type Answer = Pick<Result<LinkDocument>, 'outcome' | 'status' | 'error' | 'finalUrl' | 'data'>;

interface WebSettings {
  engine: Engine;
  /** The user's options for reaching servers. `Web` sets the processor and the stages itself. */
  options: BatchOptions;
  fragments?: boolean | undefined;
  signal?: AbortSignal | undefined;
}

/**
 * Checks remote links through the engine, in two batches: first the pages whose links are wanted, then all other URLs.
 * The second waits until every link is known, so that each URL gets one request that serves all of its occurrences.
 */
export class Web {
  readonly #settings: WebSettings;
  readonly #answers = new Map<string, Answer>();
  readonly #runs: Run[] = [];
  readonly #counts = { done: 0, failed: 0 };
  readonly #startedAt = performance.now();
  /** The pages that the user named, by origin. */
  readonly #namedPages = new Map<string, URL>();

  constructor(settings: WebSettings) {
    this.#settings = settings;
  }

  /** True if a crawl found more pages than `maxUrls`. */
  get capped(): boolean {
    return this.#runs.some(({ capped }) => capped);
  }

  /** Counts distinct URLs, over the batches so far. */
  progress(): { done: number; failed: number; total: number; sealed: boolean } {
    const total = this.#runs.reduce((sum, run) => sum + run.total, 0);
    return { ...this.#counts, total, sealed: this.#runs.at(-1)?.sealed ?? false };
  }

  /** Fetches the named pages and those that a crawl finds. Returns their answers by URL, without credentials. */
  async readPages(pages: URL[], follow: FollowRules | undefined): Promise<Map<string, Answer>> {
    for (const page of pages) this.#namedPages.set(page.origin, page);
    const processorOptions: LinksProcessorOptions = { follow };
    const rows = pages.map(({ href }) => ({ url: href }));
    const keyOf = ({ index, url }: Result): string => withoutCredentials(pages[index] ?? new URL(url)).href;
    await this.#run(rows, { processor: 'links', processorOptions }, keyOf);
    // Sort by URL, so that the order of arrival has no effect.
    const read = new Map([...this.#answers].sort(([a], [b]) => (a < b ? -1 : 1)));
    // Store each answer under its final URL too, which is what the page's links to itself name.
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

  /** The verdict on a link that was passed to `check`. */
  judge(href: string, fragment: string): Verdict {
    const { outcome, status, error, data } = this.#answers.get(href) as Answer;
    const anchor = this.#settings.fragments ? anchorOf(fragment) : undefined;
    // Do not look for the anchor in an error page that --accept allows, since it is not the page that was meant.
    if (anchor === undefined || data === null || (status ?? 0) >= 300 || hasAnchor(data, anchor)) {
      return { outcome, status, error };
    }
    return failed('missing_anchor', `${maskSecrets(href)} has no element with the id "${anchor}"`, status);
  }

  /** The input row for a link. If the user named pages, the headers and credentials go only to those pages' origins. */
  #rowFor(href: string): InputRow {
    if (this.#namedPages.size === 0) return { url: href };
    const url = new URL(href);
    const home = this.#namedPages.get(url.origin) ?? this.#namedPages.get(url.origin.replace(/^https:/, 'http:'));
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
      const { outcome, status, error, finalUrl, data } = AS_FLAGS.result(result as Result<LinkDocument>);
      this.#answers.set(keyOf(result), { outcome, status, error, finalUrl, data });
      this.#counts.done++;
      if (outcome === 'failed') this.#counts.failed++;
    }
  }
}

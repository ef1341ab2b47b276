import {
  type ContentFetcher,
  type FetchRequest,
  type FetchResponse,
  firstHeader,
  type Logger,
  messageOf,
  ResponsePage,
  silentLogger,
  statusMatcher,
  UnavailableError,
  UrlError,
} from '@fanfetch/core';
import { BrowserPool } from './chromium/browser-pool.ts';
import { findChromium, HOW_TO_GET_CHROMIUM } from './chromium/find.ts';
import { Visit } from './page/visit.ts';

const DEFAULT_CONCURRENCY = 2;
const PDF_HEADER = '%PDF-';
const HTML_TYPE = /^\s*(?:text\/html|application\/xhtml\+xml)\s*(?:[;,]|$)/i;

export interface BrowserOptions {
  /** The executable. By default, the one that `findChromium` finds. */
  chromium?: string | undefined;
  /** Pages rendered at once. */
  concurrency?: number | undefined;
}

/**
 * Fetches a page and returns its HTML after its scripts have run. The page and all that it loads come through the plain
 * fetcher, so that its address guard, proxy and certificate checks apply.
 */
export class BrowserFetcher implements ContentFetcher {
  /** How many pages can be rendered at once. An engine should run no more URLs, since they would wait for a browser. */
  readonly concurrency: number;

  readonly #plain: ContentFetcher;
  readonly #browsers: BrowserPool;

  private constructor(plain: ContentFetcher, browsers: BrowserPool, concurrency: number) {
    this.#plain = plain;
    this.#browsers = browsers;
    this.concurrency = concurrency;
  }

  /** Throws an `UnavailableError` when there is no browser that starts. `plain` is closed with the fetcher. */
  static async open(
    plain: ContentFetcher,
    options: BrowserOptions = {},
    log: Logger = silentLogger,
  ): Promise<BrowserFetcher> {
    const { chromium = findChromium(), concurrency = DEFAULT_CONCURRENCY } = options;
    if (!chromium) throw new UnavailableError(`rendering needs Chromium, and none was found. ${HOW_TO_GET_CHROMIUM}`);
    return new BrowserFetcher(plain, await BrowserPool.open(chromium, concurrency, log), concurrency);
  }

  async fetch(url: string, request: FetchRequest): Promise<FetchResponse> {
    const { options, method, signal, clock } = request;
    if (!options.render || (method !== 'GET' && method !== 'POST')) return this.#plain.fetch(url, request);
    const response = await this.#plain.fetch(url, request);
    const source = new ResponsePage(response.url ?? url, response, options.maxBytes);
    if (!isPage(source) || !statusMatcher(options.accept)(source.status)) return response;

    try {
      const body = await source.bytes().finally(() => source.discard());
      // A PDF that is labelled as HTML goes to the job as it is, since Chromium would make a page of its bytes.
      if (Buffer.from(body.subarray(0, PDF_HEADER.length)).toString() === PDF_HEADER) {
        return { url: response.url, status: source.status, headers: source.headers, warnings: source.warnings, body };
      }
      // The page's requests need the cookies of its own response, so the jar gets those first.
      await request.jar?.receive(source.url, [source.headers['set-cookie'] ?? []].flat());
      const visit = new Visit({ source, body, request, plain: this.#plain });
      clock?.explain(() => visit.describeWait());
      // Pause the timeout while a browser starts and a tab opens, which is not the page's time. `Visit` resumes it.
      clock?.pause();
      return { url: response.url, ...(await this.#browsers.use(signal, (browser) => visit.run(browser))) };
    } catch (cause) {
      signal.throwIfAborted();
      if (cause instanceof UrlError) throw cause;
      const [reason] = messageOf(cause).split('\n');
      throw new UrlError('process', `the page could not be rendered: ${reason}`, { cause, retryable: true });
    } finally {
      clock?.resume();
    }
  }

  async close(): Promise<void> {
    await Promise.all([this.#browsers.close(), this.#plain.close?.()]);
  }
}

function isPage({ status, headers }: ResponsePage): boolean {
  const hasContent = status !== 204 && status !== 205 && (status < 300 || status >= 400);
  return hasContent && HTML_TYPE.test(firstHeader(headers, 'content-type') ?? '');
}

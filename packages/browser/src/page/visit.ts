// A rendered page's DOM is serialised, and its processor parses that again. Nesting that only a script can make is
// therefore lost: a row that was appended to a `<table>` is in a `<tbody>`, and a `<div>` in a `<p>` comes after it.
// When a script navigates, cookies are carried to the new page, and web storage is not.
import { setMaxListeners } from 'node:events';
import {
  type ContentFetcher,
  type FetchRequest,
  type FetchResponse,
  firstHeader,
  mention,
  pause,
  type ResponseHeaders,
  type ResponsePage,
  UrlError,
  withoutParams,
} from '@fanfetch/core';
import { EncodingSniffer } from '@fanfetch/html';
import type { BrowserContext, Page } from 'playwright-core';
import type { Chromium } from '../chromium/chromium.ts';
import type { Answer, PageRequest } from '../chromium/interception.ts';
import { unlessAborted } from '../waiting.ts';
import { Credentials, setCookieHeaders } from './credentials.ts';
import { Loader } from './loader.ts';
import { PageJar } from './page-jar.ts';
import { Scroller } from './scroller.ts';
import { Settler } from './settle.ts';

/** The share of the timeout after which a page that never stops loading is taken as it is. */
const SETTLE_SHARE = 2 / 3;
/** How long to wait, after a call into the page fails, for Chromium to report a navigation that may have caused it. */
const NAVIGATION_REPORT_MS = 2000;
/**
 * Response headers that are dropped because they describe only the source. A 304 to its validators would not mean that
 * the rendered page is unchanged.
 */
const SOURCE_ONLY_HEADERS = /^(?:etag|last-modified|content-(?:encoding|length|disposition))$/;

interface VisitParts {
  /** The page's own response, and its body. */
  source: ResponsePage;
  body: Uint8Array;
  request: FetchRequest;
  plain: ContentFetcher;
}

/** Renders one page in a browser: from its source to its final HTML, or to the address that a script navigates to. */
export class Visit {
  readonly #parts: VisitParts;
  readonly #url: string;
  readonly #finished = new AbortController();
  readonly #credentials: Credentials;
  readonly #jar: PageJar | undefined;
  readonly #loader: Loader;
  #mainFrame: string | undefined;
  #movedTo: string | undefined;
  #timeoutReason = 'the page did not load';

  constructor(parts: VisitParts) {
    const { source, request, plain } = parts;
    const { signal } = this.#finished;
    setMaxListeners(0, signal);
    this.#parts = parts;
    // Leave secret parameters out of the page's address, which any script in it can read.
    this.#url = withoutParams(new URL(source.url), Object.entries(request.options.secretParams));
    this.#credentials = new Credentials(this.#url, request);
    this.#jar = request.jar && new PageJar(request.jar, this.#url);
    this.#loader = new Loader(plain, { ...request, signal }, this.#credentials, this.#jar);
  }

  /** Says what the page was waiting for, for the message of a timeout. */
  describeWait(): string {
    const { problems, unanswered } = this.#loader;
    const detail = problems[0] ?? (unanswered && `${unanswered} was still loading`);
    return detail ? `${this.#timeoutReason} (${detail})` : this.#timeoutReason;
  }

  /** Renders the page. Its tab is closed by the time this settles, whatever the outcome. */
  async run(browser: Chromium): Promise<FetchResponse> {
    const { signal, options, clock } = this.#parts.request;
    signal.throwIfAborted();
    try {
      const page = await browser.openPage(options.userAgent, (request) => this.#respond(request));
      clock?.resume();
      const work = unlessAborted(this.#finished.signal, this.#render(page)).catch(async (thrown: unknown) => {
        if (!(thrown instanceof UrlError)) await pause(NAVIGATION_REPORT_MS, this.#finished.signal);
        if (this.#movedTo !== undefined) return this.#redirect(page.context(), this.#movedTo);
        throw this.#finished.signal.reason ?? thrown;
      });
      return await unlessAborted(signal, unlessAborted(browser.ended, work));
    } finally {
      clock?.pause();
      this.#finished.abort();
      await browser.closePage();
    }
  }

  async #render(page: Page): Promise<FetchResponse> {
    const { source, request } = this.#parts;
    const { waitFor, scroll, timeout } = request.options;
    const deadline = performance.now() + (request.clock?.remainingMs() ?? timeout) * SETTLE_SHARE;
    page.on('crash', () => this.#finished.abort(new Error('its tab crashed')));
    page.on('framenavigated', () => {
      if (page.url().startsWith('http')) return;
      this.#finished.abort(new UrlError('process', `the page gave way to ${page.url().slice(0, 100)}`));
    });
    // Ignore cookies that Chromium refuses as malformed: it would not have kept them from a response either.
    await Promise.allSettled(this.#credentials.cookies().map((cookie) => page.context().addCookies([cookie])));
    await this.#jar?.open(page.context());
    await page.goto(this.#url, { waitUntil: 'commit', timeout: 0 });
    await parsed(page);

    const settler = new Settler(page, this.#loader, this.#finished.signal, deadline);
    if (waitFor !== undefined) {
      this.#timeoutReason = `nothing matched ${mention('waitFor')} "${waitFor}"`;
      await settler.match(waitFor);
    }
    this.#timeoutReason = "the page's scripts did not finish";
    const hasAll = waitFor !== undefined && scroll === 0;
    const loaded = hasAll || (await settler.quiet());
    const scrolled = loaded && scroll > 0 ? await Scroller.scroll(page, settler, scroll) : undefined;
    const settled = scrolled?.settled ?? loaded;
    const body = scrolled?.html ?? (await page.content());
    await this.#jar?.copyChanges();

    const { problems, unanswered } = this.#loader;
    const warnings = [...(source.warnings ?? []), ...problems, ...(scrolled?.warnings ?? [])];
    if (!settled)
      warnings.push(
        `the page was taken before it had stopped loading; raise ${mention('timeout')}, or use ${mention('waitFor')}`,
      );
    else if (unanswered && !hasAll) warnings.push(`the page was taken while ${unanswered} was still loading`);
    const response = { status: source.status, headers: this.#headers(), body, warnings };
    // Report the page's address if the History API changed it, since links resolve against it.
    return page.url().split('#')[0] === this.#url.split('#')[0] ? response : { ...response, url: page.url() };
  }

  /**
   * Turns a script's navigation into a redirect, so that the pipeline gives it a token and a robots.txt check, and
   * counts it.
   */
  async #redirect(context: BrowserContext, location: string): Promise<FetchResponse> {
    const cookies = this.#jar ? [] : setCookieHeaders(await context.cookies([this.#url, location]), this.#url);
    return { status: 302, headers: { location, 'set-cookie': cookies } };
  }

  async #respond(request: PageRequest): Promise<Answer | undefined> {
    if (this.#finished.signal.aborted) return undefined;
    if (this.#mainFrame === undefined) {
      if (request.type !== 'Document') return undefined;
      this.#mainFrame = request.frame;
      return this.#document();
    }
    const navigates =
      request.type === 'Document' && request.frame === this.#mainFrame && !request.headers['sec-purpose'];
    if (!navigates) return this.#loader.load(request);
    if (request.method !== 'GET') return this.#loader.note(request, 'a page may not submit a form');
    this.#movedTo = request.url + request.fragment;
    this.#finished.abort();
    return undefined;
  }

  /** The page's source as the browser gets it. */
  #document(): Answer {
    return { status: 200, headers: this.#headers(), body: this.#parts.body };
  }

  /** The source's headers. Its charset is added, since Chromium does not detect undeclared UTF-8. */
  #headers(): ResponseHeaders {
    const { source, body } = this.#parts;
    const contentType = firstHeader(source.headers, 'content-type') ?? '';
    const sniffer = new EncodingSniffer(contentType);
    sniffer.write(body);
    const kept = Object.entries(source.headers).filter(
      ([name]) => !SOURCE_ONLY_HEADERS.test(name) && !(this.#jar && name === 'set-cookie'),
    );
    const labelled = `${contentType.split(/[;,]/, 1)[0] || 'text/html'}; charset=${sniffer.encoding()}`;
    return { ...Object.fromEntries(kept), 'content-type': labelled };
  }
}

/**
 * Waits until the document is parsed. It also polls `readyState`, because `DOMContentLoaded` never comes when a script
 * opens an app link and so stops the parser.
 */
async function parsed(page: Page): Promise<void> {
  await Promise.race([
    page.waitForLoadState('domcontentloaded', { timeout: 0 }),
    page.waitForFunction('document.readyState === "complete"', undefined, { polling: 250, timeout: 0 }).catch(never),
  ]);
}

function never(): Promise<never> {
  return new Promise(() => {});
}

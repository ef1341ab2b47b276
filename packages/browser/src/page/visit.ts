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
import { unlessAborted } from '../within.ts';
import { Credentials, setCookieHeaders } from './credentials.ts';
import { Loader } from './loader.ts';
import { Settler } from './settle.ts';

/** The share of the timeout after which a page that never stops loading is taken as it is. */
const PATIENCE = 2 / 3;
/** A navigation can break a call into the page before Chromium tells of the navigation itself. */
const NAVIGATION_NEWS_MS = 2000;
/** They are true of the source only. A 304 to its validators would not mean that the rendered page is unchanged. */
const OF_THE_SOURCE = /^(?:etag|last-modified|content-(?:encoding|length|disposition))$/;

export interface VisitParts {
  /** The page's own response, and its body. */
  source: ResponsePage;
  body: Uint8Array;
  request: FetchRequest;
  plain: ContentFetcher;
}

/** One page's stay in a browser, from its source to its final HTML, or to the address that it moves on to. */
export class Visit {
  readonly #parts: VisitParts;
  readonly #url: string;
  readonly #over = new AbortController();
  readonly #credentials: Credentials;
  readonly #loader: Loader;
  #mainFrame: string | undefined;
  #movedTo: string | undefined;
  #missing = 'the page did not load';

  constructor(parts: VisitParts) {
    const { source, request, plain } = parts;
    const { signal } = this.#over;
    setMaxListeners(0, signal);
    this.#parts = parts;
    // Any script in the page can read its address.
    this.#url = withoutParams(new URL(source.url), Object.entries(request.options.secretParams));
    this.#credentials = new Credentials(this.#url, request);
    this.#loader = new Loader(plain, { ...request, signal }, this.#credentials);
  }

  /** For the message of a timeout. */
  describeWait(): string {
    const { problems, unanswered } = this.#loader;
    const clue = problems[0] ?? (unanswered && `${unanswered} was still loading`);
    return clue ? `${this.#missing} (${clue})` : this.#missing;
  }

  /** However it ends, the page is closed by then. */
  async run(browser: Chromium): Promise<FetchResponse> {
    const { signal, options, clock } = this.#parts.request;
    signal.throwIfAborted();
    try {
      const page = await browser.openPage(options.userAgent, (request) => this.#respond(request));
      clock?.resume();
      const work = unlessAborted(this.#over.signal, this.#render(page)).catch(async (thrown: unknown) => {
        if (!(thrown instanceof UrlError)) await pause(NAVIGATION_NEWS_MS, this.#over.signal);
        if (this.#movedTo !== undefined) return this.#redirect(page.context(), this.#movedTo);
        throw this.#over.signal.reason ?? thrown;
      });
      return await unlessAborted(signal, unlessAborted(browser.ended, work));
    } finally {
      clock?.pause();
      this.#over.abort();
      await browser.closePage();
    }
  }

  async #render(page: Page): Promise<FetchResponse> {
    const { source, request } = this.#parts;
    const { waitFor, scroll, timeout } = request.options;
    const patientUntil = performance.now() + (request.clock?.remainingMs() ?? timeout) * PATIENCE;
    page.on('crash', () => this.#over.abort(new Error('its tab crashed')));
    page.on('framenavigated', () => {
      if (page.url().startsWith('http')) return;
      this.#over.abort(new UrlError('process', `the page gave way to ${page.url().slice(0, 100)}`));
    });
    // A cookie that Chromium finds malformed is one that it would not have kept.
    await Promise.allSettled(this.#credentials.cookies().map((cookie) => page.context().addCookies([cookie])));
    await page.goto(this.#url, { waitUntil: 'commit', timeout: 0 });
    await parsed(page);

    const settler = new Settler(page, this.#loader, this.#over.signal, patientUntil);
    if (waitFor !== undefined) {
      this.#missing = `nothing matched ${mention('waitFor')} "${waitFor}"`;
      await settler.match(waitFor);
    }
    this.#missing = "the page's scripts did not finish";
    const hasAll = waitFor !== undefined && scroll === 0;
    const settled = hasAll || ((await settler.quiet()) && (scroll === 0 || (await settler.scroll(scroll))));
    const body = await page.content();

    const { problems: warnings, unanswered } = this.#loader;
    if (!settled)
      warnings.push(
        `the page was taken before it had stopped loading; raise ${mention('timeout')}, or use ${mention('waitFor')}`,
      );
    else if (unanswered && !hasAll) warnings.push(`the page was taken while ${unanswered} was still loading`);
    const response = { status: source.status, headers: this.#headers(), body, warnings };
    // The History API changes the address that links resolve against.
    return page.url().split('#')[0] === this.#url.split('#')[0] ? response : { ...response, url: page.url() };
  }

  /** Hands a script's navigation to the pipeline, which gives it a token, a robots.txt check and a hop to count. */
  async #redirect(context: BrowserContext, location: string): Promise<FetchResponse> {
    const cookies = setCookieHeaders(await context.cookies([this.#url, location]), this.#url);
    return { status: 302, headers: { location, 'set-cookie': cookies } };
  }

  async #respond(request: PageRequest): Promise<Answer | undefined> {
    if (this.#over.signal.aborted) return undefined;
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
    this.#over.abort();
    return undefined;
  }

  /** Names the encoding, since Chromium does not recognise UTF-8 that is not declared. */
  #document(): Answer {
    const { source, body } = this.#parts;
    const contentType = firstHeader(source.headers, 'content-type') ?? '';
    const sniffer = new EncodingSniffer(contentType);
    sniffer.write(body);
    const labelled = `${contentType.split(/[;,]/, 1)[0]}; charset=${sniffer.encoding()}`;
    return { status: 200, headers: { ...this.#headers(), 'content-type': labelled }, body };
  }

  #headers(): ResponseHeaders {
    return Object.fromEntries(Object.entries(this.#parts.source.headers).filter(([name]) => !OF_THE_SOURCE.test(name)));
  }
}

/** A script that opens an app link stops the parser, and then `DOMContentLoaded` never comes. */
async function parsed(page: Page): Promise<void> {
  await Promise.race([
    page.waitForLoadState('domcontentloaded', { timeout: 0 }),
    page.waitForFunction('document.readyState === "complete"', undefined, { polling: 250, timeout: 0 }).catch(never),
  ]);
}

function never(): Promise<never> {
  return new Promise(() => {});
}

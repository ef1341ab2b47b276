import { messageOf, UnavailableError } from '@fanfetch/core';
import type { Browser, BrowserContext, CDPSession, Page } from 'playwright-core';
import { unlessAborted, within } from '../waiting.ts';
import { ChromiumProcess } from './chromium-process.ts';
import { HOW_TO_GET_CHROMIUM } from './find.ts';
import { type Answer, type PageRequest, replyTo, toPageRequest } from './interception.ts';

const START_MS = 60_000;
const CLOSE_PAGE_MS = 10_000;

/** Answers a request of the page, or refuses it by resolving to undefined. It never rejects. */
type Responder = (request: PageRequest) => Promise<Answer | undefined>;

/** Chromium did not start because the system does not let it make its sandbox. */
export class SandboxError extends UnavailableError {}

/**
 * A running browser, which shows one page at a time. Requests are intercepted for the browser as a whole, because
 * Playwright's routes miss the hops of a redirect and approve every CORS preflight themselves. At that level a request
 * does not name its page, so there can be only one. A crash therefore affects no other URL.
 */
export class Chromium {
  pagesShown = 0;

  readonly #process: ChromiumProcess;
  readonly #browser: Browser;
  #context: BrowserContext | undefined;
  #respond: Responder | undefined;

  private constructor(child: ChromiumProcess, browser: Browser, session: CDPSession) {
    this.#process = child;
    this.#browser = browser;
    session.on('Fetch.requestPaused', async (paused) => {
      await replyTo(session, paused, await this.#respond?.(toPageRequest(paused)));
    });
  }

  static async start(executable: string, sandbox: boolean): Promise<Chromium> {
    let child: ChromiumProcess | undefined;
    try {
      child = new ChromiumProcess(executable, sandbox);
      return await within(START_MS, unlessAborted(child.ended, Chromium.#connect(child)));
    } catch (cause) {
      child?.kill();
      await child?.gone;
      const lines = child?.output.trim().split('\n') ?? [];
      const reason = lines.find((line) => line.includes(':FATAL:')) ?? (lines.at(-1) || messageOf(cause));
      // Recognise a sandbox failure by its message, since Chromium has no exit code for it.
      const Failure =
        sandbox && lines.some((line) => /sandbox|namespace/i.test(line)) ? SandboxError : UnavailableError;
      throw new Failure(`Chromium did not start from ${executable} (${reason}). ${HOW_TO_GET_CHROMIUM}`, { cause });
    }
  }

  static async #connect(child: ChromiumProcess): Promise<Chromium> {
    const { chromium } = await import('playwright-core');
    const browser = await chromium.connectOverCDP(child.pipe, { artifactsDir: child.folder, timeout: 0 });
    const session = await browser.newBrowserCDPSession();
    await session.send('Fetch.enable', { patterns: [{ urlPattern: 'http://*' }, { urlPattern: 'https://*' }] });
    return new Chromium(child, browser, session);
  }

  get ended(): AbortSignal {
    return this.#process.ended;
  }

  /** Opens a page that shares no cookies, storage or cache with any other. `closePage` must follow, even on failure. */
  openPage(userAgent: string, respond: Responder): Promise<Page> {
    const open = async (): Promise<Page> => {
      this.#context = await this.#browser.newContext({ userAgent, serviceWorkers: 'block', acceptDownloads: false });
      const page = await this.#context.newPage();
      this.#context.on('page', (popup) => popup.close().catch(() => {}));
      this.#respond = respond;
      return page;
    };
    this.pagesShown++;
    return this.#orStop(START_MS, open());
  }

  /** Closes the open page, and stops the browser if that fails. Never rejects. */
  async closePage(): Promise<void> {
    const closing = this.#context?.close();
    this.#respond = undefined;
    this.#context = undefined;
    if (closing) await this.#orStop(CLOSE_PAGE_MS, closing).catch(() => {});
  }

  stop(): Promise<void> {
    this.#process.kill();
    return this.#process.gone;
  }

  /**
   * Waits for work that no page's code takes part in. If it fails or overruns, the browser is broken and is stopped.
   */
  async #orStop<T>(ms: number, work: Promise<T>): Promise<T> {
    try {
      return await within(ms, unlessAborted(this.ended, work));
    } catch (thrown) {
      await this.stop();
      throw thrown;
    }
  }
}

import { type Logger, messageOf } from '@fanfetch/core';
import { Pool, unlessAborted } from '../waiting.ts';
import { Chromium, SandboxError } from './chromium.ts';

/** A browser is replaced after this many pages, so that whatever it leaks is bounded. */
const PAGES_PER_BROWSER = 500;

interface Slot {
  browser: Promise<Chromium | undefined>;
}

/** Keeps up to a fixed number of browsers. They are started as they are needed, and replaced when they die. */
export class BrowserPool {
  readonly #start: () => Promise<Chromium>;
  readonly #log: Logger;
  readonly #slots: Slot[];
  readonly #idle: Pool<Slot>;
  #closed = false;

  private constructor(first: Chromium, size: number, start: () => Promise<Chromium>, log: Logger) {
    this.#start = start;
    this.#log = log;
    this.#slots = Array.from({ length: size }, (_, n) => ({ browser: Promise.resolve(n === 0 ? first : undefined) }));
    this.#idle = new Pool(this.#slots);
  }

  /** Starts the first browser, which settles whether all get the sandbox. Throws an `UnavailableError` if it cannot. */
  static async open(executable: string, size: number, log: Logger): Promise<BrowserPool> {
    let sandbox = process.getuid?.() !== 0;
    const start = (): Promise<Chromium> => Chromium.start(executable, sandbox);
    const first = await start().catch((thrown: unknown) => {
      if (!(thrown instanceof SandboxError)) throw thrown;
      sandbox = false;
      return start();
    });
    if (!sandbox)
      log.warn({}, 'Chromium runs without its sandbox, which needs user namespaces and a user other than root');
    return new BrowserPool(first, size, start, log);
  }

  /** Lends a live browser until `work` has settled. */
  async use<T>(signal: AbortSignal, work: (browser: Chromium) => Promise<T>): Promise<T> {
    const slot = await this.#idle.take(signal);
    try {
      const ready = slot.browser.then((browser) => this.#renew(browser));
      slot.browser = ready.catch(() => undefined);
      return await work(await unlessAborted(signal, ready));
    } finally {
      this.#idle.give(slot);
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all(this.#slots.map(async ({ browser }) => (await browser)?.stop()));
  }

  async #renew(browser: Chromium | undefined): Promise<Chromium> {
    if (browser?.ended.aborted) this.#log.warn({}, 'a browser has ended, and is replaced');
    else if (browser && browser.pagesShown < PAGES_PER_BROWSER) return browser;
    await browser?.stop();
    if (this.#closed) throw new Error('the browser has been closed');
    return this.#start().catch((thrown: unknown) => {
      this.#log.error({}, messageOf(thrown));
      throw thrown;
    });
  }
}

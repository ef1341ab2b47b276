import { mention, sleep, UrlError } from '@fanfetch/core';
import type { Page } from 'playwright-core';
import { within } from '../waiting.ts';
import type { Loader } from './loader.ts';

/** A page that asks for nothing for this long is taken to be complete. */
const QUIET_MS = 250;
/** How long to wait for an animation frame. A page that may not run scripts never reports one. */
const FRAMES_MS = 500;
const POLL_MS = 25;

// This runs in the page. It is a string, since the program is compiled without the DOM's types.
const NEXT_FRAMES = 'new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(() => done())))';

/** Waits for a page's scripts to do their work. */
export class Settler {
  readonly #page: Page;
  readonly #loader: Loader;
  readonly #signal: AbortSignal;
  readonly #deadline: number;

  /** After `deadline`, a time of `performance.now()`, a page that is still busy is taken as it is. */
  constructor(page: Page, loader: Loader, signal: AbortSignal, deadline: number) {
    this.#page = page;
    this.#loader = loader;
    this.#signal = signal;
    this.#deadline = deadline;
  }

  /** How many requests the page has made. */
  get requests(): number {
    return this.#loader.requests;
  }

  /** Whether the deadline has passed. */
  get late(): boolean {
    return performance.now() >= this.#deadline;
  }

  /** Waits until the selector matches. It has no deadline: only the signal ends it early. */
  async match(selector: string): Promise<void> {
    const probe = `try { document.querySelector(${JSON.stringify(selector)}) !== null } catch { 'invalid' }`;
    for (;;) {
      const found = await this.#page.evaluate(probe);
      if (found === 'invalid')
        throw new UrlError('process', `${mention('waitFor')} "${selector}" is not a CSS selector`);
      if (found) return;
      await sleep(POLL_MS, this.#signal);
    }
  }

  /** Waits until the page has made no request for `QUIET_MS`. Returns false if the deadline came first. */
  async quiet(): Promise<boolean> {
    while (!this.late) {
      if (this.#loader.busy) {
        await sleep(POLL_MS, this.#signal);
        continue;
      }
      const before = this.#loader.requests;
      await this.caughtUp();
      await sleep(QUIET_MS, this.#signal);
      await this.caughtUp();
      if (this.#loader.requests === before) return true;
    }
    return false;
  }

  /** Resolves once observers have seen the new layout, and scripts that are under way have run. */
  async caughtUp(): Promise<void> {
    await within(FRAMES_MS, this.#page.evaluate(NEXT_FRAMES)).catch(() => this.#page.evaluate('0'));
  }
}

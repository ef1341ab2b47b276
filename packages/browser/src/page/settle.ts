import { mention, sleep, UrlError } from '@fanfetch/core';
import type { Page } from 'playwright-core';
import { within } from '../waiting.ts';
import type { Loader } from './loader.ts';

/** A page that asks for nothing for this long is taken to be complete. */
const QUIET_MS = 250;
/** How long to wait for an animation frame. A page that may not run scripts never reports one. */
const FRAMES_MS = 500;
const POLL_MS = 25;
/**
 * Scrolling ends after this many scrolls in a row that add nothing. One is too few: some lists grow only after a timer.
 */
const MAX_EMPTY_SCROLLS = 3;

// Scripts that run in the page. They are strings, since the program is compiled without the DOM's types.
const NEXT_FRAMES = 'new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(() => done())))';
const SIZE = `document.getElementsByTagName('*').length + ' ' + document.documentElement?.textContent.length`;
const SCROLL = `
  for (const box of document.querySelectorAll('*')) {
    if (box.scrollHeight <= box.clientHeight) continue;
    if (box === document.scrollingElement || /auto|scroll/.test(getComputedStyle(box).overflowY)) {
      box.scrollTo({ top: box.scrollHeight, behavior: 'instant' });
    }
  }`;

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
    while (performance.now() < this.#deadline) {
      if (this.#loader.busy) {
        await sleep(POLL_MS, this.#signal);
        continue;
      }
      const before = this.#loader.requests;
      await this.#caughtUp();
      await sleep(QUIET_MS, this.#signal);
      await this.#caughtUp();
      if (this.#loader.requests === before) return true;
    }
    return false;
  }

  /** Scrolls the page, and every box in it that scrolls, to the end. Returns false if the deadline came first. */
  async scroll(times: number): Promise<boolean> {
    let size = await this.#page.evaluate(SIZE);
    for (let done = 0, empty = 0; done < times && empty < MAX_EMPTY_SCROLLS; ) {
      await this.#page.evaluate(SCROLL);
      if (!(await this.quiet())) return false;
      const before = size;
      size = await this.#page.evaluate(SIZE);
      empty = size === before ? empty + 1 : 0;
      if (empty === 0) done++;
    }
    return true;
  }

  /** Resolves once observers have seen the new layout, and scripts that are under way have run. */
  async #caughtUp(): Promise<void> {
    await within(FRAMES_MS, this.#page.evaluate(NEXT_FRAMES)).catch(() => this.#page.evaluate('0'));
  }
}

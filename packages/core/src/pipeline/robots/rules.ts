import robotsParser from 'robots-parser';

interface Parsed {
  isDisallowed(url: string, agent: string): boolean | undefined;
  getCrawlDelay(agent: string): number | undefined;
}

// The package is CommonJS, and its types describe an ES default export.
const parse = robotsParser as unknown as (url: string, text: string) => Parsed;

/** A longer Crawl-delay is shortened to this, or it would keep a batch open for ever. */
const MAX_CRAWL_DELAY_MS = 300_000;

/** One origin's robots.txt, by RFC 9309. */
export class RobotsRules {
  readonly #parsed: Parsed | undefined;

  constructor(origin: string, text: string) {
    this.#parsed = text === '' ? undefined : parse(`${origin}/robots.txt`, text);
  }

  allows(url: URL, userAgent: string): boolean {
    if (this.#parsed === undefined || url.pathname === '/robots.txt') return true;
    return !this.#parsed.isDisallowed(url.href, productToken(userAgent));
  }

  crawlDelayMs(userAgent: string): number {
    const seconds = this.#parsed?.getCrawlDelay(productToken(userAgent)) ?? 0;
    return Math.min(Math.max(seconds * 1000, 0), MAX_CRAWL_DELAY_MS);
  }
}

function productToken(userAgent: string): string {
  return userAgent.trim().split(/[\s/]/, 1)[0] ?? '';
}

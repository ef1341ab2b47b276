import {
  type ContentFetcher,
  describeStatus,
  type FetchRequest,
  formatSize,
  mention,
  messageOf,
  ResponsePage,
} from '@fanfetch/core';
import type { Answer, PageRequest } from '../chromium/interception.ts';
import { Pool } from '../waiting.ts';
import type { Credentials } from './credentials.ts';
import type { PageJar } from './page-jar.ts';

const MAX_REQUESTS = 500;
/** The limit on all that a page loads, as a multiple of `maxBytes`. */
const BUDGET_FACTOR = 4;
const MAX_WARNINGS = 10;
/** A request that the server holds for this long is taken for a long poll, which may never end. */
const LONG_POLL_MS = 5000;

const WANTED_TYPES: ReadonlySet<string> = new Set([
  'Document',
  'Script',
  'Stylesheet',
  'XHR',
  'Fetch',
  'Preflight',
  'Other',
]);
/** The `Accept` headers of icons and event streams, which are refused although their resource type is a wanted one. */
const UNWANTED_ACCEPT = /^(?:image\/|text\/event-stream)/;
/** The methods that a page may send. POST is allowed since scripts read data with it; the others only change things. */
const METHODS = ['GET', 'HEAD', 'POST', 'OPTIONS'] as const;

interface Load {
  url: string;
  sentAt?: number;
}

/** Fetches what one page asks for, as politely as the page itself was fetched, and within bounds. */
export class Loader {
  /** How many requests have been accepted so far. */
  requests = 0;

  readonly #plain: ContentFetcher;
  readonly #parent: FetchRequest;
  readonly #credentials: Credentials;
  readonly #jar: PageJar | undefined;
  readonly #hostSlots = new Map<string, Pool<undefined>>();
  readonly #loads = new Set<Load>();
  readonly #problems = new Set<string>();
  #bytes = 0;

  /** `parent` is the page's own request, with a signal that aborts when the page is closed. */
  constructor(plain: ContentFetcher, parent: FetchRequest, credentials: Credentials, jar?: PageJar) {
    this.#plain = plain;
    this.#parent = parent;
    this.#credentials = credentials;
    this.#jar = jar;
  }

  /** True while a request is outstanding that is not yet taken for a long poll. */
  get busy(): boolean {
    const now = performance.now();
    const loads = [...this.#loads];
    return loads.some(({ sentAt = now }) => now - sentAt < LONG_POLL_MS);
  }

  /** What could not be loaded, and why. */
  get problems(): string[] {
    return [...this.#problems];
  }

  get unanswered(): string | undefined {
    const [oldest] = this.#loads;
    return oldest && shown(oldest.url);
  }

  /** Fetches one request of the page. Returns undefined if it is refused or fails. */
  async load(request: PageRequest): Promise<Answer | undefined> {
    if (!isWanted(request)) return undefined;
    const method = METHODS.find((name) => name === request.method);
    if (method === undefined) return this.note(request, `a page may not send ${request.method}`);
    if (this.requests >= MAX_REQUESTS) return this.#warn(`the page made more than ${MAX_REQUESTS} requests`);

    const load: Load = { url: request.url };
    this.requests++;
    this.#loads.add(load);
    try {
      const answer = await this.#withHostSlot(request.url, () => this.#fetch(request, method, load));
      if (answer.status >= 400) this.note(request, describeStatus(answer.status));
      return answer;
    } catch (thrown) {
      return this.#parent.signal.aborted ? undefined : this.note(request, messageOf(thrown));
    } finally {
      this.#loads.delete(load);
    }
  }

  note({ url }: PageRequest, problem: string): undefined {
    return this.#warn(`${shown(url)} was not loaded: ${problem}`);
  }

  #warn(warning: string): undefined {
    if (this.#problems.size < MAX_WARNINGS) this.#problems.add(warning);
  }

  async #withHostSlot(url: string, work: () => Promise<Answer>): Promise<Answer> {
    const { host } = new URL(url);
    const { options, signal } = this.#parent;
    const slots =
      this.#hostSlots.get(host) ?? new Pool(Array<undefined>(Math.min(options.hostConcurrency, MAX_REQUESTS)));
    this.#hostSlots.set(host, slots);
    await slots.take(signal);
    return work().finally(() => slots.give(undefined));
  }

  async #fetch(request: PageRequest, method: FetchRequest['method'], load: Load): Promise<Answer> {
    const { options, signal, permit } = this.#parent;
    const { url, body } = request;
    this.#spend(body?.length ?? 0);
    await permit(url, signal);
    load.sentAt = performance.now();
    const headers = this.#credentials.headersFor((await this.#jar?.withCookies(request)) ?? request);
    const response = await this.#plain.fetch(url, { method, headers, body, signal, options, permit });
    const page = new ResponsePage(url, response, options.maxBytes);
    try {
      const chunks: Uint8Array[] = [];
      for await (const chunk of page.body) {
        this.#spend(chunk.length);
        chunks.push(chunk);
      }
      await this.#jar?.receive(url, page.headers);
      return { status: page.status, headers: page.headers, body: Buffer.concat(chunks) };
    } finally {
      await page.discard();
    }
  }

  #spend(bytes: number): void {
    const budget = this.#parent.options.maxBytes * BUDGET_FACTOR;
    this.#bytes += bytes;
    if (this.#bytes > budget)
      throw new Error(`the page loads more than ${formatSize(budget)}; raise ${mention('maxBytes')}`);
  }
}

function isWanted({ type, headers }: PageRequest): boolean {
  const speculative = 'sec-purpose' in headers || 'purpose' in headers;
  return WANTED_TYPES.has(type) && !speculative && !UNWANTED_ACCEPT.test(headers.accept ?? '');
}

/** A URL as warnings show it: without its query, which may hold a token. */
function shown(url: string): string {
  const { origin, pathname } = new URL(url);
  return `${origin}${pathname}`.slice(0, 200);
}

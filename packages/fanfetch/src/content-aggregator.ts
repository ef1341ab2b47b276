import {
  type Attempt,
  type Engine,
  type ErrorCode,
  type ErrorInfo,
  type Result,
  type Rows,
  type Run,
  UsageError,
} from '@fanfetch/core';
import type { PageMetadata } from '@fanfetch/jobs';
import { type EngineSettings, openEngine } from './open-engine.ts';
import { type ContentAggregatorOptions, toSettings } from './settings.ts';
import type { AdmitsCrawl, DataOf, DataOptions, SettledResult } from './types.ts';

export interface CallOptions {
  /** Aborting ends the call normally: what has finished is kept, and the rest is `cancelled`. */
  signal?: AbortSignal | undefined;
}

/** Each URL is in exactly one of the two lists, which are both in input order. */
export interface Gathered<T> {
  data: T[];
  errors: FetchError[];
}

/**
 * Fetches and processes lists of URLs. Its calls may overlap, and share its pool, its limits and its connections.
 *
 * The type of `data` follows from the options. To name it yourself, as for a query, give `T` alone.
 */
export class ContentAggregator<T = PageMetadata, const Given = unknown, Data = DataOf<Given, T>> {
  readonly #settings: EngineSettings;
  readonly #starting = new Set<Promise<Run>>();
  #engine: Promise<Engine> | undefined;
  #shutdown: Promise<void> | undefined;

  /** Throws an `OptionError` for a bad option. Nothing is opened until the first call. */
  constructor(options?: ContentAggregatorOptions<T> & DataOptions<Given> & AdmitsCrawl<Given, Data>) {
    this.#settings = toSettings(options ?? {});
  }

  async fetchAndProcess(urls: Rows, options: CallOptions = {}): Promise<Gathered<Data>> {
    const results: SettledResult<Data>[] = [];
    for await (const result of this.stream(urls, options)) results[result.index] = result;
    const gathered: Gathered<Data> = { data: [], errors: [] };
    for (const result of results) {
      if (result.outcome === 'ok') gathered.data.push(result.data);
      else gathered.errors.push(new FetchError(result, result.error));
    }
    return gathered;
  }

  /** One result for each URL, as they finish. Fetching keeps pace with the reader, and leaving the loop cancels it. */
  async *stream(urls: Rows, { signal }: CallOptions = {}): AsyncGenerator<SettledResult<Data>, void, undefined> {
    if (this.#shutdown) throw new UsageError('this ContentAggregator has been shut down');
    if (typeof urls !== 'object' || urls === null || !(Symbol.iterator in urls || Symbol.asyncIterator in urls)) {
      throw new UsageError('urls must be an array or another iterable of URLs');
    }
    const starting = this.#open().then((engine) => engine.run(urls, this.#settings.options, signal));
    this.#starting.add(starting);
    yield* (await starting.finally(() => this.#starting.delete(starting))) as AsyncIterable<SettledResult<Data>>;
  }

  /** Refuses new work, lets calls under way finish, and leaves no timer or socket behind. It may be called twice. */
  shutdown(): Promise<void> {
    this.#shutdown ??= this.#close();
    return this.#shutdown;
  }

  #open(): Promise<Engine> {
    // A Redis that was unreachable is tried again by the next call.
    this.#engine ??= openEngine(this.#settings).catch((thrown) => {
      this.#engine = undefined;
      throw thrown;
    });
    return this.#engine;
  }

  async #close(): Promise<void> {
    await Promise.allSettled(this.#starting);
    if (this.#engine) await (await this.#engine).close();
    else await this.#settings.fetcher?.close?.();
  }
}

/** Why one URL has no data. `cause` is what was thrown, or on a cluster the result's `error`. */
export class FetchError extends Error {
  override readonly name = 'FetchError';
  readonly url: string;
  /** The URL's place in the input. */
  readonly index: number;
  readonly code: ErrorCode;
  readonly status: number | null;
  readonly attempts: Attempt[];

  constructor(result: Result, error: ErrorInfo) {
    super(`${result.url}: ${error.message}`, { cause: ('cause' in error && error.cause) || error });
    this.url = result.url;
    this.index = result.index;
    this.code = error.code;
    this.status = result.status;
    this.attempts = result.attempts;
  }
}

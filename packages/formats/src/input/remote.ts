import {
  type InputRow,
  inheritCredentials,
  isUpgrade,
  maskSecrets,
  messageOf,
  parseUrl,
  UsageError,
} from '@fanfetch/core';
import { readDocument } from './document.ts';
import type { Entries, Entry } from './reader.ts';

interface Downloaded {
  /** Where the body was found, after redirects. */
  url: string;
  body: Buffer;
}

interface NotDownloaded {
  problem: string;
  /** True if the download failed because the whole batch was stopped, which needs no further message. */
  stopped?: boolean;
}

/** Downloads a remote list. If only this URL fails, it resolves to the reason. A rejection ends the input. */
export type Download = (row: InputRow, signal: AbortSignal) => Promise<Downloaded | NotDownloaded>;

/** How deep sitemap indexes may nest. The protocol allows one level, but some sites use more. */
const MAX_INDEX_DEPTH = 5;
const MAX_DOCUMENTS = 100_000;
/** How many downloads run ahead of the reading. */
const AHEAD = 4;
const CHUNK_BYTES = 64 * 1024;

/** Replaces the entries that name a sitemap or a feed by its URLs, in order. One that cannot be read fails as a row. */
export class RemoteLists {
  readonly #download: Download;
  readonly #notify: (message: string) => void;
  readonly #seen = new Set<string>();
  readonly #closer = new AbortController();

  constructor(download: Download, notify: (message: string) => void) {
    this.#download = download;
    this.#notify = notify;
  }

  /**
   * Expands the entries. `home` is the address that the user named: its credentials and the batch's headers are sent
   * only to its origin.
   */
  async *expand(entries: Entry[], depth = 0, home?: URL): Entries {
    if (!entries.some(({ sitemap }) => sitemap)) return yield entries;
    const fresh = entries.filter((entry) => !entry.sitemap || this.#isNew(entry.url));
    const downloads = fresh.slice(0, AHEAD).map((entry) => this.#start(entry, depth));
    for (const [n, entry] of fresh.entries()) {
      const downloaded = await downloads.shift();
      downloads.push(this.#start(fresh[n + AHEAD], depth));
      if (downloaded === undefined) yield [entry];
      else if ('problem' in downloaded) yield [this.#failed(entry, downloaded)];
      else yield* this.#read(entry, downloaded, depth, home ?? parseUrl(entry.url).url);
    }
  }

  /** Stops the downloads that ran ahead. */
  close(): void {
    this.#closer.abort();
  }

  #isNew(url: string): boolean {
    const key = parseUrl(url).url?.href ?? url;
    if (this.#seen.has(key)) return false;
    this.#seen.add(key);
    return true;
  }

  #start(entry: Entry | undefined, depth: number): ReturnType<Download> | undefined {
    if (!entry?.sitemap) return undefined;
    if (depth > MAX_INDEX_DEPTH || this.#seen.size > MAX_DOCUMENTS) {
      return Promise.resolve({
        problem: `indexes may nest ${MAX_INDEX_DEPTH} deep and name ${MAX_DOCUMENTS} sitemaps`,
      });
    }
    const download = this.#download({ url: entry.url, foreign: entry.foreign }, this.#closer.signal);
    // Avoid an unhandled rejection: the download is awaited later, and only if the reading gets that far.
    download.catch(() => {});
    return download;
  }

  async *#read(entry: Entry, { url, body }: Downloaded, depth: number, home: URL | undefined): Entries {
    const name = maskSecrets(entry.url);
    const document = readDocument(chunksOf(body), { name, notify: this.#notify }, { url });
    for await (const entries of this.#orFailure(entry, document)) {
      for (const listed of entries) {
        const { url: target } = parseUrl(listed.url);
        if (target === undefined || home === undefined || !isAtHome(target, home)) listed.foreign = true;
        else if (home.username !== '')
          listed.url = inheritCredentials(target, Object.assign(new URL(home), { protocol: target.protocol })).href;
      }
      yield* this.expand(entries, depth + 1, home);
    }
  }

  async *#orFailure(entry: Entry, document: Entries): Entries {
    try {
      yield* document;
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      yield [this.#failed(entry, { problem: messageOf(error) })];
    }
  }

  #failed({ url, source }: Entry, { problem, stopped }: NotDownloaded): Entry {
    if (!stopped) this.#notify(`cannot read the URLs of ${maskSecrets(url)}: ${problem}`);
    return { url, source, problem: `cannot read the URLs that it lists: ${problem}` };
  }
}

/** Whether a listed URL is on the origin that the user named, or on its HTTPS address. */
function isAtHome(url: URL, home: URL): boolean {
  return url.origin === home.origin || (isUpgrade(home, url) && url.port === home.port);
}

async function* chunksOf(body: Buffer): AsyncGenerator<Buffer> {
  for (let start = 0; start < body.length; start += CHUNK_BYTES) yield body.subarray(start, start + CHUNK_BYTES);
}

import { UrlError } from '../../model/errors.ts';
import { resolveUrl, withoutCredentials } from '../../model/url.ts';
import type { StageOptions } from '../../options/core-options.ts';
import type { ContentFetcher } from '../../ports/fetcher.ts';
import type { Limiter, Pace } from '../../ports/limiter.ts';
import type { RawPage } from '../../ports/processor.ts';
import { exchange } from '../exchange.ts';
import { locationOf } from '../redirect.ts';
import { refusalOf, statusError } from '../retry.ts';
import { noteAnswer, takeToken } from '../token.ts';
import { MAX_ROBOTS_BYTES } from './parse.ts';
import { proxyFailure } from './proxy-failure.ts';

/** The least that RFC 9309 asks a crawler to follow. */
const MAX_REDIRECTS = 5;
const NO_FILE = Buffer.alloc(0);

export interface RobotsRequest {
  options: StageOptions;
  pace: Pace;
  signal: AbortSignal;
}

export type Download = { file: Buffer } | { waitMs: number };

/**
 * Gives the file's start, which is empty when there is none, or the wait for a token. Throws a `UrlError` when the
 * server is unreachable or in trouble. The batch's headers are not sent: the answer is shared with other batches.
 */
export async function downloadRobots(
  fetcher: ContentFetcher,
  limiter: Limiter,
  origin: string,
  agent: string,
  { options, pace, signal }: RobotsRequest,
): Promise<Download> {
  let url: URL | undefined = new URL('/robots.txt', origin);
  for (let redirects = 0; url !== undefined && redirects <= MAX_REDIRECTS; redirects++) {
    // A redirected request waits for its token in the slot. Deferring would spend each new token on the first hop.
    const { host, href }: URL = withoutCredentials(url);
    const token = await takeToken(limiter, host, pace, signal, redirects > 0 ? Number.POSITIVE_INFINITY : undefined);
    if (!token.granted) return { waitMs: token.waitMs };

    const answer: { file: Buffer } | { location: string } = await exchange(
      fetcher,
      {
        url: href,
        shownUrl: href,
        method: 'GET',
        headers: { 'user-agent': agent },
        options: { ...options, render: false, maxBytes: Number.POSITIVE_INFINITY },
        timeoutMs: options.timeout,
        signal,
        // The fetcher asks for a new token when it sends the request again on another proxy.
        permit: async (_url, until) => void (await takeToken(limiter, host, pace, until, Number.POSITIVE_INFINITY)),
      },
      async (page) => {
        const unreachable = proxyFailure(page);
        if (unreachable) throw unreachable;
        const refusal = refusalOf(page, options, pace.intervalMs);
        noteAnswer(limiter, host, token, refusal);
        if (refusal || page.status >= 500) throw new UrlError('robots', statusError(page.status).message);
        const location = locationOf(page);
        if (location !== undefined) return { location };
        return { file: page.status < 300 ? await readStart(page) : NO_FILE };
      },
    );
    if ('file' in answer) return answer;
    url = resolveUrl(answer.location, href).url;
  }
  return { file: NO_FILE };
}

/** Reads a little past the size limit, so that the parser can tell that the file goes on. */
async function readStart(page: RawPage): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of page.body) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > MAX_ROBOTS_BYTES) break;
  }
  return Buffer.concat(chunks);
}

import { UrlError } from '../../model/errors.ts';
import { resolveUrl, withoutCredentials } from '../../model/url.ts';
import type { StageOptions } from '../../options/core-options.ts';
import type { ContentFetcher } from '../../ports/fetcher.ts';
import type { Limiter, Pace } from '../../ports/limiter.ts';
import type { RawPage } from '../../ports/processor.ts';
import { exchange } from '../exchange.ts';
import { locationOf } from '../redirect.ts';
import { refusalOf, statusError } from '../retry.ts';
import { takeToken } from '../token.ts';

/** The least that RFC 9309 asks a crawler to follow and to read. */
const MAX_REDIRECTS = 5;
const MAX_BYTES = 500 * 1024;

export interface RobotsRequest {
  options: StageOptions;
  pace: Pace;
  signal: AbortSignal;
}

/**
 * Gives the file's text, which is empty when there is none, or the wait for a token. Throws a `UrlError` when the
 * server is unreachable or in trouble. The batch's headers are not sent: the answer is shared with other batches.
 */
export async function downloadRobots(
  fetcher: ContentFetcher,
  limiter: Limiter,
  origin: string,
  { options, pace, signal }: RobotsRequest,
): Promise<{ text: string } | { waitMs: number }> {
  let url: URL | undefined = new URL('/robots.txt', origin);
  for (let redirects = 0; url !== undefined && redirects <= MAX_REDIRECTS; redirects++) {
    // A redirected request waits for its token in the slot. Deferring would spend each new token on the first hop.
    const { host, href }: URL = withoutCredentials(url);
    const token = await takeToken(limiter, host, pace, signal, redirects > 0 ? Number.POSITIVE_INFINITY : undefined);
    if (!token.granted) return { waitMs: token.waitMs };

    const answer: { text: string } | { location: string } = await exchange(
      fetcher,
      {
        url: href,
        shownUrl: href,
        method: 'GET',
        headers: { 'user-agent': options.userAgent },
        options: { ...options, render: false, maxBytes: Number.POSITIVE_INFINITY },
        timeoutMs: options.timeout,
        signal,
        permit: async () => {},
      },
      async (page) => {
        const refusal = refusalOf(page, options, pace.intervalMs);
        if (refusal) limiter.refuse(host, refusal);
        else if (token.hasStrikes) limiter.clearStrikes(host);
        if (refusal || page.status >= 500) throw new UrlError('robots', statusError(page.status).message);
        const location = locationOf(page);
        if (location !== undefined) return { location };
        return { text: page.status < 300 ? await readStart(page) : '' };
      },
    );
    if ('text' in answer) return answer;
    url = resolveUrl(answer.location, href).url;
  }
  return { text: '' };
}

async function readStart(page: RawPage): Promise<string> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of page.body) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > MAX_BYTES) break;
  }
  const text = new TextDecoder().decode(Buffer.concat(chunks).subarray(0, MAX_BYTES));
  // Drop the last line of a file that was cut, since half a rule would forbid more than the whole.
  return size > MAX_BYTES ? text.slice(0, Math.max(text.lastIndexOf('\n'), text.lastIndexOf('\r'), 0)) : text;
}

import { asUrlError, BackendError, mention, UrlError } from '../model/errors.ts';
import { formatDuration } from '../model/units.ts';
import type { StageOptions } from '../options/core-options.ts';
import type { ContentFetcher, FetchRequest } from '../ports/fetcher.ts';
import type { BodyBudget, BodyShare } from './backpressure.ts';
import { Countdown } from './countdown.ts';
import { Abortable, LazyAbort, SharedAbort } from './lazy-abort.ts';
import { ResponsePage } from './page.ts';
import type { Outgoing } from './request.ts';

export interface Exchange extends Outgoing, Omit<FetchRequest, 'permit'> {
  timeoutMs: number;
  /** The budget that the body counts against until the exchange has ended. */
  bodies?: BodyBudget;
  /** Told of time for which the fetcher stopped the clock. */
  onPaused?: (ms: number) => void;
  permit(url: string, signal: AbortSignal): Promise<void>;
}

/**
 * Sends one request and lets `read` use the response, all under one timeout. The body is always discarded afterwards.
 * Rejects with a `UrlError`, with a `BackendError` of a store, or with the reason of the caller's signal, even if
 * fetcher or `read` ignore the abort.
 */
export function exchange<T>(
  fetcher: ContentFetcher,
  request: Exchange,
  read: (page: ResponsePage, abort: LazyAbort, countdown: Countdown) => Promise<T>,
): Promise<T> {
  const { url, shownUrl, method, headers, body, options, fresh, signal: outer } = request;
  const inner = new LazyAbort();
  let page: ResponsePage | undefined;
  let finished: { value: T } | undefined;

  async function run(clock: Countdown, share: BodyShare | undefined): Promise<T> {
    try {
      const permit = (further: string, until = inner.signal): Promise<void> => request.permit(further, until);
      const outgoing = Object.assign(new Abortable(inner), { method, headers, body, options, permit, clock, fresh });
      const response = await fetcher.fetch(url, outgoing);
      page = new ResponsePage(
        response.url && response.url !== url ? response.url : shownUrl,
        response,
        options.maxBytes,
        share,
      );
    } catch (thrown) {
      throw thrown instanceof BackendError ? thrown : asUrlError(thrown, 'connect');
    }
    try {
      inner.throwIfAborted();
      finished = { value: await read(page, inner, clock) };
      return finished.value;
    } catch (thrown) {
      throw thrown instanceof BackendError ? thrown : asUrlError(thrown, 'process');
    } finally {
      await page.discard();
    }
  }

  return new Promise((resolve, reject) => {
    outer.throwIfAborted();
    const cancel = (): void => abort(outer.reason);
    const expire = (missing?: string): void => abort(timeoutError(page, options, missing));
    const countdown = new Countdown(request.timeoutMs, expire, request.onPaused);
    const share = request.bodies?.open(countdown);
    const stopListening = SharedAbort.of(outer).listen(cancel);

    function cleanUp(): void {
      countdown.stop();
      stopListening();
      share?.release();
    }
    function abort(reason: unknown): void {
      cleanUp();
      // An answer that `read` has given stands, even if an abort comes while the rest of the body drains.
      if (finished) resolve(finished.value);
      else reject(reason);
      inner.abort(reason);
      // Discard the body here too, since `read` may never return.
      void page?.discard();
    }
    run(countdown, share).finally(cleanUp).then(resolve, reject);
  });
}

function timeoutError(page: ResponsePage | undefined, options: StageOptions, missing = 'no response'): UrlError {
  const within = `within ${formatDuration(options.timeout)}; allow more time with ${mention('timeout')}`;
  if (page === undefined) return new UrlError('timeout', `${missing} ${within}`);
  const late = options.timeoutPer === 'stall' ? 'the body stalled: no more of it came' : 'the body did not arrive';
  if (page.reading) return new UrlError('timeout', `${late} ${within}`);
  return new UrlError('process', `the processor did not finish ${within}`);
}

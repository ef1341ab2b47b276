import { mention, UrlError } from '../model/errors.ts';
import { sleep } from '../model/time.ts';
import { type Limiter, MAX_REFUSALS, MOMENT_MS, type Pace } from '../ports/limiter.ts';

/** A token may be this late through ordinary scheduling, however fast the pace. */
const TOLERATED_LATENESS_MS = 100;
const MAX_RETAKES = 2;

/** A token in hand, or the time until one is due. */
export type Token = { granted: true; hasStrikes: boolean } | { granted: false; waitMs: number };

/** Gets a token for a request that leaves at once, sleeping for `patienceMs` at most. */
export async function takeToken(
  limiter: Limiter,
  host: string,
  pace: Pace,
  signal: AbortSignal,
  patienceMs: number = MOMENT_MS,
): Promise<Token> {
  const giveUpAt = performance.now() + patienceMs;
  for (let retakes = 0; ; ) {
    const askedAt = performance.now();
    const grant = await limiter.take(host, pace);
    if (grant.kind === 'refusing') {
      const message = `not sent: ${host} asked to come back later ${MAX_REFUSALS} times in a row; retry with a lower ${mention('rate')}`;
      throw new UrlError('http_status', message);
    }
    if (grant.kind === 'wait' && askedAt + grant.waitMs > giveUpAt) return { granted: false, waitMs: grant.waitMs };
    if (grant.waitMs > 0) await sleep(grant.waitMs, signal);
    if (grant.kind === 'wait') continue;
    // Take a new token in place of one that was held up, by a frozen process or a slow limiter. The bucket has refilled
    // meanwhile, so spending the old one would add to the next burst.
    const lateMs = performance.now() - askedAt - grant.waitMs;
    const stale = lateMs > Math.max(pace.intervalMs, TOLERATED_LATENESS_MS);
    if (!stale || ++retakes > MAX_RETAKES) return { granted: true, hasStrikes: grant.hasStrikes };
  }
}

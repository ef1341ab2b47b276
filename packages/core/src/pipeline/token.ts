import { mention, UrlError } from '../model/errors.ts';
import { loadDomainOf } from '../model/scope.ts';
import { sleep } from '../model/time.ts';
import { type Limiter, MAX_REFUSALS, MOMENT_MS, type Pace, type Refusal } from '../ports/limiter.ts';

/** A token may be this late through ordinary scheduling, however fast the pace. */
const TOLERATED_LATENESS_MS = 100;
const MAX_RETAKES = 2;

/** A token in hand. `domain` is the scope that gave one too, for a pace that counts by domain. */
export interface HeldToken {
  granted: true;
  hasStrikes: boolean;
  domain: string | undefined;
}

/** A token in hand, or the time until one is due. */
export type Token = HeldToken | { granted: false; waitMs: number };

/** Gets a token for a request that leaves at once, sleeping for `patienceMs` at most. */
export async function takeToken(
  limiter: Limiter,
  host: string,
  pace: Pace,
  signal: AbortSignal,
  patienceMs: number = MOMENT_MS,
): Promise<Token> {
  const domain = pace.byDomain ? (await loadDomainOf())(host) : undefined;
  const giveUpAt = performance.now() + patienceMs;
  for (let retakes = 0; ; ) {
    const askedAt = performance.now();
    const grant = await limiter.take(host, pace, domain);
    if (grant.kind === 'refusing') {
      const who = domain === undefined ? host : `${host} or its domain`;
      const message = `not sent: ${who} asked to come back later ${MAX_REFUSALS} times in a row; retry with a lower ${mention('rate')}`;
      throw new UrlError('http_status', message);
    }
    if (grant.kind === 'wait' && askedAt + grant.waitMs > giveUpAt) return { granted: false, waitMs: grant.waitMs };
    if (grant.waitMs > 0) await sleep(grant.waitMs, signal);
    if (grant.kind === 'wait') continue;
    // Take a new token in place of one that was held up, by a frozen process or a slow limiter. The bucket has refilled
    // meanwhile, so spending the old one would add to the next burst.
    const lateMs = performance.now() - askedAt - grant.waitMs;
    const stale = lateMs > Math.max(pace.intervalMs, TOLERATED_LATENESS_MS);
    if (!stale || ++retakes > MAX_RETAKES) return { granted: true, hasStrikes: grant.hasStrikes, domain };
  }
}

/** Tells the limiter whether the request that spent a token was refused. That counts for the token's domain too. */
export function noteAnswer(limiter: Limiter, host: string, token: HeldToken, refusal: Refusal | undefined): void {
  if (refusal === undefined && !token.hasStrikes) return;
  for (const name of token.domain === undefined ? [host] : [token.domain, host]) {
    if (refusal) limiter.refuse(name, refusal);
    else limiter.clearStrikes(name);
  }
}

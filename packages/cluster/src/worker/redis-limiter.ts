import { BackendError, type Grant, type Limiter, messageOf, type Pace, type Refusal } from '@fanfetch/core';
import { RateLimiterRedis, RateLimiterRes } from 'rate-limiter-flexible';
import type { Cluster } from '../cluster.ts';
import { loadScript } from '../scripts.ts';

/** The verdicts of take-token.lua, which the library reads as points consumed. Up to `GRANTED_WARY` it resolves. */
const UNLIMITED = 0;
const GRANTED_WARY = 2;
const WAIT = 3;

/** How long "this host has no limit" is believed. A request that is already under way misses a pause by more. */
const UNLIMITED_FOR_MS = 20;
/** After this, one URL asks again while the others go on. Otherwise all would stop and ask at once. */
const ASK_AGAIN_MS = 10;

/**
 * The cluster's token buckets, on Redis's clock. rate-limiter-flexible counts fixed windows by default, which let
 * twice the rate through where two windows meet; here it runs a bucket script instead.
 */
export class RedisLimiter implements Limiter {
  readonly #cluster: Cluster;
  readonly #buckets: RateLimiterRedis;
  #unlimited: { host: string; askAgainAt: number; until: number } | undefined;

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
    this.#buckets = new RateLimiterRedis({
      storeClient: cluster.redis,
      keyPrefix: '',
      points: GRANTED_WARY,
      duration: 1,
      customIncrTtlLuaScript: loadScript('take-token'),
    });
  }

  async take(host: string, pace: Pace): Promise<Grant> {
    const askedAt = performance.now();
    const paced = pace.intervalMs > 0 || pace.group || pace.crawlDelayMs;
    if (!paced && this.#takesOnTrust(host, askedAt)) return { kind: 'granted', waitMs: 0, hasStrikes: false };
    try {
      const granted = await this.#buckets.consume(`${this.#cluster.prefix} ${JSON.stringify([host, pace])}`);
      if (granted.consumedPoints === UNLIMITED) {
        this.#unlimited = { host, askAgainAt: askedAt + ASK_AGAIN_MS, until: askedAt + UNLIMITED_FOR_MS };
      }
      return { kind: 'granted', waitMs: granted.msBeforeNext, hasStrikes: granted.consumedPoints === GRANTED_WARY };
    } catch (refused) {
      if (!(refused instanceof RateLimiterRes)) throw new BackendError(this.#cluster.explain(refused));
      return refused.consumedPoints === WAIT ? { kind: 'wait', waitMs: refused.msBeforeNext } : { kind: 'refusing' };
    }
  }

  refuse(host: string, refusal: Refusal): void {
    this.#unlimited = undefined;
    this.#send(host, this.#cluster.script('refuse', [host, JSON.stringify(refusal)]));
  }

  clearStrikes(host: string): void {
    this.#send(host, this.#cluster.redis.hdel(`${this.#cluster.prefix}host:${host}`, 'strikes'));
  }

  #takesOnTrust(host: string, now: number): boolean {
    const known = this.#unlimited;
    if (known?.host !== host || now >= known.until) return false;
    if (now < known.askAgainAt) return true;
    known.askAgainAt = known.until;
    return false;
  }

  /** Commands on one connection run in order, so this one runs before the URL is settled. */
  #send(host: string, command: Promise<unknown>): void {
    command.catch((thrown) =>
      this.#cluster.log.warn({ host, cause: messageOf(thrown) }, "could not note a host's answer"),
    );
  }
}

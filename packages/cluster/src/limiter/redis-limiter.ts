import { type Grant, type Limiter, messageOf, type Pace, type Refusal } from '@fanfetch/core';
import { RateLimiterRedis, RateLimiterRes } from 'rate-limiter-flexible';
import type { Cluster } from '../cluster.ts';
import { VERDICT } from '../storage/constants.ts';
import { rethrowForStep } from '../storage/errors.ts';
import { luaSource } from '../storage/lua-source.ts';
import { defineScript, toLuaJson } from '../storage/script.ts';

/** How long the answer that a host has no limit is cached. A request that is under way misses a pause by more. */
const UNLIMITED_FOR_MS = 20;
/** After this, one URL refreshes the cached answer while the others go on. Otherwise all would stop and ask at once. */
const REFRESH_AFTER_MS = 10;

const pauseHost = defineScript<{ host: string; refusal: Refusal }, null>('limiter/pause-host.lua');

/**
 * The cluster's token buckets, on Redis's clock. rate-limiter-flexible runs take-token.lua in place of its own fixed
 * windows, which let twice the rate through where two windows meet.
 */
export class RedisLimiter implements Limiter {
  readonly #cluster: Cluster;
  readonly #buckets: RateLimiterRedis;
  #unlimited: { host: string; refreshAt: number; until: number } | undefined;

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
    this.#buckets = new RateLimiterRedis({
      storeClient: cluster.redis,
      keyPrefix: '',
      points: VERDICT.grantedWithStrikes,
      duration: 1,
      customIncrTtlLuaScript: luaSource('limiter/take-token.lua'),
    });
  }

  async take(host: string, pace: Pace, domain?: string): Promise<Grant> {
    const askedAt = performance.now();
    const paced = pace.intervalMs > 0 || pace.group || pace.crawlDelayMs || domain;
    if (!paced && this.#isKnownUnlimited(host, askedAt)) return { kind: 'granted', waitMs: 0, hasStrikes: false };
    const { verdict, waitMs } = await this.#takeToken({ host, pace, domain });
    if (verdict === VERDICT.refusing) return { kind: 'refusing' };
    if (verdict === VERDICT.wait) return { kind: 'wait', waitMs };
    if (verdict === VERDICT.unlimited) {
      this.#unlimited = { host, refreshAt: askedAt + REFRESH_AFTER_MS, until: askedAt + UNLIMITED_FOR_MS };
    }
    return { kind: 'granted', waitMs, hasStrikes: verdict === VERDICT.grantedWithStrikes };
  }

  refuse(host: string, refusal: Refusal): void {
    this.#unlimited = undefined;
    this.#inBackground(host, pauseHost(this.#cluster, { host, refusal }));
  }

  clearStrikes(host: string): void {
    this.#inBackground(host, this.#cluster.redis.hdel(this.#cluster.key('host', host), 'strikes'));
  }

  /** Runs take-token.lua. The library rejects with its usual answer when the verdict is not a grant. */
  async #takeToken(args: {
    host: string;
    pace: Pace;
    domain: string | undefined;
  }): Promise<{ verdict: number; waitMs: number }> {
    const answer = await this.#buckets
      .consume(`${this.#cluster.prefix} ${toLuaJson(args)}`)
      .catch((thrown) => (thrown instanceof RateLimiterRes ? thrown : rethrowForStep(this.#cluster.explain(thrown))));
    return { verdict: answer.consumedPoints, waitMs: answer.msBeforeNext };
  }

  #isKnownUnlimited(host: string, now: number): boolean {
    const known = this.#unlimited;
    if (known?.host !== host || now >= known.until) return false;
    if (now < known.refreshAt) return true;
    known.refreshAt = known.until;
    return false;
  }

  /** Nobody waits for the command. It still runs before the URL is put back, since one connection keeps its order. */
  #inBackground(host: string, command: Promise<unknown>): void {
    command.catch((thrown) =>
      this.#cluster.log.warn({ host, cause: messageOf(thrown) }, "could not note a host's answer"),
    );
  }
}

import {
  type Bucket,
  COLD_START,
  type Grant,
  type Limiter,
  MAX_REFUSALS,
  MOMENT_MS,
  type Pace,
  type Refusal,
  SLOW_DOWN,
} from '@fanfetch/core';

/** Idle hosts are forgotten once the limiter holds more states than this. */
const SWEEP_ABOVE = 4096;
/** A wait shorter than this counts as none, since sums of fractional intervals are not exact. */
const ROUNDING_MS = 0.01;

interface State {
  /** When the bucket will be full again. The number of tokens at any time follows from it. */
  fullAt: number;
  /** The bucket does not refill before this time (see `COLD_START`). */
  coldUntil: number;
  pausedUntil: number;
  /** Rounds of refusals in a row. */
  strikes: number;
  /** When the last round without `Retry-After` began, and the interval that it led to. */
  slowedAt: number;
  slowMs: number;
  crawlDelayMs: number;
}

const IDLE_STATE: Readonly<State> = {
  fullAt: Number.NEGATIVE_INFINITY,
  coldUntil: Number.NEGATIVE_INFINITY,
  pausedUntil: Number.NEGATIVE_INFINITY,
  strikes: 0,
  slowedAt: Number.NEGATIVE_INFINITY,
  slowMs: 0,
  crawlDelayMs: 0,
};

/** The token buckets of one process. The cluster's `bucket.lua` follows the same rules. */
export class MemoryLimiter implements Limiter {
  readonly #states = new Map<string, State>();
  readonly #now: () => number;
  #sweepAbove = SWEEP_ABOVE;

  constructor(now: () => number = () => performance.now()) {
    this.#now = now;
  }

  take(host: string, pace: Pace, domain?: string): Grant {
    const now = this.#now();
    const known = this.#states.get(host) ?? IDLE_STATE;
    const shared = (domain && this.#states.get(domain)) || IDLE_STATE;
    if (isRefusing(known, now) || isRefusing(shared, now)) return { kind: 'refusing' };
    const bucket = effectiveBucket(known, pace, pace.crawlDelayMs ?? 0, now);
    const domainWait = domain ? this.hostWait(domain, pace, false, 0) : 0;
    const hostWait = Math.max(known.pausedUntil - now, bucketWait(known, bucket, 0, now), domainWait);
    const groupWait = this.groupWait(pace, 0);
    const waitMs = Math.max(hostWait, groupWait);
    // Reserve nothing while the host is the longer wait: a group token held for it would be idle, and hold up other
    // hosts.
    if (waitMs > MOMENT_MS || (pace.group && hostWait > groupWait)) return { kind: 'wait', waitMs };

    if (bucket.intervalMs > 0) {
      const state = this.#stateOf(host);
      spend(state, bucket, now + waitMs);
      state.crawlDelayMs = pace.crawlDelayMs ?? state.crawlDelayMs;
    }
    if (domain) {
      const domainBucket = effectiveBucket(shared, pace, 0, now);
      if (domainBucket.intervalMs > 0) spend(this.#stateOf(domain), domainBucket, now + waitMs);
    }
    if (pace.group) spend(this.#stateOf(` ${pace.group.key}`), pace.group, now + waitMs);
    return { kind: 'granted', waitMs, hasStrikes: known.strikes > 0 || shared.strikes > 0 };
  }

  refuse(host: string, refusal: Refusal): void {
    const now = this.#now();
    const state = this.#stateOf(host);
    if (now >= state.pausedUntil) {
      state.strikes++;
      if (refusal.retryAfterMs === undefined) slowDown(state, refusal.intervalMs, now);
    }
    const backoff = Math.min(refusal.firstPauseMs * 2 ** (Math.max(state.strikes, 1) - 1), refusal.maxPauseMs);
    state.pausedUntil = Math.max(state.pausedUntil, now + (refusal.retryAfterMs ?? backoff));
  }

  /** How much longer a host is paused for having refused a request. */
  pauseLeft(host: string): number {
    return Math.max((this.#states.get(host) ?? IDLE_STATE).pausedUntil - this.#now(), 0);
  }

  clearStrikes(host: string): void {
    this.#stateOf(host).strikes = 0;
  }

  /** How long until a host or domain has a token for a request that has `ahead` others before it. Takes nothing. */
  hostWait(host: string, pace: Pace, obeysRobots: boolean, ahead: number): number {
    const now = this.#now();
    const state = this.#states.get(host) ?? IDLE_STATE;
    if (isRefusing(state, now)) return 0;
    const bucket = effectiveBucket(state, pace, obeysRobots ? state.crawlDelayMs : 0, now);
    return Math.max(state.pausedUntil - now, bucketWait(state, bucket, ahead, now));
  }

  /** As `hostWait`, for the bucket over all hosts. */
  groupWait({ group }: Pace, ahead: number): number {
    return group ? bucketWait(this.#states.get(` ${group.key}`) ?? IDLE_STATE, group, ahead, this.#now()) : 0;
  }

  #stateOf(key: string): State {
    let state = this.#states.get(key);
    if (state === undefined) {
      if (this.#states.size > this.#sweepAbove) this.#sweep();
      state = { ...IDLE_STATE };
      this.#states.set(key, state);
    }
    return state;
  }

  /** Forgets hosts with a full bucket and no recent refusal, whose state is the same as a new host's. */
  #sweep(): void {
    const now = this.#now();
    for (const [key, { fullAt, pausedUntil }] of this.#states) {
      if (fullAt + COLD_START.restMs < now && pausedUntil + SLOW_DOWN.forgetMs < now) this.#states.delete(key);
    }
    this.#sweepAbove = Math.max(SWEEP_ABOVE, this.#states.size * 2);
  }
}

function isRefusing(state: State, now: number): boolean {
  return state.strikes >= MAX_REFUSALS && now < state.pausedUntil;
}

function slowInterval({ slowMs, slowedAt }: State, now: number): number {
  const since = now - slowedAt;
  return since > SLOW_DOWN.forgetMs ? 0 : slowMs * 2 ** (-since / SLOW_DOWN.recoveryMs);
}

function slowDown(state: State, intervalMs: number, now: number): void {
  const current = slowInterval(state, now);
  const repeated = now - state.slowedAt < SLOW_DOWN.repeatMs;
  const doubled = Math.max(2 * Math.max(current, intervalMs), SLOW_DOWN.minIntervalMs);
  state.slowMs = repeated ? Math.min(doubled, SLOW_DOWN.maxIntervalMs) : current;
  state.slowedAt = now;
}

/** The bucket that applies to a host now. If Crawl-delay or refusals have slowed it, its burst is 1. */
function effectiveBucket(state: State, pace: Pace, crawlDelayMs: number, now: number): Bucket {
  const asked = Math.max(crawlDelayMs, slowInterval(state, now));
  return asked > pace.intervalMs || crawlDelayMs > 0
    ? { intervalMs: Math.max(asked, pace.intervalMs), burst: 1 }
    : pace;
}

function bucketWait({ fullAt, coldUntil }: State, { intervalMs, burst }: Bucket, ahead: number, now: number): number {
  const shortMs = (at: number): number => Math.max(fullAt - at, 0) + (ahead + 1 - burst) * intervalMs;
  return intervalMs === 0 || shortMs(Math.max(now, coldUntil)) < ROUNDING_MS ? 0 : shortMs(now);
}

function spend(state: State, { intervalMs }: Bucket, at: number): void {
  if (at - state.fullAt > COLD_START.restMs) state.coldUntil = at + Math.max(COLD_START.delayMs - intervalMs, 0);
  state.fullAt = Math.max(state.fullAt, state.coldUntil, at) + intervalMs;
}

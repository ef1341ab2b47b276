import type { BatchOptions, StageOptions } from '../options/core-options.ts';

/** A wait up to this long is spent in the worker's slot. A longer one sends the URL back to its backlog. */
export const MOMENT_MS = 250;

/** A host that has refused this many rounds in a row, or a URL refused this often, is given up on. */
export const MAX_REFUSALS = 8;

/**
 * A host that refuses twice within `repeatMs` without saying for how long has its rate halved, within the two bounds.
 * The rate then doubles again every `recoveryMs`, and after `forgetMs` no trace is left.
 */
export const SLOW_DOWN = {
  repeatMs: 60_000,
  minIntervalMs: 50,
  maxIntervalMs: 10_000,
  recoveryMs: 30_000,
  forgetMs: 600_000,
} as const;

/**
 * The first requests after a rest must open connections, and reach the server late. A bucket that refilled meanwhile
 * would let the next ones catch up with them, so after `restMs` of being full its first new token takes `delayMs`.
 */
export const COLD_START = { restMs: 1000, delayMs: 100 } as const;

/** A token bucket: one token every `intervalMs`, and `burst` of them saved at most. 0 means no limit. */
export interface Bucket {
  intervalMs: number;
  burst: number;
}

/** The limits that one request is held to, besides its host's pause, ceiling and slow-down. */
export interface Pace extends Bucket {
  /** From robots.txt: 0 when it names none, and absent when it was not consulted. */
  crawlDelayMs?: number | undefined;
  /** The request also takes a token of its host's registrable domain, at the same rate. */
  byDomain?: boolean | undefined;
  /**
   * The bucket over all hosts. A batch needs its turn here and at the host at once, so one whose group and only host
   * are both kept busy by other batches may wait until one of those ends.
   */
  group?: (Bucket & { key: string }) | undefined;
}

export type Grant =
  /**
   * The token is taken; send after `waitMs`, which is at most a moment. `hasStrikes`: the host or its domain last
   * answered with a refusal.
   */
  | { kind: 'granted'; waitMs: number; hasStrikes: boolean }
  /** No token was taken; one is due in `waitMs`. */
  | { kind: 'wait'; waitMs: number }
  /** The host or its domain is paused and has been given up on. */
  | { kind: 'refusing' };

/** A 429, or a 503 with `Retry-After`. */
export interface Refusal {
  /**
   * From the header, already capped. Without it the pause is `firstPauseMs`, doubling each round up to `maxPauseMs`.
   */
  retryAfterMs?: number | undefined;
  firstPauseMs: number;
  maxPauseMs: number;
  /** The pace that was too fast. */
  intervalMs: number;
}

/**
 * One bucket for each host, shared by all batches and workers of an engine. Only `take` is waited for: the others are
 * called while an attempt's clock runs, and a slow backend must not fail the URL. `take` rejects with a `BackendError`.
 */
export interface Limiter {
  /** `domain` is the scope of the host's domain, for a pace that counts by domain. */
  take(host: string, pace: Pace, domain?: string): Promise<Grant> | Grant;
  /** Pauses a host or a domain. Refusals that arrive during one pause are one round. */
  refuse(host: string, refusal: Refusal): void;
  /** Call it when a host answers without refusing. A strike is one round of refusals. */
  clearStrikes(host: string): void;
}

export function paceOf(batchId: string, options: BatchOptions, stage: StageOptions): Pace {
  const pace: Pace = { intervalMs: stage.rate === 'off' ? 0 : 1000 / stage.rate, burst: stage.burst };
  if (options.rateBy === 'domain') pace.byDomain = true;
  if (options.globalRate !== 'off') {
    const burst = Math.min(Math.ceil(options.globalRate), options.burst);
    pace.group = { key: options.rateGroup ?? batchId, intervalMs: 1000 / options.globalRate, burst };
  }
  return pace;
}

import { UrlError } from '../model/errors.ts';
import { describeStatus } from '../model/http-status.ts';
import type { StageOptions } from '../options/core-options.ts';
import { firstHeader } from '../ports/fetcher.ts';
import type { Refusal } from '../ports/limiter.ts';
import type { RawPage } from '../ports/processor.ts';

type RetryOptions = Pick<StageOptions, 'retryDelay' | 'backoff' | 'maxWait'>;
type Answer = Pick<RawPage, 'status' | 'headers'>;

const JITTER = 0.25;
const MIN_PAUSE_MS = 50;
const HTTP_DATE = /^[a-z]{3,9},? .*\d\d:\d\d:\d\d/i;

/** The wait after the given number of failed attempts. Jitter only adds, so the stated delay is a floor. */
export function backoffMs(options: RetryOptions, failures: number, random: () => number = Math.random): number {
  if (options.backoff === 'fixed') return options.retryDelay;
  const delay = Math.min(options.retryDelay * 2 ** (failures - 1), Math.max(options.maxWait, options.retryDelay));
  return Math.round(delay * (1 + JITTER * random()));
}

export function statusError(status: number, detail?: string): UrlError {
  const message = detail === undefined ? describeStatus(status) : `${describeStatus(status)}: ${detail}`;
  return new UrlError('http_status', message, { retryable: status === 408 || (status >= 500 && status < 600) });
}

/** Reads an answer as "come back later", if it is one. */
export function refusalOf(answer: Answer, options: RetryOptions, intervalMs: number): Refusal | undefined {
  if (answer.status !== 429 && answer.status !== 503) return undefined;
  const asked = retryAfterMs(answer);
  if (asked === undefined && answer.status === 503) return undefined;
  const firstPauseMs = Math.min(Math.max(options.retryDelay, MIN_PAUSE_MS), options.maxWait);
  return {
    retryAfterMs: asked === undefined ? undefined : Math.min(Math.max(asked, MIN_PAUSE_MS), options.maxWait),
    firstPauseMs,
    maxPauseMs: options.backoff === 'fixed' ? firstPauseMs : options.maxWait,
    intervalMs,
  };
}

/** What `Retry-After` asks for. A date is read against the server's own `Date`, so that a wrong clock changes nothing. */
export function retryAfterMs({ headers }: Answer): number | undefined {
  const value = firstHeader(headers, 'retry-after')?.trim() ?? '';
  if (/^\d+(?:\.\d+)?$/.test(value)) return Number(value) * 1000;
  const until = parseHttpDate(value);
  return until === undefined ? undefined : until - (parseHttpDate(firstHeader(headers, 'date') ?? '') ?? Date.now());
}

/** Parses an HTTP date. `Date.parse` alone would take "-5" for a year, and the form without a zone for local time. */
function parseHttpDate(text: string): number | undefined {
  if (!HTTP_DATE.test(text)) return undefined;
  const time = Date.parse(/\d\d:\d\d \d{4}$/.test(text) ? `${text} GMT` : text);
  return Number.isNaN(time) ? undefined : time;
}

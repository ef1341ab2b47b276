import { type Diagnosis, describeStatus, type Page, UrlError } from '@fanfetch/core';
import * as z from 'zod';

const QUOTA_USED = "the key's daily quota is used up, and is renewed at midnight Pacific Time";
const BAD_KEY = 'the API does not accept this key; check YOUTUBE_API_KEY';
const DISABLED = "the YouTube Data API v3 is not enabled in the key's project";

/** The API's error reasons that would fail every region alike, and the message for each. */
const FATAL = new Map([
  ['quotaExceeded', QUOTA_USED],
  ['dailyLimitExceeded', QUOTA_USED],
  ['keyInvalid', BAD_KEY],
  ['keyExpired', BAD_KEY],
  ['API_KEY_INVALID', BAD_KEY],
  ['accessNotConfigured', DISABLED],
]);
/** The API's error reasons that are retried. They come with 403, but mean "wait and ask again". */
const RETRYABLE = new Set(['rateLimitExceeded', 'userRateLimitExceeded']);

const reasons = z.array(z.object({ reason: z.string().optional() })).catch([]);
const errorSchema = z.object({ error: z.object({ message: z.string().catch(''), errors: reasons, details: reasons }) });

/** Explains a failed response from Google's error envelope. Returns undefined for any other body, such as a proxy's. */
export async function diagnoseApiError(page: Page): Promise<Diagnosis | undefined> {
  const error = errorSchema.safeParse(await jsonOf(page)).data?.error;
  if (error === undefined) return undefined;
  const given = [...error.errors, ...error.details].flatMap(({ reason }) => reason ?? []);
  const fatal = given.find((reason) => FATAL.has(reason));
  if (fatal !== undefined) return { message: `${fatal}: ${FATAL.get(fatal)}`, fatal: true };

  const message = [given[0], error.message].filter(Boolean).join(': ');
  if (given.some((reason) => RETRYABLE.has(reason))) {
    throw new UrlError('http_status', `${describeStatus(page.status)}: ${message}`, { retryable: true });
  }
  return message === '' ? undefined : { message };
}

/** Parses the body as JSON in UTF-8, whatever its label. Returns undefined when it is not JSON. */
export async function jsonOf(page: Page): Promise<unknown> {
  const text = new TextDecoder().decode(await page.bytes());
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

import { type Diagnosis, describeStatus, type Page, UrlError } from '@fanfetch/core';
import * as z from 'zod';

const SPENT = "the key's daily quota is used up, and is renewed at midnight Pacific Time";
const BAD_KEY = 'the API does not accept this key; check YOUTUBE_API_KEY';
const DISABLED = "the YouTube Data API v3 is not enabled in the key's project";

/** Reasons that hold for every region, and what to say of each. */
const FATAL = new Map([
  ['quotaExceeded', SPENT],
  ['dailyLimitExceeded', SPENT],
  ['keyInvalid', BAD_KEY],
  ['keyExpired', BAD_KEY],
  ['API_KEY_INVALID', BAD_KEY],
  ['accessNotConfigured', DISABLED],
]);
/** They come with 403, and mean "wait and ask again". */
const PASSING = new Set(['rateLimitExceeded', 'userRateLimitExceeded']);

const reasons = z.array(z.object({ reason: z.string().optional() })).catch([]);
const errorSchema = z.object({ error: z.object({ message: z.string().catch(''), errors: reasons, details: reasons }) });

/** Reads Google's error envelope. Any other body, such as a proxy's, leaves the status to speak for itself. */
export async function diagnoseApiError(page: Page): Promise<Diagnosis | undefined> {
  const error = errorSchema.safeParse(await jsonOf(page)).data?.error;
  if (error === undefined) return undefined;
  const given = [...error.errors, ...error.details].flatMap(({ reason }) => reason ?? []);
  const fatal = given.find((reason) => FATAL.has(reason));
  if (fatal !== undefined) return { message: `${fatal}: ${FATAL.get(fatal)}`, fatal: true };

  const message = [given[0], error.message].filter(Boolean).join(': ');
  if (given.some((reason) => PASSING.has(reason))) {
    throw new UrlError('http_status', `${describeStatus(page.status)}: ${message}`, { retryable: true });
  }
  return message === '' ? undefined : { message };
}

/** The body as JSON, which is UTF-8 whatever its label. Gives nothing when it is not JSON. */
export async function jsonOf(page: Page): Promise<unknown> {
  const text = new TextDecoder().decode(await page.bytes());
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

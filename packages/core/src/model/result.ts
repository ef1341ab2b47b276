import { mention } from './errors.ts';
import { type Item, joinItem } from './item.ts';

export type Outcome = 'ok' | 'failed' | 'skipped' | 'cancelled';

export const OUTCOMES = ['ok', 'failed', 'skipped', 'cancelled'] as const satisfies Outcome[];

export const ERROR_CODES = [
  'invalid_url',
  'dns',
  'connect',
  'tls',
  'timeout',
  'truncated',
  'protocol',
  'http_status',
  'too_many_redirects',
  'too_large',
  'unsupported_type',
  'blocked_address',
  'process',
  'save',
  'worker_lost',
  'logged_out',
  'login_failed',
  'robots',
  'no_link',
  'max_urls',
  'deadline',
  'cancelled',
] as const;

export type ErrorCode = (typeof ERROR_CODES)[number];

export interface ErrorInfo {
  code: ErrorCode;
  /** Names the cause and, where there is one, the remedy. */
  message: string;
}

export interface Attempt {
  /** When it began, as an ISO time. */
  at: string;
  /** Time spent fetching and processing. Waiting for a token is not counted. */
  ms: number;
  status: number | null;
  error: ErrorInfo | null;
}

/** A body that was kept by `save`. */
export interface SavedFile {
  /** Relative to the folder that `save` names, with `/` between its segments. */
  path: string;
  bytes: number;
  /** In hex. */
  sha256: string;
  /** The media type that the server gave, without its parameters. */
  type: string | null;
}

/** Why a page lies past the last one: it has no items, it is a 404, or it has the items of an earlier page. */
export const PAGING_ENDS = ['empty', 'not_found', 'repeated'] as const;

export type PagingEnd = (typeof PAGING_ENDS)[number];

/** How one distinct request ended. Every row that names the request gets all of it. */
export interface Conclusion<T = unknown> {
  outcome: Outcome;
  finalUrl: string | null;
  status: number | null;
  data: T | null;
  error: ErrorInfo | null;
  warnings: string[];
  attempts: Attempt[];
  /** With `save`: present once the body is saved, even if the processor then failed. */
  file?: SavedFile | undefined;
  /** Further requests that were told to come back later, and so spent no attempt. Absent when there were none. */
  refusals?: number | undefined;
  /** In a crawl: the index of the first result with the same final URL or the same bytes, if that is another. */
  duplicateOf?: number | undefined;
  /** For a listing page of selectors with `follow`: how many items it has. Each has a result of its own. */
  itemCount?: number | undefined;
  /** For a POST: a digest of its body, which tells the requests to one URL apart. */
  bodyId?: string | undefined;
  /** Set on a page that only shows that paging has passed the last page. It has no items. */
  pagingEnd?: PagingEnd | undefined;
  /** For a watch's check over HTTPS: when the certificate expires, as an ISO time. Of several, the first to expire. */
  certificateExpiresAt?: string | undefined;
  /** The host that showed that certificate, which after a redirect may be another than the URL's. */
  certificateHost?: string | undefined;
}

/** Where a result belongs in its batch. */
export interface Placement {
  index: number;
  /** As it was given, with any password masked. */
  url: string;
  /** The other columns of the input row. */
  input?: Record<string, unknown> | undefined;
  /** For a URL discovered on the way: the index of the result that led to it. */
  parent?: number | undefined;
  /** The stage that handled it, in a batch that has stages. */
  stage?: string | undefined;
}

/** A row's place and, if it is an item of a listing page, that item. */
export interface RowPlacement extends Placement {
  item?: Item | undefined;
}

export interface Result<T = unknown> extends Conclusion<T>, Placement {
  input: Record<string, unknown>;
}

export type StopCode = 'cancelled' | 'deadline' | 'login_failed';

/** Why a batch ended early. */
export type StopReason = StopCode | 'producer_lost';

const STOP_MESSAGES: Record<StopCode, string> = {
  cancelled: 'the batch was cancelled before this URL finished',
  deadline: `the deadline of the batch passed before this URL finished; allow more time with ${mention('deadline')}`,
  login_failed: 'the login failed',
};

export function isStopCode(code: string): code is StopCode {
  return Object.hasOwn(STOP_MESSAGES, code);
}

/** Why an item's detail page is not requested. */
const SKIP_MESSAGES = {
  no_link:
    'follow.link gave no link that can be followed to another page, so the item has only the fields of its listing page',
  max_urls: `the batch was full before this item's detail page was requested; raise ${mention('maxUrls')}`,
};

function outcomeOf(code: ErrorCode): Outcome {
  if (code === 'robots' || code in SKIP_MESSAGES) return 'skipped';
  return isStopCode(code) ? 'cancelled' : 'failed';
}

export function concludeWithError(error: ErrorInfo, attempts: Attempt[] = []): Conclusion<never> {
  const status = attempts.at(-1)?.status ?? null;
  return { outcome: outcomeOf(error.code), finalUrl: null, status, data: null, error, warnings: [], attempts };
}

export function concludeStopped(
  code: StopCode,
  attempts: Attempt[] = [],
  refusals = 0,
  message = STOP_MESSAGES[code],
): Conclusion<never> {
  return withRefusals(concludeWithError({ code, message }, attempts), refusals);
}

export function concludeSkipped(code: keyof typeof SKIP_MESSAGES): Conclusion<never> {
  return concludeWithError({ code, message: SKIP_MESSAGES[code] });
}

export function withRefusals<T>(conclusion: Conclusion<T>, refusals = 0): Conclusion<T> {
  return refusals > 0 ? { ...conclusion, refusals } : conclusion;
}

export function toResult<T>(place: RowPlacement, conclusion: Conclusion<T>): Result<T> {
  const { outcome, finalUrl, status, data, error, warnings, attempts } = conclusion;
  const { index, url, input = {}, parent, stage } = place;
  const result: Result<T> = { index, url, outcome, finalUrl, status, data, error, warnings, input, attempts };
  if (conclusion.file !== undefined) result.file = conclusion.file;
  if (conclusion.refusals !== undefined) result.refusals = conclusion.refusals;
  if (conclusion.duplicateOf !== undefined) result.duplicateOf = conclusion.duplicateOf;
  if (conclusion.itemCount !== undefined) result.itemCount = conclusion.itemCount;
  if (place.item !== undefined) Object.assign(result, joinItem(place.item, data, warnings));
  if (conclusion.bodyId !== undefined) result.bodyId = conclusion.bodyId;
  if (conclusion.pagingEnd !== undefined) result.pagingEnd = conclusion.pagingEnd;
  if (conclusion.certificateExpiresAt !== undefined) {
    result.certificateExpiresAt = conclusion.certificateExpiresAt;
    result.certificateHost = conclusion.certificateHost;
  }
  if (parent !== undefined) result.parent = parent;
  if (stage !== undefined) result.stage = stage;
  return result;
}

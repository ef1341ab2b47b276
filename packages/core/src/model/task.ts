import type { BatchOptions, StageOptions } from '../options/core-options.ts';
import { messageOf, UrlError } from './errors.ts';
import type { FromListing } from './item.ts';
import { firstPage, type PageRequest, type Paging } from './paging.ts';
import { type Post, postOfRow } from './post.ts';
import type { Attempt, ErrorInfo, Placement } from './result.ts';
import { maskSecrets, parseUrl, routeOf, unwrapUrl, withoutCredentials } from './url.ts';

/** Input rows and discovered URLs together. */
export const MAX_BATCH_SIZE = 10_000_000;

/** One row of input, as a reader or a caller gives it. */
export interface InputRow {
  url: string;
  /** The row's other columns, which come back in its result. */
  input?: Record<string, unknown> | undefined;
  /** Where it stood, such as `urls.csv:12`. It opens the message when the URL is invalid. */
  source?: string | undefined;
  /** Set by a reader that could not make sense of the row, which then ends as `invalid_url`. */
  problem?: string | undefined;
  stage?: string | undefined;
  /** JSON that the processor gets as `context.carried`. */
  carry?: unknown;
  /** The batch's headers are not sent, since a remote list named this URL outside the origin that the user gave. */
  foreign?: true | undefined;
}

/** One distinct request of a batch. It is plain JSON, so that an engine can store it. */
export interface Task {
  /** Absolute and normalised, with any credentials. It has no fragment, but for the route of a rendered page. */
  url: string;
  stage?: string | undefined;
  /** Steps from the input. Absent means 0. */
  depth?: number | undefined;
  /** If the URL of the input that led here redirected to another host: its own host, and that one. */
  startHosts?: string[] | undefined;
  carry?: unknown;
  /**
   * The batch's headers are not sent, since this URL was discovered outside the origin that the user gave. If it is
   * that origin's HTTP address, this is the origin with its credentials, which gets them after a redirect to it.
   */
  foreign?: true | string | undefined;
  /** The page is read as an item's detail page. That is another task than reading the same URL as a listing. */
  detail?: true | undefined;
  /** Only on a follow-up. It belongs to the row, so an engine takes it off the task. */
  fromListing?: FromListing | undefined;
  /** Present for a POST. */
  post?: Post | undefined;
  /** Present for a page that paging led to. */
  paging?: Paging | undefined;
}

/** A redirect chain part way through. */
export interface Hop {
  /** The URL to ask next. */
  url: string;
  /** The URLs that redirected, in order. */
  trail: string[];
  /** `Set-Cookie` values of this chain, each with the URL that sent it. */
  cookies: [url: string, header: string][];
  method: 'GET' | 'HEAD' | 'POST';
  /** When the attempt's first request left, as an ISO time. */
  at?: string | undefined;
  spentMs: number;
  /** The fetcher's warnings about the responses that redirected. */
  warnings?: string[] | undefined;
  /** For a health check: of the certificates that the chain has met, the one that expires first. */
  certificate?: { host: string; expiresAt: number } | undefined;
  /** Set once robots.txt has allowed `url`. Asking again after a wait could cost the token that was waited for. */
  crawlDelayMs?: number | undefined;
}

/** What a task has been through. An engine keeps it between steps and hands it back. It is plain JSON. */
export interface Progress {
  attempts: Attempt[];
  /** How many answers asked to come back later. They spend no attempt. */
  refusals: number;
  /** The redirect chain is kept over a deferral, or each new token would go to the hops already made, for ever. */
  hop?: Hop | undefined;
  /** The origins whose robots.txt was too long to read whole. The result will warn of them. */
  cutRobots?: string[] | undefined;
  /** The login that `hop` was reached under, and how often the URL has met the login form. */
  login?: { id: string; landings: number } | undefined;
  /** Of cookies that were dropped or not sent. The result will have them. */
  cookieWarnings?: string[] | undefined;
}

export type AcceptedRow = Omit<Placement, 'index'> &
  ({ task: Task; host: string; error?: undefined } | { task?: undefined; error: ErrorInfo });

/** Turns a row into a task, or into the reason why it cannot be one. Never throws: a bad row fails alone. */
export function acceptRow(given: InputRow | string, options?: BatchOptions): AcceptedRow {
  const row: InputRow = typeof given === 'object' && given !== null && 'url' in given ? given : { url: given };
  const { stage, carry, foreign } = row;
  const input = row.input && masked(row.input);
  const text = String(row.url);
  const url = maskSecrets(text);
  const parsed = row.problem === undefined ? parseUrl(text) : { problem: row.problem };
  if (parsed.url === undefined) return { url, input, stage, error: rowError(row, parsed.problem) };
  if (options?.render && stage === undefined) parsed.url.hash = routeOf(unwrapUrl(text));
  const task: Task = { url: parsed.url.href, stage, carry, foreign };
  const own = stage === undefined ? options : options?.stages[stage];
  if (own?.method === 'post' || own?.pageParam !== undefined) {
    try {
      Object.assign(task, requestOf(row, parsed.url, own));
    } catch (thrown) {
      return { url, input, stage, error: rowError(row, messageOf(thrown)) };
    }
  }
  return { url, input, stage, host: parsed.url.host, task };
}

function rowError({ source }: InputRow, problem: string): ErrorInfo {
  return { code: 'invalid_url', message: source === undefined ? problem : `${source}: ${problem}` };
}

/** A row's request, with its body and the number of its first page. */
function requestOf({ input, foreign }: InputRow, url: URL, stage: StageOptions): PageRequest {
  if (foreign && stage.method === 'post') {
    throw new UrlError('invalid_url', 'a remote list named this URL outside its own origin, so it gets no POST');
  }
  const post = stage.method === 'post' ? postOfRow(stage, input, withoutCredentials(url).href) : undefined;
  const request = { url: url.href, post };
  return stage.pageParam === undefined ? request : firstPage(request, stage.pageParam, stage);
}

/** The `input` of a follow-up: the columns that its body was made from, which tell the pages of one row from another's. */
export function inputOfFollowUp({ post }: Task): Record<string, unknown> | undefined {
  return post?.values && masked(post.values);
}

function masked(input: Record<string, unknown>): Record<string, unknown> {
  const mask = (value: unknown): unknown =>
    typeof value === 'string' && value.includes('://') ? maskSecrets(value) : value;
  return Object.fromEntries(Object.entries(input).map(([name, value]) => [name, mask(value)]));
}

/** Tasks of one batch with the same key are duplicates: the first is fetched, and all get its result. */
export function taskKey({ url, stage, post, detail }: Task): string {
  const request = post === undefined ? url : `${url} ${post.id}`;
  const key = stage === undefined ? request : `${stage} ${request}`;
  return detail ? `${key} detail` : key;
}

/**
 * How rows, tasks and results are stored. Lua reads only the parts before the JSON, in batches/lib/rows.lua.
 *
 *     task    [stage ]url[ id of a POST's body][ detail][\t{depth, carry, foreign, startHosts, post, paging}]
 *     row     task[\n{url, input, parent}]        url only where it was not given in its normal form
 *             \n{url, input, stage, error}        an invalid row
 *             task\n{parent, item}[\n{input}]      found on a listing page, with the last line of that page's row
 *     found   task, and if a listing page led to it: \r, then ! if it has no link, and {item} if it is one
 *     result  o|f|s|c, then  {conclusion}  or  =index of the first duplicate  or  !code[ message], for one that a script
 *             gave, or  @place, for one that is in the store (see offload/segments.ts)
 *
 * A conclusion's JSON is compressed by dictionary.ts. batches/lib/pages.lua may add `duplicateOf` at its end.
 */
import type { Hash } from 'node:crypto';
import {
  type AcceptedRow,
  type Conclusion,
  concludeSkipped,
  concludeStopped,
  concludeWithError,
  type ErrorInfo,
  inputOfFollowUp,
  isStopCode,
  maskSecrets,
  type Progress,
  type Result,
  type RowPlacement,
  type Task,
  taskKey,
  toResult,
} from '@fanfetch/core';
import { MAX_LOSSES, OUTCOME, RESULT_MARK } from './constants.ts';
import { compress, expand } from './dictionary.ts';

export const WORKER_LOST: ErrorInfo = {
  code: 'worker_lost',
  message: `${MAX_LOSSES} workers died or froze while they had this URL; see their logs, and their memory limit`,
};

/** Follow-ups are stored in chunks, so that admission can give them rows a bounded part at a time. */
const FOLLOW_UPS_A_CHUNK = 200;

/** Ends the key of a detail page's task. */
const DETAIL = ' detail';

function split(text: string, separator: string): [string, string | undefined] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + 1)];
}

export function encodeTask(task: Task): string {
  const { depth, carry, foreign, startHosts, post, paging } = task;
  if (carry === undefined && (depth ?? foreign ?? startHosts ?? post ?? paging) === undefined) return taskKey(task);
  return `${taskKey(task)}\t${JSON.stringify({ depth, carry, foreign, startHosts, post, paging })}`;
}

/** A task's URL and stage. Unlike `decodeTask` it parses no JSON, and so cannot throw. */
export function decodeTaskKey(text: string): Pick<Task, 'url' | 'stage' | 'detail'> {
  const [key] = split(text, '\t');
  if (key.endsWith(DETAIL)) return { ...decodeTaskKey(key.slice(0, -DETAIL.length)), detail: true };
  const [first, second] = split(key, ' ');
  // A stage's name has no colon.
  return second === undefined || first.includes(':') ? { url: first } : { url: split(second, ' ')[0], stage: first };
}

export function decodeTask(text: string): Task {
  const [key, extras] = split(text, '\t');
  return extras === undefined ? decodeTaskKey(key) : { ...decodeTaskKey(key), ...parseStored(extras, 'task') };
}

export function decodeProgress(text: string | undefined): Progress | undefined {
  if (text === undefined) return undefined;
  const progress = parseStored<Progress>(text, 'progress');
  if (!Array.isArray(progress.attempts)) throw new Error('the stored progress lists no attempts');
  return progress;
}

/** Parses a stored object. The error leaves the text out, since options and progress hold secrets. */
export function parseStored<Value extends object>(text: string, what: string): Value {
  try {
    return Object(JSON.parse(text));
  } catch {
    throw new Error(`cannot read the stored ${what}: it is not valid JSON`);
  }
}

/** Gives chunks with one follow-up a line. */
export function encodeFollowUps(tasks: Task[]): string[] {
  const chunks: string[] = [];
  for (let from = 0; from < tasks.length; from += FOLLOW_UPS_A_CHUNK) {
    const chunk = tasks.slice(from, from + FOLLOW_UPS_A_CHUNK);
    chunks.push(chunk.map(encodeFollowUp).join('\n'));
  }
  return chunks;
}

function encodeFollowUp(task: Task): string {
  if (task.fromListing === undefined) return encodeTask(task);
  const { item, unlinked } = task.fromListing;
  return `${encodeTask(task)}\r${unlinked ? '!' : ''}${item ? JSON.stringify(item) : ''}`;
}

export function encodeRow(row: AcceptedRow): string {
  const { url, input, stage, task, error } = row;
  if (task === undefined) return `\n${JSON.stringify({ url, input, stage, error })}`;
  if (url === task.url && input === undefined) return encodeTask(task);
  return `${encodeTask(task)}\n${JSON.stringify({ url: url === task.url ? undefined : url, input })}`;
}

/** Encodes rows and adds them to the input's digest, which does not depend on where the chunks end. */
export function encodeRows(rows: AcceptedRow[], hash: Hash): string[] {
  const encoded = rows.map(encodeRow);
  hash.update(`${encoded.join('\0')}\0`);
  return encoded;
}

export function encodeConclusion(conclusion: Conclusion, url: string): string {
  return `${OUTCOME[conclusion.outcome]}${compress(JSON.stringify(conclusion), url)}`;
}

/** `url` is the task's, unmasked. An invalid row's place comes with its `error`. */
export function decodeRow(index: number, row: string): { url: string; place: RowPlacement & { error?: ErrorInfo } } {
  const [taskText = '', extras = '{}', inherited] = row.split('\n');
  const { url, stage } = decodeTaskKey(taskText);
  const place = { index, url: maskSecrets(url), stage, ...JSON.parse(extras) };
  if (inherited !== undefined) place.input = JSON.parse(inherited).input;
  if (place.parent !== undefined && taskText.includes('"post":')) place.input ??= inputOfFollowUp(decodeTask(taskText));
  return { url, place };
}

/** `progress` holds the attempts of a URL that a script ended, and is otherwise empty. */
export function decodeResult(index: number, row: string, stored: string, progress = ''): Result {
  const { url, place } = decodeRow(index, row);
  if (stored[1] !== RESULT_MARK.code) return toResult(place, JSON.parse(expand(stored.slice(1), url)));

  const [code, message] = split(stored.slice(2), ' ');
  const { attempts, refusals }: Partial<Progress> = progress === '' ? {} : JSON.parse(progress);
  if (isStopCode(code)) return toResult(place, concludeStopped(code, attempts, refusals, message));
  if (code === 'no_link' || code === 'max_urls') return toResult(place, concludeSkipped(code));
  return toResult(place, concludeWithError(place.error ?? WORKER_LOST, attempts));
}

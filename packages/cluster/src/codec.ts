/**
 * How rows, tasks and results are stored. The Lua scripts read the parts before the JSON, and never the JSON.
 *
 *     task    [stage ]url[\t{depth, carry, foreign}]
 *     row     task[\n{url, input, parent}]        url only where it was not given in its normal form
 *             \n{url, input, stage, error}        an invalid row
 *     result  o|f|s|c, then  {conclusion}  or  =index of the first duplicate  or  !code, for one that Redis gave
 *
 * A conclusion's JSON is shortened by phrases.ts.
 */
import type { Hash } from 'node:crypto';
import {
  type AcceptedRow,
  type Conclusion,
  concludeStopped,
  concludeWithError,
  type ErrorInfo,
  maskSecrets,
  type Placement,
  type Progress,
  type Result,
  type Task,
  taskKey,
  toResult,
} from '@fanfetch/core';
import { expand, shorten } from './phrases.ts';
import { MAX_LOSSES } from './scripts.ts';

export const WORKER_LOST: ErrorInfo = {
  code: 'worker_lost',
  message: `${MAX_LOSSES} workers died or froze while they had this URL; see their logs, and their memory limit`,
};

/** Follow-ups are stored in chunks, so that adopting them is bounded work. */
const FOLLOW_UPS_A_CHUNK = 200;

function split(text: string, separator: string): [string, string | undefined] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + 1)];
}

export function encodeTask(task: Task): string {
  const { depth, carry, foreign } = task;
  const plain = depth === undefined && carry === undefined && foreign === undefined;
  return plain ? taskKey(task) : `${taskKey(task)}\t${JSON.stringify({ depth, carry, foreign })}`;
}

export function decodeTask(text: string): Task {
  const [key, extras] = split(text, '\t');
  const [first, second] = split(key, ' ');
  const task = second === undefined ? { url: first } : { url: second, stage: first };
  return extras === undefined ? task : { ...task, ...JSON.parse(extras) };
}

/** One task a line, with a carriage return between chunks. */
export function encodeFollowUps(tasks: Task[]): string {
  const separator = (n: number): string => (n % FOLLOW_UPS_A_CHUNK === 0 ? '\r' : '\n');
  return tasks.map((task, n) => (n === 0 ? '' : separator(n)) + encodeTask(task)).join('');
}

export function encodeRow(row: AcceptedRow): string {
  const { url, input, stage, task, error } = row;
  if (task === undefined) return `\n${JSON.stringify({ url, input, stage, error })}`;
  if (url === task.url && input === undefined) return encodeTask(task);
  return `${encodeTask(task)}\n${JSON.stringify({ url: url === task.url ? undefined : url, input })}`;
}

/** Also adds them to a digest of the input, which does not depend on where its chunks end. */
export function encodeRows(rows: AcceptedRow[], hash: Hash): string[] {
  const encoded = rows.map(encodeRow);
  hash.update(`${encoded.join('\0')}\0`);
  return encoded;
}

export function encodeConclusion(conclusion: Conclusion, { url }: Task): string {
  return `${conclusion.outcome[0]}${shorten(JSON.stringify(conclusion), url)}`;
}

/** `url` is the task's, unmasked. An invalid row's place comes with its `error`. */
export function decodeRow(index: number, row: string): { url: string; place: Placement & { error?: ErrorInfo } } {
  const [taskText, extrasText] = split(row, '\n');
  const { url, stage } = decodeTask(taskText);
  return { url, place: { index, url: maskSecrets(url), stage, ...JSON.parse(extrasText ?? '{}') } };
}

/** `progress` holds the attempts of a URL that Redis ended, and is otherwise empty. */
export function decodeResult(index: number, row: string, stored: string, progress: string): Result {
  const { url, place } = decodeRow(index, row);
  if (stored[1] !== '!') return toResult(place, JSON.parse(expand(stored.slice(1), url)));

  const code = stored.slice(2);
  const { attempts, refusals }: Partial<Progress> = progress === '' ? {} : JSON.parse(progress);
  if (code === 'cancelled' || code === 'deadline') return toResult(place, concludeStopped(code, attempts, refusals));
  return toResult(place, concludeWithError(place.error ?? WORKER_LOST, attempts));
}

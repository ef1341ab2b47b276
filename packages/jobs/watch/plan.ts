import {
  acceptRow,
  type BatchOptions,
  type Cadence,
  type InputRow,
  intervalOf,
  taskKey,
  UsageError,
} from '@fanfetch/core';
import type { BatchOptionsInput } from '../option-types.ts';
import type { WatchConditions } from './job.ts';

/**
 * The distinct requests to watch, in order. A row that is no URL is refused: it could never be up, and the typing error
 * should be seen now, not in an alert.
 */
export async function readTargets(
  rows: AsyncIterable<InputRow> | Iterable<InputRow>,
  options?: BatchOptions,
): Promise<InputRow[]> {
  const targets = new Map<string, InputRow>();
  for await (const row of rows) {
    const { url, task, error } = acceptRow(row, options);
    if (task === undefined) throw new UsageError(`cannot watch ${JSON.stringify(url)}: ${error.message}`);
    if (!targets.has(taskKey(task))) targets.set(taskKey(task), row);
  }
  if (targets.size === 0) throw new UsageError('the input holds no URL, so there is nothing to watch');
  return [...targets.values()];
}

const MIN_RATE = 10;
/** A round of checks, and the three retries of each, fit into one interval. */
const ROUNDS_AN_INTERVAL = 4;

/** The options of a check where the user gives none. Those of a batch would make a host's URLs wait for each other. */
export async function checkDefaults(targets: InputRow[], cadence: Cadence): Promise<BatchOptionsInput> {
  const roundMs = (await intervalOf(cadence)) / ROUNDS_AN_INTERVAL;
  return {
    processor: 'watch',
    robots: false,
    rate: Math.max(Math.ceil((1000 * mostOnOneHost(targets)) / roundMs), MIN_RATE),
    hostConcurrency: 10_000,
    timeout: 10_000,
    backoff: 'fixed',
    retryDelay: Math.min(Math.ceil(roundMs), 1000),
  };
}

/** Hands the judging of statuses to the watch processor, with the other conditions. */
export function withConditions(options: BatchOptions, conditions: Omit<WatchConditions, 'accept'>): BatchOptions {
  return { ...options, accept: '100-999', processorOptions: { ...conditions, accept: options.accept } };
}

function mostOnOneHost(targets: InputRow[]): number {
  const counts = new Map<string, number>();
  let most = 0;
  for (const target of targets) {
    const row = acceptRow(target);
    if (row.task === undefined) continue;
    const count = (counts.get(row.host) ?? 0) + 1;
    counts.set(row.host, count);
    most = Math.max(most, count);
  }
  return most;
}

import type { Result, StopReason } from '../model/result.ts';
import type { InputRow } from '../model/task.ts';
import type { BatchOptions } from '../options/core-options.ts';

export type Rows = Iterable<InputRow | string> | AsyncIterable<InputRow | string>;

/**
 * A batch under way. Iterating gives exactly one result for each row and discovered URL, as they finish. An abort or
 * the deadline ends the iteration normally, with the rest `cancelled`. Leaving the loop early cancels the batch.
 * When the rows throw, the batch is cancelled, and the error follows the results.
 */
export interface Run extends AsyncIterable<Result> {
  readonly id: string;
  /** Rows and discovered URLs so far. */
  readonly total: number;
  /** All input has been read. */
  readonly sealed: boolean;
  /** Discovered URLs were dropped at `maxUrls`. */
  readonly capped: boolean;
  /** Set once it is stopped. The results alone may not show that, since input that was never read has none. */
  readonly reason: StopReason | null;
}

/** Runs batches, in this process or on a cluster. One contract suite holds both to the same behaviour. */
export interface Engine {
  run(rows: Rows, options: BatchOptions, signal?: AbortSignal): Promise<Run>;
  /** Waits for the batches under way, then leaves no timer or socket behind. */
  close(): Promise<void>;
}

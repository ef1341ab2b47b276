import type { BatchOptions } from '../options/core-options.ts';
import type { Conclusion } from './result.ts';
import type { Progress, Task } from './task.ts';

/** Keep one object for each batch: the pipeline remembers what it prepared for a batch by identity. */
export interface BatchRef {
  readonly id: string;
  /** Tells the runs of a batch apart, where it can be run again. */
  readonly run?: number;
  readonly options: BatchOptions;
}

/** The URL that a step works on. */
export interface StepInput {
  batch: BatchRef;
  task: Task;
  /** From the task's last `retry` or `defer` step. */
  progress?: Progress | undefined;
}

export interface Done {
  kind: 'done';
  conclusion: Conclusion;
  followUps: Task[];
  /** The conclusion came from the cache, so its attempts were made for another batch. */
  cached?: true | undefined;
  /** Short digests that identify the page. A result that shares one with an earlier result gains `duplicateOf`. */
  pageKeys?: string[] | undefined;
}

/** The attempt failed and is spent. This URL alone waits `delayMs`, then goes to the front of its backlog. */
export interface Retry {
  kind: 'retry';
  progress: Progress;
  delayMs: number;
}

/** No attempt is spent. The URL goes to the backlog of `host`, and that whole backlog waits `delayMs`. */
export interface Defer {
  kind: 'defer';
  progress: Progress;
  host: string;
  delayMs: number;
  /** Go to the back, not the front: one URL that is always refused must not earn its host every strike. */
  last?: true | undefined;
}

/** How one step of one URL ends. */
export type Step = Done | Retry | Defer;

import type { Result } from '../model/result.ts';
import type { Tally } from '../model/summary.ts';
import type { WebhookEvent } from '../model/webhook.ts';
import type { StageOptions } from '../options/core-options.ts';
import type { OptionSet } from '../options/option-set.ts';
import type { StageProcessor } from './processor.ts';
import type { FormReader } from './session.ts';

/** The jobs that one process knows. The pipeline and the engines ask it for all that differs between kinds of job. */
export interface JobCatalog {
  readonly options: OptionSet;
  names(): string[];
  /** Prepares the job that a stage names. Throws a `UsageError` for an unknown name or options that do not suit it. */
  resolve(stage: StageOptions): Promise<StageProcessor>;
  /** Loads what a batch with a cookie jar reads forms and links with. */
  formReader(): Promise<FormReader>;
  /** A tally for a batch of the named job: a new one, or one that goes on from what `Tally.save` gave. */
  tally(job: string, saved?: string): Tally;
  /** Defined for a job that keeps a state for each URL over the runs of a schedule. */
  reducerOf(job: string): UrlStateReducer | undefined;
}

/** One result of a URL that is fetched again and again. */
export interface Observation {
  /** Its `index` is the URL's place in the schedule's input. */
  result: Result;
  /** How many of the schedule's ticks the URL was under way for, 1 or more. */
  ticks: number;
  /** Milliseconds since the epoch, by the engine's clock. */
  now: number;
  /** The time between the schedule's ticks. */
  intervalMs: number;
  /** The reducer's own settings, as JSON. A schedule may have been stored without any. */
  settings?: unknown;
}

export interface Reduced<State> {
  state: State;
  /** Asks for the webhook of `changeEvent`. */
  changed: boolean;
  /** Asks for the webhook of `warningEvent`, unless any URL of the schedule has already given the same key. */
  warningKey?: string | undefined;
}

/**
 * Folds the results of one URL into a state. It is pure, and the state is plain JSON, so that an engine can store it.
 */
export interface UrlStateReducer<State extends object = object> {
  /** Gives nothing for a result that says nothing about the URL. */
  reduce(before: State | undefined, observation: Observation): Reduced<State> | undefined;
  /** The body of the webhook for a state that `last` changed. `schedule` is the id of a stored schedule. */
  changeEvent(state: State, last: Result, schedule?: string): WebhookEvent;
  warningEvent?(state: State, last: Result, schedule?: string): WebhookEvent;
}

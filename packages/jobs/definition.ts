import type {
  ContentProcessor,
  DataTally,
  Declarations,
  Page,
  ProcessContext,
  Result,
  StageOptions,
  UrlStateReducer,
} from '@fanfetch/core';
import type { DataColumns, LabelledLine, Layout } from '@fanfetch/formats';
import type * as z from 'zod';
import type { ProcessorDefinition } from './processor-definition.ts';

/**
 * All that is particular to one kind of job. Built-in jobs, plugins and the library's processors are each one of these,
 * and the pipeline, the engines and the formats ask it rather than guess from a result.
 */
export interface JobDefinition<Data = unknown, Options = unknown, Prepared = Options>
  extends Omit<ProcessorDefinition<Data, Options>, 'process'> {
  /** The batch options that the job adds, such as `query`. */
  batchOptions?: Declarations;
  /** Giving one of these options chooses the job. `label` stands for them in the error about choosing two jobs. */
  chosenBy?: { options: readonly string[]; label: string };
  /** Defaults of core's options that differ for this job. */
  defaults?: Partial<StageOptions>;
  /** The job reads no body, so its pages are never rendered. */
  ignoresBody?: true;
  /**
   * The job tells whether a URL works. Each request meets what a new visitor would meet, every kind of failure is
   * retried, and results say when the certificate expires.
   */
  checksHealth?: true;
  /**
   * Runs once for each stage of a batch, before any request: checks the options, and loads what is heavy. `process`
   * gets what it returns. Without it, `process` gets the checked `processorOptions`.
   */
  prepare?(stage: StageOptions, options: Options): Promise<Prepared> | Prepared;
  process(page: Page, context: ProcessContext, prepared: Prepared): Promise<Data> | Data;
  /** Gives `diagnose` for the stages that need it, since it costs each URL a look at the shared store. */
  diagnoserOf?(prepared: Prepared): ContentProcessor['diagnose'];
  /** What the job adds to a batch's summary. By default, the commonest entries of `data.keywords`. */
  summary?: JobSummary;
  /** How its data is shown in CSV and in the table. By default, field by field, with a row for each item of a list. */
  columns?: Partial<DataColumns>;
  /** Records of its own that are printed in place of results. */
  report?: Report;
  /** Keeps a state for each URL over the runs of a schedule. */
  reducer?: UrlStateReducer;
}

/** A way of following links that works with any job, such as crawling. */
export interface JobExtension {
  batchOptions: Declarations;
  /** Gives the processor back as it is when the stage does not ask for the extension. */
  wrap(processor: ContentProcessor, stage: StageOptions): Promise<ContentProcessor> | ContentProcessor;
}

export interface JobSummary<Fields extends object = object> {
  /** The fields, for the OpenAPI document. One that other jobs' summaries lack must be optional. */
  shape: z.ZodRawShape;
  /** Starts counting, or goes on from what `save` gave. */
  tally(saved: object): DataTally;
  /** The fields as lines of the summary on a terminal. */
  describe(fields: Fields): LabelledLine[];
}

export interface Report<Item = unknown> {
  layout: Layout<Item>;
  /** Begins the report on one batch. */
  begin(): Reporter<Item>;
}

/** Turns the results of one batch into the records that are printed. */
export interface Reporter<Item = unknown> {
  /** Gives the records that this result completes. */
  add(result: Result): Item[];
  /** Gives the records that are still owed after the batch's last result. */
  finish(): Item[];
  /**
   * `failed` counts failures so far. `stopped` says that some result was cancelled. Either makes the exit code 1.
   * `omitsCancelled` says that a filter has left cancelled results out of both.
   */
  status(): { failed: number; stopped: boolean; omitsCancelled?: boolean };
  /** The text of the closing summary. `took` is such as " in 2s", or empty. `batch` is the id of a stored batch. */
  describe(run: { took: string; capped: boolean; batch?: string | undefined }): string;
}

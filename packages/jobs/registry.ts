import {
  type BatchOptions,
  type ContentProcessor,
  type FormReader,
  type JobCatalog,
  type ListingContext,
  OptionError,
  type Result,
  type StageOptions,
  type StageProcessor,
  Tally,
  type UrlStateReducer,
  UsageError,
} from '@fanfetch/core';
import { type Layout, resultLayout } from '@fanfetch/formats';
import { TextPage } from '@fanfetch/html';
import { EXTENSIONS, JOBS, OPTIONS } from './built-in.ts';
import { checkRequests, checkWaitFor } from './check-stage.ts';
import { isCrawl } from './crawl/extensions.ts';
import { DEFAULT_COLUMNS } from './default-columns.ts';
import type { JobDefinition, JobSummary, Report } from './definition.ts';
import { importPlugin } from './load-plugin.ts';
import { keywordSummary } from './metadata/summary.ts';
import type { ProcessorDefinition } from './processor-definition.ts';
import { pluginJob } from './user-jobs.ts';

/**
 * The jobs that one process knows by name: the built-in ones, and those that its user adds. A process that only reads
 * results need not know their job, and then uses the default summary and columns.
 */
export class JobRegistry implements JobCatalog {
  readonly options = OPTIONS;
  readonly #jobs: Map<string, JobDefinition>;
  readonly #loaded = new Set<ProcessorDefinition>();

  /** `own` are further jobs, by the name under which a batch asks for them. */
  constructor(own: Record<string, JobDefinition> = {}) {
    this.#jobs = new Map([...JOBS.map((job) => [job.name, job] as const), ...Object.entries(own)]);
  }

  names(): string[] {
    return [...this.#jobs.keys()];
  }

  /** The names of the processors that plugins have added. */
  pluginNames(): string[] {
    return [...this.#loaded].map(({ name }) => name);
  }

  /** Adds the processors that a module exports. Throws a `UsageError` when it cannot be loaded or is malformed. */
  async loadPlugin(file: string): Promise<void> {
    for (const definition of await importPlugin(file)) {
      if (this.#loaded.has(definition)) continue;
      if (this.#jobs.has(definition.name)) {
        throw new UsageError(`the plugin ${file} names a processor "${definition.name}", and that name is taken`);
      }
      this.#loaded.add(definition);
      this.#jobs.set(definition.name, pluginJob(definition));
    }
  }

  async resolve(stage: StageOptions): Promise<StageProcessor> {
    const job = this.#jobs.get(stage.processor);
    if (job === undefined) {
      throw new UsageError(
        `no processor is named "${stage.processor}"; it must be built in, or come from a plugin that "fanfetch run" or the workers load with --plugin FILE`,
      );
    }
    await checkWaitFor(stage);
    const options = await checkProcessorOptions(job, stage.processorOptions ?? {});
    const prepared = job.prepare ? await job.prepare(stage, options) : options;
    const bare: ContentProcessor = { process: (page, context) => job.process(page, context, prepared) };
    let processor = bare;
    for (const extension of EXTENSIONS.toReversed()) processor = await extension.wrap(processor, stage);
    const { diagnose = job.diagnoserOf?.(prepared), onFailure, ignoresBody, checksHealth } = job;
    return {
      // An item's detail page is read for its fields alone: it is neither crawled nor paged.
      process: (page, context) =>
        ((context as ListingContext).isDetail ? bare : processor).process(new TextPage(page), context),
      diagnose: diagnose && ((page) => diagnose(new TextPage(page))),
      onFailure,
      ignoresBody,
      checksHealth,
      marksDuplicates: isCrawl(stage),
    };
  }

  /**
   * Refuses a bad selector, query or header before a batch is stored. Only a process that has a plugin can check its options.
   */
  async check(options: BatchOptions): Promise<void> {
    for (const [name, stage] of Object.entries({ '': options, ...options.stages })) {
      try {
        checkRequests(stage);
        await (this.#jobs.has(stage.processor) ? this.resolve(stage) : checkWaitFor(stage));
      } catch (thrown) {
        const inStage = name !== '' && thrown instanceof OptionError;
        throw inStage ? new OptionError(`stages.${name}.${thrown.option}`, thrown.problem) : thrown;
      }
    }
  }

  async formReader(): Promise<FormReader> {
    return (await import('@fanfetch/html/forms')).formReader;
  }

  tally(job: string, saved?: string): Tally {
    return new Tally(this.summaryOf(job).tally, saved);
  }

  reducerOf(job: string): UrlStateReducer | undefined {
    return this.#jobs.get(job)?.reducer;
  }

  summaryOf(job: string): JobSummary {
    return this.#jobs.get(job)?.summary ?? keywordSummary;
  }

  reportOf(job: string): Report | undefined {
    return this.#jobs.get(job)?.report;
  }

  /** How a batch's results are shown. Those of a named stage get the default columns, since its job may be another. */
  layoutOf(job: string): Layout<Result> {
    const columns = { ...DEFAULT_COLUMNS, ...this.#jobs.get(job)?.columns };
    return resultLayout(({ stage }) => (stage === undefined ? columns : DEFAULT_COLUMNS), columns.types);
  }
}

async function checkProcessorOptions({ name, options }: JobDefinition, given: unknown): Promise<unknown> {
  if (options === undefined) return given;
  const checked = await options['~standard'].validate(given);
  if (checked.issues === undefined) return checked.value;
  const problems = checked.issues.map(({ path = [], message }) => {
    const place = path.map((step) => String(typeof step === 'object' ? step.key : step)).join('.');
    return place ? `${place}: ${message}` : message;
  });
  throw new OptionError('processorOptions', `do not suit the processor "${name}": ${problems.join('; ')}`);
}

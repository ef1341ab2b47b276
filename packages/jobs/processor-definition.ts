// The public part of a job's definition, which plugins and the library's users write.
// It has no summary or columns: the aggregator and `fanfetch results` load no plugins, and so could not show them.
import type { Diagnosis, Page, ProcessContext } from '@fanfetch/core';

/** The part of Standard Schema that is used here. Zod, Valibot and ArkType schemas all have it. */
export interface OptionsSchema<Options> {
  readonly '~standard': {
    readonly validate: (value: unknown) => Validation<Options> | Promise<Validation<Options>>;
    readonly types?: { readonly output: Options } | undefined;
  };
}

type Validation<Options> =
  { readonly value: Options; readonly issues?: undefined } | { readonly issues: readonly SchemaIssue[] };

interface SchemaIssue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

/** A processor that a batch can ask for by name. */
export interface ProcessorDefinition<Data = unknown, Options = unknown> {
  /** The name by which the `processor` option asks for it. */
  name: string;
  /** Checks the batch's `processorOptions`, which are `{}` when it has none, and gives `process` their type. */
  options?: OptionsSchema<Options> | undefined;
  /** Gives the result's `data`, which must be JSON. What it throws fails that URL alone. */
  process(page: Page, context: ProcessContext, options: Options): Promise<Data> | Data;
  /** Reads an error response, for APIs that explain themselves in the body. */
  diagnose?(page: Page): Promise<Diagnosis | undefined>;
  /** Runs when a URL has failed for good, answered or not, and may follow another in its place. It may be async. */
  onFailure?(context: Pick<ProcessContext, 'carried' | 'follow'>): void;
}

/** Infers the types of a processor. Export what it returns from a plugin, or pass it to the library as `processor`. */
export function defineProcessor<Data, Options = unknown>(
  definition: ProcessorDefinition<Data, Options>,
): ProcessorDefinition<Data, Options> {
  return definition;
}

export function isOptionsSchema(value: unknown): value is OptionsSchema<unknown> {
  return typeof (value as Partial<OptionsSchema<unknown>> | null | undefined)?.['~standard']?.validate === 'function';
}

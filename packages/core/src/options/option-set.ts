import { isDeepStrictEqual } from 'node:util';
import * as z from 'zod';
import { OptionError, UsageError } from '../model/errors.ts';
import { checkBody } from '../model/post.ts';
import { digest } from '../ports/store.ts';
import { BATCH_OPTIONS } from './batch-options.ts';
import { type BatchOptions, STAGE_OPTIONS, type StageOptions } from './core-options.ts';
import type { Declarations, Option } from './declaration.ts';
import { withSaveLimits } from './save-options.ts';
import { withImpliedJar } from './session-options.ts';

type Values = Readonly<Record<string, unknown>>;

/** Chooses the job that a stage's options ask for. Gives its name as `processor`, and any defaults of its own. */
export type JobChooser = (given: Values) => Partial<StageOptions> & { processor: string };

export const STAGES_HELP = 'named variations of these options, which a row or a followed URL may ask for';
const STAGE_NAME = /^[a-z][a-z\d-]{0,31}$/;

/** Core's options together with those of the jobs, and all that is derived from their declarations. */
export class OptionSet<Options extends BatchOptions = BatchOptions> {
  readonly declarations: Declarations;
  /** The one schema behind the command line, the library and the HTTP API. It fills in no defaults. */
  readonly schema: z.ZodObject;
  readonly #ofStage: Declarations;
  readonly #chooseJob: JobChooser;

  constructor(jobOptions: readonly Declarations[], chooseJob: JobChooser) {
    this.#ofStage = merge([...jobOptions, STAGE_OPTIONS]);
    this.#chooseJob = chooseJob;
    this.declarations = merge([this.#ofStage, BATCH_OPTIONS]);
    const stages = z.record(z.string().regex(STAGE_NAME), schemaOf(this.#ofStage)).describe(STAGES_HELP);
    this.schema = schemaOf(this.declarations).extend({ stages: stages.optional() });
  }

  /** Checks options and fills in the defaults. Its own output is valid input, and comes back unchanged. */
  parse(input: unknown = {}): Options {
    const parsed = this.schema.safeParse(input);
    if (!parsed.success) throw toOptionError(parsed.error.issues[0]);
    const { stages = {}, ...given } = parsed.data;
    if (given.save !== undefined && given.method === 'head') {
      throw new OptionError('save', 'needs a body, and the method "head" gets none');
    }
    const batch = this.#complete(this.declarations, withImpliedJar(withSaveLimits(given)));
    const inherited = this.inheritedFrom(given);
    const completed = Object.entries(stages as Record<string, Values>).map(([name, stage]) => [
      name,
      this.#complete(this.#ofStage, withSaveLimits({ ...inherited, ...withoutUndefined(stage) })),
    ]);
    return { ...batch, stages: Object.fromEntries(completed) } as Options;
  }

  /** The options that say how to reach servers, for another stage or batch to take over. */
  inheritedFrom(options: object): Partial<StageOptions> {
    return Object.fromEntries(Object.entries(options).filter(([name]) => this.declarations[name]?.inherited));
  }

  /** Batches with the same fingerprint get the same result from the same task. It is part of each cache key. */
  fingerprint(options: BatchOptions): string {
    const decisive = (stage: StageOptions): unknown =>
      sortedEntries(stage, (name) => this.declarations[name]?.affectsResult !== false);
    return digest([decisive(options), Object.entries(options.stages).map(([name, stage]) => [name, decisive(stage)])]);
  }

  /**
   * Running batches with the same key share their results. Those may come from the cache, so its age must match too.
   * A batch with a cookie jar shares none, and has the empty key.
   */
  sharingKey(options: BatchOptions): string {
    if (options.cookies) return '';
    return digest([this.fingerprint(options), stagesOf(options).map(({ cache }) => cache)]);
  }

  /** A digest of the options that differ from their defaults. It stays the same in a release with other defaults. */
  digestOfChoices(options: BatchOptions): string {
    const stages = Object.entries(options.stages).map(([name, stage]) => [name, differences(stage, options)]);
    return digest([differences(options, this.parse()), stages]);
  }

  /**
   * The options that decide a batch's results, by name; a stage's are named as in `stages.images.timeout`. Those at
   * their defaults are left out, so that the answer stays the same in a release with more options.
   */
  decisiveChoices(options: BatchOptions): Record<string, unknown> {
    const choices: Record<string, unknown> = {};
    const stages = Object.entries(options.stages).map(([name, stage]) => [`stages.${name}.`, stage] as const);
    for (const [prefix, stage] of [['', options] as const, ...stages]) {
      const defaults: Values = { ...this.parse(), ...this.#chooseJob({ ...stage }), processor: undefined };
      for (const [name, value] of Object.entries(stage)) {
        const declared = this.declarations[name];
        const decisive = declared && (declared.affectsResult !== false || declared.affectsBatch);
        if (decisive && !isDeepStrictEqual(value, defaults[name])) choices[prefix + name] = value;
      }
    }
    return choices;
  }

  #complete(declarations: Declarations, given: Values): Values {
    const defaults = Object.entries(declarations).map(([name, option]) => [name, defaultOf(option, given)]);
    const unset = withoutUndefined(Object.fromEntries(defaults));
    const values: Values = { ...unset, ...this.#chooseJob(given), ...withoutUndefined(given) };
    const isSet = (name: string): boolean => !isDeepStrictEqual(values[name], unset[name]);
    for (const [name, { needs }] of Object.entries(declarations)) {
      if (needs && isSet(name) && !isSet(needs.option)) throw new OptionError(name, needs.problem);
    }
    checkBody(values as unknown as StageOptions);
    return values;
  }
}

export function stageOf(options: BatchOptions, stage: string | undefined): StageOptions {
  if (stage === undefined) return options;
  const found = Object.hasOwn(options.stages, stage) ? options.stages[stage] : undefined;
  if (found === undefined) throw new UsageError(`the batch has no stage named "${stage}"`);
  return found;
}

/** The batch's own options, which are its first stage, and then those of its named stages. */
export function stagesOf(options: BatchOptions): StageOptions[] {
  return [options, ...Object.values(options.stages)];
}

export function needsBrowser(options: BatchOptions): boolean {
  return stagesOf(options).some((stage) => stage.render);
}

/** Refuses a namespace that could not be a part of a cluster's key names. */
export function checkNamespace(namespace: unknown): void {
  if (typeof namespace !== 'string' || !/^[\w.-]{1,64}$/.test(namespace)) {
    throw new OptionError('namespace', 'must be 1 to 64 letters, digits, ., - or _');
  }
}

function merge(tables: readonly Declarations[]): Declarations {
  const entries = tables.flatMap((table) => Object.entries(table));
  const repeated = entries.find(([name], at) => entries.findIndex(([other]) => other === name) < at);
  if (repeated) throw new Error(`the option "${repeated[0]}" is declared twice`);
  return Object.fromEntries(entries);
}

function schemaOf(declarations: Declarations): z.ZodObject {
  const shape = Object.entries(declarations).map(([name, { schema, help }]) => [
    name,
    schema.optional().describe(help),
  ]);
  return z.strictObject(Object.fromEntries(shape));
}

function defaultOf({ schema, default: declared }: Option, given: Values): unknown {
  if (declared === undefined) return undefined;
  return schema.parse(typeof declared === 'function' ? declared(given) : declared);
}

function withoutUndefined(values: Values): Values {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined));
}

/** The options of one stage that are set and pass the test, in an order that depends on their names alone. */
function sortedEntries(stage: StageOptions, test: (name: string, value: unknown) => boolean): unknown {
  return Object.entries(stage)
    .filter(([name, value]) => name !== 'stages' && value !== undefined && test(name, value))
    .sort(([a], [b]) => (a < b ? -1 : 1));
}

function differences(stage: StageOptions, base: StageOptions): unknown {
  return sortedEntries(stage, (name, value) => !isDeepStrictEqual(value, base[name as keyof StageOptions]));
}

function toOptionError(issue: z.core.$ZodIssue | undefined): OptionError {
  if (issue?.code === 'unrecognized_keys') {
    return new OptionError([...issue.path, issue.keys[0]].join('.'), 'is not an option');
  }
  if (issue === undefined || issue.path.length === 0) return new OptionError('options', 'must be an object');
  return new OptionError(issue.path.join('.'), issue.message);
}

import type * as z from 'zod';

/**
 * All that is known of one batch option. Its schema, default, flag, help, inheritance, part in the cache fingerprint,
 * row on the flags page and type in the library all come from here.
 */
export interface Option<Value = unknown, Input = Value> {
  schema: z.ZodType<Value, Input>;
  /** One line, for `--help`, the flags page, the OpenAPI document and the library's types. */
  help: string;
  /** As a user would write it, or a function of the other options that were given. */
  default?: Input | ((given: Readonly<Record<string, unknown>>) => Input);
  /** Describes the default in the help, where its value would not. */
  defaultText?: string;
  /** A stage takes the value from its batch. That suits how servers are reached, but not secrets or processing. */
  inherited?: true;
  /** False for an option that decides when a request is made or where its result goes, but not what the result is. */
  affectsResult?: false;
  /** The option affects no result, but decides which results a batch has. So it must not change when a run resumes. */
  affectsBatch?: true;
  /** The option is refused with `problem` unless that other option is set too. */
  needs?: { option: string; problem: string };
  /** Without a flag, only the library and the HTTP API take the option. */
  flag?: OptionFlag;
}

export interface Flag {
  /** Such as `--timeout <duration>`. */
  usage: string;
  /**
   * `list` gathers the values of a repeated flag, and `file` reads the file that it names. `text-or-file` does that for
   * a value that starts with `@`. By default, plain text.
   */
  reads?: 'number' | 'list' | 'file' | 'text-or-file';
  /** Takes the place of the option's help, where the flag's value has another form. */
  help?: string;
}

/** The headings in `--help`. A command takes batch options by group. */
export type FlagGroup =
  | 'Processing'
  | 'Saving'
  | 'Following'
  | 'Rendering'
  | 'Pace'
  | 'Time and retries'
  | 'Requests'
  | 'Method and body'
  | 'Session'
  | 'When the batch ends'
  | 'Label'
  | 'Cluster';

export interface OptionFlag extends Flag {
  group: FlagGroup;
  /** A further flag that sets the same option. */
  second?: Flag;
  /** Hides the secrets in one value of the flag, for a command that is printed. Passwords in URLs always are. */
  mask?(text: string): string;
  /**
   * Makes the option's value from those of its flags, when at least one is given. The schema checks the value. A
   * declaration annotates the parameters as `reads` gives them; `never` here admits any annotation.
   */
  convert?(first: never, second: never): unknown;
}

/** Options by their name in the library and the HTTP API. */
export type Declarations = Readonly<Record<string, Option>>;

/** Infers an option's types. One without a default may be undefined. */
export function option<Value, Input>(
  declaration: { schema: z.ZodType<Value, Input>; default: unknown } & NoInfer<Option<Value, Input>>,
): Option<Value, Input>;
export function option<Value, Input>(declaration: Option<Value, Input>): Option<Value | undefined, Input>;
export function option(declaration: Option): Option {
  return declaration;
}

type ValueOf<Declared> = Declared extends Option<infer Value, infer _Input> ? Value : never;
type InputOf<Declared> = Declared extends Option<infer _Value, infer Input> ? Input : never;

/** Options once they are checked and have their defaults. Durations are milliseconds, and sizes bytes. */
export type ValuesOf<Options> = {
  -readonly [Name in keyof Options as undefined extends ValueOf<Options[Name]> ? never : Name]: ValueOf<Options[Name]>;
} & {
  -readonly [Name in keyof Options as undefined extends ValueOf<Options[Name]> ? Name : never]?: ValueOf<Options[Name]>;
};

/** Options as a caller gives them: all optional, and durations and sizes as numbers or text. */
export type InputsOf<Options> = { -readonly [Name in keyof Options]?: InputOf<Options[Name]> | undefined };

// The public types that depend on the built-in jobs, which core does not know.
import type {
  ContentFetcher as CoreFetcher,
  FetchRequest as CoreRequest,
  ErrorInfo,
  FetchResponse,
  Outcome,
  Result,
} from '@fanfetch/core';
import type { AllStageOptions, PageMetadata, Selected } from '@fanfetch/jobs';

export interface FetchRequest extends CoreRequest {
  /** For the proxy, certificate and rendering options. */
  options: AllStageOptions;
}

/**
 * Makes one HTTP exchange. Redirects are returned, not followed, so that each hop gets its own token and robots.txt
 * check. A `UrlError` is reported as it is; anything else that is thrown counts as `connect`, and is retried.
 */
export interface ContentFetcher extends CoreFetcher {
  fetch(url: string, request: FetchRequest): Promise<FetchResponse>;
}

/** A result whose `outcome` tells whether it has `data` or an `error`. */
export type SettledResult<Data = unknown> = OkResult<Data> | ErrorResult<Data>;

interface OkResult<Data> extends Result<Data> {
  outcome: 'ok';
  data: Data;
  error: null;
}

interface ErrorResult<Data> extends Result<Data> {
  outcome: Exclude<Outcome, 'ok'>;
  data: null;
  error: ErrorInfo;
}

/**
 * The `data` of an `ok` result under these options. `Own` is what a processor object returns. A crawl adds `null`,
 * which is the data of a discovered URL that the processor cannot read, such as a PDF.
 */
export type DataOf<Options, Own = PageMetadata> =
  | JobData<Options, Own>
  | (Sets<Options, 'crawl'> extends true ? null : never)
  | (Options extends { stages: infer Stages extends object }
      ? { [Name in keyof Stages]: DataOf<Stages[Name]> }[keyof Stages]
      : never);

type JobData<Options, Own> =
  Sets<Options, 'select'> extends true
    ? Selected<Options['select' & keyof Options]>
    : true extends Sets<Options, 'query'> | Sets<Options, 'nextToken'>
      ? unknown
      : Options extends { statusOnly: true } | { processor: 'status' }
        ? null
        : Options extends { processor: infer Name extends string }
          ? Name extends 'metadata'
            ? PageMetadata
            : unknown
          : Own | (Sets<Options, 'statusOnly'> extends true ? null : never);

/** Whether the options have this key, with a value that may put the option to use. */
type Sets<Options, Name extends string> =
  Options extends Record<Name, infer Value> ? ([Value] extends [undefined | false | 0] ? false : true) : false;

// The public types that depend on the built-in jobs, which core does not know.
import type {
  ContentFetcher as CoreFetcher,
  FetchRequest as CoreRequest,
  ErrorInfo,
  FetchResponse,
  Outcome,
  Result,
} from '@fanfetch/core';
import type { AllStageOptions, PageContent, PageMetadata, Selected } from '@fanfetch/jobs';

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
  error: ErrorInfo;
}

/** The options that decide the type of `data`. */
type DataOption =
  | 'text'
  | 'markdown'
  | 'content'
  | 'select'
  | 'query'
  | 'nextToken'
  | 'statusOnly'
  | 'processor'
  | 'crawl'
  | 'save'
  | 'stages';

/** Those options, as they were given. TypeScript infers `Given` through this, and still refuses unknown keys. */
export type DataOptions<Given> = Pick<Given, keyof Given & DataOption>;

/** Refuses a crawl, or a batch that saves, whose `Data` an annotation has set to a type without `null`. */
export type AdmitsCrawl<Given, Data> =
  null extends CrawlData<Given>
    ? null extends Data
      ? unknown
      : {
          crawl?: 'a crawl gives null for a download, so the type of its data must include null';
          save?: 'a saved file that the processor cannot read gives null, so the type of the data must include null';
        }
    : unknown;

/**
 * The `data` of an `ok` result under these options. `Own` is what a processor object returns. It is also the answer for
 * a type that says nothing of the job, as `any` or the type of all options does.
 */
export type DataOf<Options, Own = PageMetadata> = DataOption extends keyof Options
  ? Own
  : JobData<Options, Own> | CrawlData<Options> | StageData<Given<Options, 'stages'>>;

type JobData<Options, Own> =
  | If<Given<Options, 'text' | 'markdown' | 'content'>, ContentData<Options>>
  | If<Given<Options, 'select'>, Selected<NonNullable<Given<Options, 'select'>>>>
  | If<Given<Options, 'query' | 'nextToken'>, unknown>
  | If<Given<Options, 'statusOnly'>, null>
  | NamedData<Given<Options, 'processor'>>
  | (Options extends ChoosesJob ? never : Own);

/** A form of the content that was surely asked for is always present. */
type ContentData<Options> = PageContent &
  (Options extends { markdown: true } ? { markdown: string | null } : unknown) &
  (Options extends { text: true }
    ? { text: string | null }
    : 'markdown' extends keyof Options
      ? unknown
      : { text: string | null });

type ChoosesJob =
  | { text: true }
  | { markdown: true }
  | { content: string }
  | { select: object }
  | { query: string }
  | { nextToken: string }
  | { statusOnly: true }
  | { processor: string };

type NamedData<Name> = Name extends 'metadata'
  ? PageMetadata
  : Name extends 'content'
    ? PageContent
    : Name extends 'status'
      ? null
      : Name extends string
        ? unknown
        : never;

/** A URL that the processor cannot read, such as a PDF, gives `null` if a crawl discovered it or if it is saved. */
type CrawlData<Options> = DataOption extends keyof Options ? never : If<Given<Options, 'crawl' | 'save'>, null>;

type StageData<Stages> = Stages extends object ? { [Name in keyof Stages]: DataOf<Stages[Name]> }[keyof Stages] : never;

/** The type of an option, or `never` for one that is not given. */
type Given<Options, Name extends DataOption> = Options[Name & keyof Options];

/** `Then` if a value of this type may put its option to use. */
type If<Value, Then> = Value extends undefined | false | 0 ? never : Then;

/** For a `rediss://` address. Each of the first three is the path of a PEM file, or what such a file holds. */
export interface RedisCertificates {
  /** The authority that signed Redis's certificate. By default, those that Node trusts. */
  redisCa?: string | Buffer | undefined;
  /** The client certificate to show Redis. */
  redisCert?: string | Buffer | undefined;
  /** Its private key, unless `redisCert` holds that too. */
  redisKey?: string | Buffer | undefined;
  redisKeyPassphrase?: string | undefined;
}

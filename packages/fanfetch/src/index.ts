export {
  type Attempt,
  type Clock,
  type ContentProcessor,
  type Cookie,
  type CookieAccess,
  type Diagnosis,
  type ErrorCode,
  type ErrorInfo,
  type FetchResponse,
  type FollowOptions,
  type InputRow,
  type Logger,
  OptionError,
  type Outcome,
  type Page,
  type ProcessContext,
  type Result,
  type Rows,
  type SavedFile,
  StorageError,
  UnavailableError,
  UrlError,
  UsageError,
} from '@fanfetch/core';
export { HttpFetcher, type HttpFetcherOptions } from '@fanfetch/http';
export {
  type BatchOptionsInput,
  defineProcessor,
  HtmlProcessor,
  type PageContent,
  type PageMetadata,
  type ProcessorDefinition,
} from '@fanfetch/jobs';
export { type CallOptions, ContentAggregator, FetchError, type Gathered } from './content-aggregator.ts';
export { type ReadOptions, readRows } from './read-rows.ts';
export type { ContentAggregatorOptions } from './settings.ts';
export type { ContentFetcher, DataOf, FetchRequest, RedisCertificates, SettledResult } from './types.ts';

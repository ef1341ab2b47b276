export { type Cadence, type NextMatch, parseCron } from './cadence.ts';
export { decodeBody } from './charset/decode.ts';
export { asBuffer, type Decoder, loadDecoder } from './charset/decoder.ts';
export { encodingOfContentType, encodingOfMark, isAsciiCompatible } from './charset/labels.ts';
export { EncodingSniffer } from './charset/sniffer.ts';
export { type Check, changeWebhook, type Standing } from './check.ts';
export { Chunks } from './chunks.ts';
export type { Clock } from './countdown.ts';
export type { Engine, Rows, Run } from './engine.ts';
export { messageOf, UnavailableError, UrlError, type UrlErrorOptions, UsageError } from './errors.ts';
export { type FeedSignals, feedRows } from './feed.ts';
export {
  type ContentFetcher,
  type FetchRequest,
  type FetchResponse,
  firstHeader,
  type ResponseHeaders,
} from './fetcher.ts';
export { choicesOf, kinshipOf } from './fingerprint.ts';
export { isoNow } from './iso-now.ts';
export { Abortable, type AbortSource } from './lazy-abort.ts';
export {
  type Bucket,
  COLD_START,
  type Grant,
  type Limiter,
  MAX_REFUSALS,
  MOMENT_MS,
  type Pace,
  paceOf,
  type Refusal,
  SLOW_DOWN,
} from './limiter.ts';
export { type Logger, silentLogger } from './log.ts';
export { batchSchema } from './option-schema.ts';
export type { BatchOptions, BatchOptionsInput, Duration, StageOptions, StageOptionsInput } from './option-types.ts';
export { checkNamespace, needsBrowser, OptionError, parseOptions, stageOf, transportOf } from './options.ts';
export { ResponsePage } from './page.ts';
export { Pipeline, type PipelineParts } from './pipeline.ts';
export type {
  ContentProcessor,
  Diagnosis,
  FollowOptions,
  Page,
  ProcessContext,
  ProcessorResolver,
} from './processor.ts';
export { basicAuthorization, withoutParams } from './request.ts';
export {
  type Attempt,
  type Conclusion,
  concludeStopped,
  concludeWithError,
  ERROR_CODES,
  type ErrorCode,
  type ErrorInfo,
  type Outcome,
  type Placement,
  type Result,
  type StopCode,
  type StopReason,
  toResult,
} from './result.ts';
export { describeStatus } from './retry.ts';
export { pause, sleep } from './sleep.ts';
export { statusMatcher } from './statuses.ts';
export type { BatchRef, Defer, Done, Job, Retry, Step } from './step.ts';
export { digest, type SharedStore, type Stored, type Unlock } from './store.ts';
export { type Breakdown, type Counts, type Summary, Tally } from './summary.ts';
export {
  type AcceptedRow,
  acceptRow,
  type InputRow,
  MAX_BATCH_SIZE,
  type Progress,
  type Task,
  taskKey,
} from './task.ts';
export { formatDuration, formatSize, parseDuration, parseSize } from './units.ts';
export {
  inheritCredentials,
  MAX_URL_LENGTH,
  maskSecrets,
  parseUrl,
  resolveUrl,
  unwrapUrl,
  withoutCredentials,
} from './url.ts';
export { VERSION } from './version.ts';
export { type BatchEnding, batchWebhook, type Webhook, type WebhookEvent } from './webhook.ts';

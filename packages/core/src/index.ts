export { type Cadence, describeCadence, intervalOf, parseCron, ticks } from './model/cadence.ts';
export {
  BackendError,
  mention,
  messageOf,
  ObjectError,
  OptionError,
  StorageError,
  UnavailableError,
  UrlError,
  UsageError,
} from './model/errors.ts';
export { describeStatus, statusMatcher } from './model/http-status.ts';
export type { Item } from './model/item.ts';
export { isRecord } from './model/json.ts';
export { type PageRequest, type Paging, pageNumberOf, withParam } from './model/paging.ts';
export { columnsOfBody, type Post, pagingParamOf } from './model/post.ts';
export { isSocks, parseProxyUrl } from './model/proxy-url.ts';
export {
  type Attempt,
  type Conclusion,
  concludeSkipped,
  concludeStopped,
  concludeWithError,
  ERROR_CODES,
  type ErrorCode,
  type ErrorInfo,
  isStopCode,
  OUTCOMES,
  type Outcome,
  PAGING_ENDS,
  type PagingEnd,
  type Placement,
  type Result,
  type RowPlacement,
  type SavedFile,
  type StopCode,
  type StopReason,
  toResult,
} from './model/result.ts';
export { type DomainOf, loadDomainOf, SCOPE_MARK, showScope } from './model/scope.ts';
export type { BatchRef, Done, Step, StepInput } from './model/step.ts';
export {
  BATCH_STATES,
  type Breakdown,
  type Counts,
  type DataTally,
  FrequencyTable,
  type Summary,
  Tally,
} from './model/summary.ts';
export {
  type AcceptedRow,
  acceptRow,
  type InputRow,
  inputOfFollowUp,
  MAX_BATCH_SIZE,
  type Progress,
  type Task,
  taskKey,
} from './model/task.ts';
export { isoNow, pause, resolvesWithin, sleep } from './model/time.ts';
export { DAY_MS, formatDuration, formatSize, parseDuration } from './model/units.ts';
export {
  inheritCredentials,
  MAX_URL_LENGTH,
  maskSecrets,
  parseUrl,
  resolveUrl,
  routeOf,
  unwrapUrl,
  withoutCredentials,
} from './model/url.ts';
export { filePathOf, foldName, namesOf } from './model/url-names.ts';
export {
  type BatchEnding,
  batchWebhook,
  type ChatMessage,
  type Webhook,
  type WebhookEvent,
  type WebhookFormat,
  WebhookRefusal,
} from './model/webhook.ts';
export type { BATCH_OPTIONS } from './options/batch-options.ts';
export type { BatchOptions, STAGE_OPTIONS, StageOptions } from './options/core-options.ts';
export {
  type Declarations,
  type Flag,
  type FlagGroup,
  type InputsOf,
  type Option,
  option,
  type ValuesOf,
} from './options/declaration.ts';
export {
  checkNamespace,
  type JobChooser,
  needsBrowser,
  OptionSet,
  STAGES_HELP,
  stageOf,
  stagesOf,
} from './options/option-set.ts';
export { schemas } from './options/schemas.ts';
export { namesVariable, withVariables } from './options/session-options.ts';
export { describeDefault, FlagSpelling } from './options/spelling.ts';
export type { Clock } from './pipeline/countdown.ts';
export { type FeedSignals, feedRows } from './pipeline/feed.ts';
export { isUpgrade } from './pipeline/home.ts';
export { Abortable, type AbortSource } from './pipeline/lazy-abort.ts';
export { Chunks, ORIGINAL_TYPE_HEADER, ResponsePage } from './pipeline/page.ts';
export { Pipeline } from './pipeline/pipeline.ts';
export { basicAuthorization, withoutParams } from './pipeline/request.ts';
export { retryAfterMs } from './pipeline/retry.ts';
export { agentNames } from './pipeline/robots/parse.ts';
export { isSignedByProxy } from './pipeline/robots/proxy-failure.ts';
export { SaveFolder } from './pipeline/save-folder.ts';
export type { Engine, Rows, Run } from './ports/engine.ts';
export {
  type ContentFetcher,
  type FetchRequest,
  type FetchResponse,
  firstHeader,
  isFileType,
  type ResponseHeaders,
} from './ports/fetcher.ts';
export type { JobCatalog, Observation, Reduced, UrlStateReducer } from './ports/jobs.ts';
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
} from './ports/limiter.ts';
export { type Logger, silentLogger } from './ports/log.ts';
export type { ByteRange, ObjectStore, ObjectWriter, WriteOptions } from './ports/object-store.ts';
export type {
  ContentProcessor,
  Diagnosis,
  FollowOptions,
  ListingContext,
  NextPageOptions,
  Page,
  PagingContext,
  ProcessContext,
  RawPage,
  StageProcessor,
} from './ports/processor.ts';
export {
  type Cookie,
  type CookieAccess,
  type Form,
  type FormControl,
  type FormReader,
  MAX_SESSION_BYTES,
  type PageOutline,
  type SessionStore,
  type SessionWrite,
  type SessionWritten,
} from './ports/session.ts';
export { digest, type Quota, type SharedStore, type Stored, type Unlock } from './ports/store.ts';
export { VERSION } from './version.ts';

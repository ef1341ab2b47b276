// The worker has an entry of its own, `@fanfetch/cluster/worker`, so that other commands do not load its limiter.
export { type Load, readLoad } from './admission/load.ts';
export { startReconciler } from './admission/reconciler.ts';
export { cancelBatch, deleteBatch, retryBatch } from './batches/control.ts';
export { BatchConflictError, UnknownBatchError } from './batches/errors.ts';
export { batchHosts, type HostStatus } from './batches/hosts.ts';
export {
  type BatchFilter,
  countBatches,
  countOneOffBatches,
  listBatches,
  nameMatches,
  startBatchIndexer,
} from './batches/list.ts';
export type { ResultOrder, ResultPage } from './batches/pages.ts';
export { type Submitted, submitBatch } from './batches/producer.ts';
export { followEachOnce, followResults, readResults, storedResults } from './batches/results.ts';
export {
  type BatchStatus,
  batchStatus,
  batchThroughput,
  missingWorker,
  recentStatus,
  type Sample,
} from './batches/status.ts';
export { startSummarizer } from './batches/summarizer.ts';
export { Cluster, type ClusterOptions, FORMAT_VERSION, type Waits } from './cluster.ts';
export { ClusterEngine, requireProcessors } from './cluster-engine.ts';
export { listCeilings, setCeiling } from './limiter/ceilings.ts';
export { announce, listServices, type Service } from './maintenance/presence.ts';
export { runMaintenance, startMaintenance } from './maintenance/tasks.ts';
export { startOffloading } from './offload/offloader.ts';
export { describeOffloading, type Offloading, readOffloading } from './offload/state.ts';
export { createSchedule, removeSchedule, type ScheduleRequest, type StoredSchedule } from './schedules/control.ts';
export { listScheduleIds, mapSchedules, UnknownScheduleError } from './schedules/ids.ts';
export { eachSchedule, listSchedules, type Schedule } from './schedules/list.ts';
export { startTicker } from './schedules/ticker.ts';
export { readUrlPage, type ScheduledUrl, type UrlPage } from './schedules/url-pages.ts';
export { readUrlStates } from './schedules/url-states.ts';
export { inspectRedis, type MemoryStatus, memoryStatus } from './storage/health.ts';
export { OutageDetector, outage } from './storage/outages.ts';
export { SCHEDULE_QUEUE, URL_QUEUES, WEBHOOK_QUEUE } from './storage/queues.ts';
export { probeRedis } from './storage/readiness.ts';
export type { RedisCertificates } from './storage/tls.ts';
export { queueWebhooks, type WebhookJob } from './webhooks/outbox.ts';
export { startWebhookSender } from './webhooks/sender.ts';

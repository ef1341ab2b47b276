export { cancelBatch, deleteBatch, retryBatch } from './batches/control.ts';
export { BatchConflictError, UnknownBatchError } from './batches/errors.ts';
export { followEachOnce } from './batches/follow-once.ts';
export { type Submitted, submitBatch } from './batches/producer.ts';
export { followResults, type ResultOrder, type ResultPage, readResults, storedResults } from './batches/results.ts';
export {
  type BatchStatus,
  batchHosts,
  batchStatus,
  type HostStatus,
  listBatches,
  missingWorker,
} from './batches/status.ts';
export { batchThroughput, type Sample } from './batches/throughput.ts';
export { listCeilings, setCeiling } from './ceilings.ts';
export { Cluster, type ClusterOptions, FORMAT_VERSION } from './cluster.ts';
export { ClusterEngine, requireProcessors } from './cluster-engine.ts';
export { startFolder } from './folder.ts';
export { inspectRedis } from './health.ts';
export { doChores, startJanitor } from './janitor.ts';
export { URL_QUEUES } from './jobs.ts';
export { type Load, readLoad } from './load.ts';
export { announce, listServices, type Service } from './presence.ts';
export { startReconciler } from './reconciler.ts';
export { outage, RedisWatch } from './redis-watch.ts';
export { createSchedule, type ScheduleRequest, type StoredSchedule } from './schedules/create.ts';
export { listSchedules, type Schedule } from './schedules/list.ts';
export { removeSchedule, UnknownScheduleError } from './schedules/remove.ts';
export { readUrlStates } from './schedules/standings.ts';
export { startTicker } from './schedules/ticker.ts';
export { SCHEDULE_QUEUE } from './schedules/ticks.ts';
export { startCourier } from './webhooks/courier.ts';
export { queueWebhook, WEBHOOK_QUEUE, type WebhookJob } from './webhooks/queue.ts';
export { ClusterWorker, type Station } from './worker/cluster-worker.ts';

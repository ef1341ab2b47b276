export { Decompressor } from './decompressor.ts';
export { HttpFetcher, type HttpFetcherOptions, type HttpRequest } from './http-fetcher.ts';
export { mostRequestsInFlight } from './pool.ts';
export type { HttpResponse } from './response.ts';
export { deliverWebhook, sendWebhook, type WebhookOptions, webhookKey, webhookNotifier } from './webhook.ts';
export { webhookFormatOf } from './webhook-payload.ts';

import type { StopReason } from './result.ts';
import type { Summary } from './summary.ts';

/** The body of a webhook, in the shape that Standard Webhooks recommends. */
export interface WebhookEvent {
  /** Such as `batch.completed`. */
  type: string;
  /** When it happened, as an ISO time. */
  timestamp: string;
  data: unknown;
}

export interface Webhook {
  /** The `webhook-id`, of letters, digits, `-` and `_`. It names the event, so that a receiver can drop repeats. */
  id: string;
  /** The whole URL is a secret, since many services put the key in the path. */
  url: string;
  event: WebhookEvent;
}

export interface BatchEnding extends Summary {
  /** 1, and one more for each retry. */
  run: number;
  reason: StopReason | null;
  endedAt: string;
}

/** What both engines send when a run of a batch ends. */
export function batchWebhook(url: string, ending: BatchEnding): Webhook {
  const event = { type: `batch.${ending.state}`, timestamp: ending.endedAt, data: ending };
  return { id: `${ending.id}-run-${ending.run}`, url, event };
}

import { UrlError } from './errors.ts';
import { OUTCOMES, type StopReason } from './result.ts';
import type { Summary } from './summary.ts';

export const WEBHOOK_FORMATS = ['standard', 'slack', 'discord'] as const;

export type WebhookFormat = (typeof WEBHOOK_FORMATS)[number];

/** An event in words, for a chat service. All of it is plain text, which each format escapes in its own way. */
export interface ChatMessage {
  tone: 'good' | 'bad' | 'warning';
  title: string;
  url?: string | undefined;
  lines: string[];
}

/** What a webhook reports. Without `message`, it is the body that Standard Webhooks recommends. */
export interface WebhookEvent {
  /** Such as `batch.completed`. */
  type: string;
  /** When it happened, as an ISO time. */
  timestamp: string;
  data: unknown;
  /** An event that an earlier version queued has none. */
  message?: ChatMessage | undefined;
}

export interface Webhook {
  /** The `webhook-id`, of letters, digits, `-` and `_`. It names the event, so that a receiver can drop repeats. */
  id: string;
  /** The whole URL is a secret, since many services put the key in the path. */
  url: string;
  /** By default it follows from the URL. */
  format?: WebhookFormat | undefined;
  event: WebhookEvent;
}

const GONE = 410;

/** A receiver answered a webhook with another status than 2xx. */
export class WebhookRefusal extends UrlError {
  readonly status: number;
  /** Set if it answered 429, and said when to come back. */
  readonly retryAfterMs: number | undefined;

  constructor(message: string, status: number, retryAfterMs?: number) {
    super('http_status', message, { retryable: status !== GONE });
    this.status = status;
    this.retryAfterMs = retryAfterMs;
  }
}

export interface BatchEnding extends Summary {
  /** The batch's label, if it has one. */
  name?: string | undefined;
  /** 1, and one more for each retry. */
  run: number;
  reason: StopReason | null;
  endedAt: string;
}

/** What both engines send when a run of a batch ends. */
export function batchWebhook({ url, format }: Pick<Webhook, 'url' | 'format'>, ending: BatchEnding): Webhook {
  const event = {
    type: `batch.${ending.state}`,
    timestamp: ending.endedAt,
    data: ending,
    message: describeEnding(ending),
  };
  return { id: `${ending.id}-run-${ending.run}`, url, format, event };
}

const REASONS: Record<StopReason, string> = {
  cancelled: 'was cancelled',
  deadline: 'was stopped at its deadline',
  login_failed: 'was stopped, since its login failed',
  producer_lost: 'was cut short, since its producer was lost',
};

function describeEnding(ending: BatchEnding): ChatMessage {
  const { id, name, reason, total, failed, capped, byError } = ending;
  const counts = OUTCOMES.filter((outcome) => ending[outcome] > 0).map((outcome) => `${ending[outcome]} ${outcome}`);
  const causes = Object.entries(byError).map(([code, count]) => `${code} ${count}`);
  const lines = [`${total} ${total === 1 ? 'URL' : 'URLs'}${total > 0 ? `: ${counts.join(', ')}` : ''}`];
  if (causes.length > 0) lines.push(`Causes: ${causes.join(', ')}`);
  if (capped) lines.push('Further URLs were found, and dropped at the limit.');
  return {
    tone: reason ? 'bad' : failed > 0 ? 'warning' : 'good',
    title: `Batch ${name === undefined ? id : `"${name}" (${id})`} ${reason ? REASONS[reason] : 'completed'}`,
    lines,
  };
}

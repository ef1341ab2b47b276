import { createHmac } from 'node:crypto';
import {
  basicAuthorization,
  describeStatus,
  messageOf,
  retryAfterMs,
  sleep,
  UrlError,
  UsageError,
  VERSION,
  type Webhook,
  WebhookRefusal,
} from '@fanfetch/core';
import { Dialer } from './dialer.ts';
import { DnsCache } from './dns-cache.ts';
import { SystemResolver } from './dns-resolver.ts';
import { ConnectionPool } from './pool.ts';
import { Router } from './route.ts';
import { Transfer } from './transfer.ts';
import { payloadOf } from './webhook-payload.ts';

const TIMEOUT_MS = 15_000;
const RETRY_DELAYS_MS = [500, 1000, 2000];
const MIN_KEY_BYTES = 16;
const TOO_MANY_REQUESTS = 429;
/** How long one delivery in all waits for a receiver that asks it to come back later. */
const REFUSALS_WAIT_MS = 120_000;
const MIN_REFUSAL_WAIT_MS = 250;

export interface WebhookOptions {
  allowPrivate: boolean;
  /** The signing key, from `webhookKey()`. Without one the webhook is not signed. */
  key: Uint8Array | undefined;
  signal?: AbortSignal | undefined;
}

/** The signing key, if one is set. Read it before the work begins, so that a bad one is refused in time. */
export function webhookKey(secret = process.env.FANFETCH_WEBHOOK_SECRET): Uint8Array | undefined {
  if (!secret) return undefined;
  const encoded = secret.replace(/^whsec_/, '');
  const key = Buffer.from(encoded, 'base64');
  if (key.length >= MIN_KEY_BYTES && key.toString('base64') === encoded) return key;
  throw new UsageError(
    `FANFETCH_WEBHOOK_SECRET must be ${MIN_KEY_BYTES} bytes or more in base64; make one with: echo "whsec_$(openssl rand -base64 32)"`,
  );
}

/**
 * Sends one POST, following Standard Webhooks. Anything but a 2xx answer throws a `UrlError`, which never quotes the
 * URL's path. It opens a connection of its own, because a POST that fails on a reused one cannot safely be resent.
 */
export async function sendWebhook(webhook: Webhook, options: WebhookOptions): Promise<void> {
  const { id, url } = webhook;
  const { allowPrivate, key, signal } = options;
  signal?.throwIfAborted();
  const target = new URL(url);
  const body = JSON.stringify(payloadOf(webhook));
  const timestamp = String(Math.floor(Date.now() / 1000));
  const headers: Record<string, string> = {
    'content-type': 'application/json',
    'user-agent': `fanfetch/${VERSION}`,
    'webhook-id': id,
    'webhook-timestamp': timestamp,
  };
  if (key !== undefined) {
    const signature = createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64');
    headers['webhook-signature'] = `v1,${signature}`;
  }
  const login = basicAuthorization(target);
  if (login !== undefined) headers.authorization = login;

  const dns = new DnsCache(new SystemResolver());
  const pool = new ConnectionPool(new Dialer(dns, allowPrivate));
  try {
    const route = new Router(process.env).route(target, {});
    const response = await new Transfer(pool, route, signal).send('POST', headers, TIMEOUT_MS, body);
    const { status } = response;
    if (status < 300) return;
    const hint = status < 400 ? '; a webhook follows no redirect, so give its final URL' : '';
    const askedMs = status === TOO_MANY_REQUESTS ? retryAfterMs(response) : undefined;
    const waitMs = askedMs === undefined ? undefined : Math.max(askedMs, MIN_REFUSAL_WAIT_MS);
    throw new WebhookRefusal(`${target.host} answered ${describeStatus(status)}${hint}`, status, waitMs);
  } finally {
    await pool.close();
    dns.close();
  }
}

/**
 * `sendWebhook` with three retries over a few seconds, for a process that has no queue to leave it in. Waiting as a 429
 * asks spends no retry, since Slack and Discord answer so whenever several messages come together.
 */
export async function deliverWebhook(webhook: Webhook, options: WebhookOptions): Promise<void> {
  const delays = [...RETRY_DELAYS_MS];
  const waitsUntil = performance.now() + REFUSALS_WAIT_MS;
  for (;;) {
    try {
      return await sendWebhook(webhook, options);
    } catch (thrown) {
      if (!(thrown instanceof UrlError && thrown.retryable)) throw thrown;
      const askedMs = thrown instanceof WebhookRefusal ? thrown.retryAfterMs : undefined;
      const delayMs = askedMs && performance.now() + askedMs < waitsUntil ? askedMs : delays.shift();
      if (delayMs === undefined) throw thrown;
      await sleep(delayMs, options.signal);
    }
  }
}

/** A function that delivers webhooks and never rejects. It throws at once for a bad signing key. */
export function webhookNotifier(
  allowPrivate: boolean,
  onFailure: (message: string) => void,
): (webhook: Webhook) => Promise<void> {
  const options = { allowPrivate, key: webhookKey() };
  return (webhook) =>
    deliverWebhook(webhook, options).catch((thrown) =>
      onFailure(`the webhook was not delivered: ${messageOf(thrown)}`),
    );
}

import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import type { WebhookEvent } from '@fanfetch/core';
import { messageOf, pause, type Webhook } from '@fanfetch/core';
import { deliverWebhook, webhookKey } from '@fanfetch/http';

const AT_ONCE = 16;
/** The most changes that wait for the webhook, which bounds the memory that a hanging receiver can cost. */
const MAX_WAITING = 10_000;
/** How long `close` waits: enough for a working receiver to get the last change, and too short to notice. */
const GRACE_MS = 200;

/** Tells a webhook of each change of state, in the background. */
export class ChangeNotifier {
  readonly #url: string;
  readonly #warn: (message: string) => void;
  readonly #key = webhookKey();
  readonly #waiting: Webhook[] = [];
  readonly #sending = new Set<Promise<void>>();
  readonly #closed = new AbortController();

  constructor(url: string, warn: (message: string) => void) {
    this.#url = url;
    this.#warn = warn;
    setMaxListeners(0, this.#closed.signal);
  }

  /** Returns at once. */
  notify(event: WebhookEvent): void {
    if (this.#waiting.push({ id: randomUUID(), url: this.#url, event }) > MAX_WAITING) {
      this.#waiting.shift();
      this.#warn(`over ${MAX_WAITING} changes are waiting for the webhook; the oldest is dropped`);
    }
    this.#sendNext();
  }

  /** Gives up on what is not delivered in a moment, and says so. */
  async close(): Promise<void> {
    const settled = async (): Promise<void> => {
      while (this.#sending.size > 0) await Promise.all(this.#sending);
    };
    await Promise.race([settled(), pause(GRACE_MS, this.#closed.signal)]);
    const left = this.#waiting.splice(0).length + this.#sending.size;
    this.#closed.abort();
    if (left > 0) this.#warn(`the webhook had not taken ${left} of the changes when the watch ended`);
  }

  #sendNext(): void {
    const webhook = this.#sending.size < AT_ONCE && this.#waiting.shift();
    if (!webhook) return;
    const { signal } = this.#closed;
    // Private addresses are allowed, as with curl, since the user names this receiver on their own machine.
    const sending = deliverWebhook(webhook, { allowPrivate: true, key: this.#key, signal })
      .catch((thrown) => {
        if (!signal.aborted) this.#warn(`the webhook was not delivered: ${messageOf(thrown)}`);
      })
      .then(() => {
        this.#sending.delete(sending);
        this.#sendNext();
      });
    this.#sending.add(sending);
  }
}

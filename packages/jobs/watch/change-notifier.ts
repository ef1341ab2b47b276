import { setMaxListeners } from 'node:events';
import { messageOf, pause, type Webhook, WebhookRefusal } from '@fanfetch/core';
import { deliverWebhook, webhookFormatOf, webhookKey } from '@fanfetch/http';
import type { Alert } from './watcher.ts';

const AT_ONCE = 16;
/** The most alerts that wait for the webhook, which bounds the memory that a hanging receiver can cost. */
const MAX_WAITING = 10_000;
/** How long `close` waits: enough for a working receiver to get the last alert, and too short to notice. */
const GRACE_MS = 200;
/** How a receiver that is away is tried again. The outage that an alert reports may have taken its receiver too. */
const AWAY = { everyMs: 15_000, rounds: 240 };

export interface NotifierOptions extends Pick<Webhook, 'url' | 'format'> {
  warn(message: string): void;
  /** Told of an alert that was delivered or given up. One that is still owed when the watch ends is neither. */
  onSettled?: ((id: string) => void) | undefined;
}

/** Delivers a watch's alerts to its webhook, in the background. */
export class ChangeNotifier {
  readonly #options: NotifierOptions;
  readonly #atOnce: number;
  readonly #key = webhookKey();
  readonly #waiting: Alert[] = [];
  readonly #sending = new Set<Promise<void>>();
  readonly #closed = new AbortController();

  constructor(options: NotifierOptions) {
    this.#options = options;
    // A chat service takes about one message a second, and its readers go by their order.
    this.#atOnce = webhookFormatOf(options) === 'standard' ? AT_ONCE : 1;
    setMaxListeners(0, this.#closed.signal);
  }

  /** Returns at once. */
  notify(alert: Alert): void {
    const dropped = this.#waiting.push(alert) > MAX_WAITING && this.#waiting.shift();
    if (dropped) {
      this.#options.warn(`over ${MAX_WAITING} changes are waiting for the webhook; the oldest is dropped`);
      this.#options.onSettled?.(dropped.id);
    }
    this.#sendNext();
  }

  /** Stops after a moment, and gives how many alerts were not delivered by then. */
  async close(): Promise<number> {
    const settled = async (): Promise<void> => {
      while (this.#sending.size > 0) await Promise.all(this.#sending);
    };
    await Promise.race([settled(), pause(GRACE_MS, this.#closed.signal)]);
    const left = this.#waiting.splice(0).length + this.#sending.size;
    this.#closed.abort();
    return left;
  }

  #sendNext(): void {
    const alert = this.#sending.size < this.#atOnce && this.#waiting.shift();
    if (!alert) return;
    const sending = this.#deliver(alert).then(() => {
      this.#sending.delete(sending);
      this.#sendNext();
    });
    this.#sending.add(sending);
  }

  async #deliver(alert: Alert): Promise<void> {
    const { url, format, warn, onSettled } = this.#options;
    const { signal } = this.#closed;
    for (let round = 1; !signal.aborted; round++) {
      try {
        // Private addresses are allowed, as with curl, since the user names this receiver on their own machine.
        await deliverWebhook({ ...alert, url, format }, { allowPrivate: true, key: this.#key, signal });
        return onSettled?.(alert.id);
      } catch (thrown) {
        if (signal.aborted) return;
        const refused = thrown instanceof WebhookRefusal && thrown.status < 500;
        const problem = `the webhook was not delivered: ${messageOf(thrown)}`;
        if (refused || round === AWAY.rounds) {
          warn(problem);
          return onSettled?.(alert.id);
        }
        if (round === 1) warn(`${problem}; it is tried again for an hour`);
        await pause(AWAY.everyMs, signal);
      }
    }
  }
}

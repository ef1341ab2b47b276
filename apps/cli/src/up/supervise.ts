import { type Logger, messageOf, pause } from '@fanfetch/core';

const FIRST_DELAY_MS = 250;
const MAX_DELAY_MS = 30_000;
/** A process that lived this long is no longer counted as crashing. */
const STABLE_MS = 60_000;

/** Runs a process once. Stops it when the signal aborts, and rejects with the reason once it has ended. */
export type RunProcess = (signal: AbortSignal, onReady: () => void) => Promise<never>;

export interface Supervised {
  /** Rejects if the process ends before it has ever been ready: what is set up wrongly is not tried again. */
  ready: Promise<void>;
  stop(): Promise<void>;
}

/** Keeps a process running, restarting it ever more slowly while it keeps dying. */
export function supervise(name: string, run: RunProcess, log: Logger): Supervised {
  const stopping = new AbortController();
  let hasBeenReady = false;

  async function keepAlive(onReady: () => void): Promise<void> {
    let delayMs = FIRST_DELAY_MS;
    while (!stopping.signal.aborted) {
      const startedAt = performance.now();
      const reason: unknown = await run(stopping.signal, onReady).catch((thrown: unknown) => thrown);
      if (stopping.signal.aborted) return;
      if (!hasBeenReady) throw reason;
      if (performance.now() - startedAt >= STABLE_MS) delayMs = FIRST_DELAY_MS;
      log.warn({ reason: messageOf(reason), delayMs }, `restarting ${name}`);
      await pause(delayMs, stopping.signal);
      delayMs = Math.min(2 * delayMs, MAX_DELAY_MS);
    }
  }

  let ended: Promise<void>;
  const ready = new Promise<void>((resolve, reject) => {
    ended = keepAlive(() => {
      hasBeenReady = true;
      resolve();
    }).catch(reject);
  });
  return {
    ready,
    stop(): Promise<void> {
      stopping.abort();
      return ended;
    },
  };
}

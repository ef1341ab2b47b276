import { setTimeout as delay } from 'node:timers/promises';

/** Waits, or rejects with the signal's own reason. */
export async function sleep(ms: number, signal?: AbortSignal): Promise<void> {
  try {
    await delay(ms, undefined, { signal });
  } catch {
    throw signal?.reason;
  }
}

/** Waits, but no longer than until the signal aborts. For loops that check the signal themselves. */
export function pause(ms: number, signal: AbortSignal): Promise<void> {
  return sleep(ms, signal).catch(() => {});
}

let latest = { ms: Number.NaN, text: '' };

/** The time as ISO text. Formatting it is slow, and a busy process asks several times in one millisecond. */
export function isoNow(): string {
  const ms = Date.now();
  if (ms !== latest.ms) latest = { ms, text: new Date(ms).toISOString() };
  return latest.text;
}

/** Whether a promise resolves in time. Rejects as the promise does, or with the signal's reason. */
export async function resolvesWithin(promise: Promise<unknown>, ms: number, signal?: AbortSignal): Promise<boolean> {
  const timer = new AbortController();
  const stop = (): void => timer.abort(signal?.reason);
  if (signal?.aborted) stop();
  signal?.addEventListener('abort', stop);
  try {
    return await Promise.race([promise.then(() => true), sleep(ms, timer.signal).then(() => false)]);
  } finally {
    signal?.removeEventListener('abort', stop);
    stop();
  }
}

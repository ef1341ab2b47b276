import { randomUUID } from 'node:crypto';
import { type Logger, messageOf, ObjectError, type ObjectStore } from '@fanfetch/core';
import { putObject } from '@fanfetch/storage';

/** The first pause after a failure, and the time between two probes. */
export const STORE_PAUSE_MS = 1000;
const MAX_PAUSE_MS = 30_000;
/** An outage is forgotten this long after its last pause. Until then, each further failure doubles the pause. */
const FORGET_MS = 60_000;
const PROBE = new Uint8Array(64 * 1024);

interface Outage {
  /** Unset once a probe has succeeded. */
  problem: string | undefined;
  pauseMs: number;
  probeAt: number;
  probing: boolean;
}

/**
 * Holds a worker's URLs back, unsent, while the folder in which they are to be saved cannot be written to. A small
 * object probes the folder, so that no site is asked for a body only to find that the store is still away. The pauses
 * grow because a nearly full store takes the probe and then refuses the file.
 */
export class StoreGate {
  readonly #store: ObjectStore;
  readonly #log: Logger;
  /** By folder, since a bucket may refuse one prefix alone. */
  readonly #outages = new Map<string, Outage>();

  constructor(store: ObjectStore, log: Logger) {
    this.#store = store;
    this.#log = log;
  }

  /** Whether a URL that saves in this folder may be fetched now. It starts a probe when one is due. */
  admits(folder: string): boolean {
    const outage = this.#outages.get(folder);
    if (outage?.problem === undefined) return true;
    if (!outage.probing && performance.now() >= outage.probeAt) void this.#probe(folder, outage);
    return false;
  }

  /** Notes that a body could not be saved. The URLs that were in flight with it count as the same failure. */
  close(folder: string, problem: string): void {
    this.#forgetOld();
    const last = this.#outages.get(folder);
    if (last?.problem !== undefined) return;
    const pauseMs = last === undefined ? STORE_PAUSE_MS : Math.min(last.pauseMs * 2, MAX_PAUSE_MS);
    this.#outages.set(folder, { problem, pauseMs, probeAt: performance.now() + pauseMs, probing: false });
    this.#log.warn({ folder, cause: problem }, 'cannot save files; their URLs wait');
  }

  /** Why each folder that is closed cannot be written to. */
  problems(): Record<string, string> {
    this.#forgetOld();
    return Object.fromEntries(
      [...this.#outages].flatMap(([folder, { problem }]) => (problem ? [[folder, problem]] : [])),
    );
  }

  async #probe(folder: string, outage: Outage): Promise<void> {
    const key = `${folder}/.${randomUUID()}.probe`;
    outage.probing = true;
    try {
      await putObject(this.#store, key, PROBE);
      // Saving needs no right to delete, so a store that refuses this still works.
      await this.#store.remove(key).catch((thrown) => {
        this.#log.warn({ key, cause: messageOf(thrown) }, 'could not remove a probe');
      });
      outage.problem = undefined;
    } catch (thrown) {
      // An error about one object is for each URL to meet and to fail with.
      outage.problem = thrown instanceof ObjectError ? undefined : messageOf(thrown);
    }
    outage.probing = false;
    outage.probeAt = performance.now() + STORE_PAUSE_MS;
    if (outage.problem === undefined) this.#log.info({ folder }, 'saving files again');
  }

  #forgetOld(): void {
    for (const [folder, { probeAt, probing }] of this.#outages) {
      if (!probing && performance.now() > probeAt + FORGET_MS) this.#outages.delete(folder);
    }
  }
}

import { type Logger, messageOf } from '@fanfetch/core';
import type { Cluster } from './cluster.ts';

const AFTER_FAILURE_MS = 1000;
/** A failure that lasts, such as a full Redis, is logged this often. */
const LOG_AGAIN_MS = 60_000;

export interface Stoppable {
  stop(): Promise<void>;
}

/** Runs a background duty in rounds, never two at once. A round that fails is logged and tried again. */
export class Loop implements Stoppable {
  readonly #running: Promise<void>;
  #stopped = false;
  #nudged = false;
  #wake: (() => void) | undefined;

  /** `round` gives how many milliseconds to rest before the next. */
  constructor(duty: string, log: Logger, round: () => Promise<number>) {
    this.#running = this.#run(duty, log, round);
  }

  /** Starts the next round without a rest. Nudges that come close together lead to one round. */
  nudge(): void {
    this.#nudged = true;
    this.#wake?.();
  }

  /** Resolves when the round under way is over. */
  stop(): Promise<void> {
    this.#stopped = true;
    this.#wake?.();
    return this.#running;
  }

  async #run(duty: string, log: Logger, round: () => Promise<number>): Promise<void> {
    let logged = { cause: '', at: 0 };
    while (!this.#stopped) {
      this.#nudged = false;
      const restMs = await round().catch((thrown) => {
        const [cause, at] = [messageOf(thrown), performance.now()];
        if (!this.#stopped && (cause !== logged.cause || at - logged.at > LOG_AGAIN_MS)) {
          logged = { cause, at };
          log.warn({ cause }, `${duty} failed; trying again`);
        }
        this.#nudged = false;
        return AFTER_FAILURE_MS;
      });
      if (restMs > 0 && !this.#nudged && !this.#stopped) await this.#rest(restMs);
    }
  }

  async #rest(ms: number): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.#wake = resolve;
      timer = setTimeout(resolve, ms);
    });
    clearTimeout(timer);
  }
}

/** A loop that every service runs, and in which one of them acts in each period: whichever takes the lock. */
export function startSharedLoop(
  cluster: Cluster,
  { duty, lock, everyMs }: { duty: string; lock: string; everyMs: number },
  round: () => Promise<void>,
): Loop {
  // The lock lapses a little before the next round, so that a service that runs alone never finds its own.
  const lockMs = Math.ceil(0.95 * everyMs);
  return new Loop(duty, cluster.log, async () => {
    if (await cluster.redis.set(cluster.key('lock', lock), 1, 'PX', lockMs, 'NX')) await round();
    return everyMs;
  });
}

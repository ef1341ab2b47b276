import { type BackendFactory, createRedisBackend, type JobJson, type RedisQueueBackend } from 'bullmq';
import type { Cluster } from '../cluster.ts';
import { KEPT_JOBS, type Seat, type UrlQueue } from '../jobs.ts';
import { GroupedScript } from './grouped-script.ts';

export type Claim =
  ['stale'] | ['lost'] | ['claimed', run: string, task: string, progress: string | false, losses: string | false];

/** A result and its follow-ups, as they are stored. */
export type Recording = [result: string, followUps: string];

type NextJob = [id: string, attemptsMade: number, claim: Claim] | false;

/** What a job's processor returns. A job that returns nothing is removed. */
export class Completion {
  readonly shown: object;
  readonly recording: Recording | undefined;

  /** `shown` is the job's return value in Bull Board. */
  constructor(shown: object, recording: Recording | undefined) {
    this.shown = shown;
    this.recording = recording;
  }

  /** BullMQ serialises a return value once before its backend sees it, only to learn whether it can. */
  toJSON(): null {
    return null;
  }
}

/**
 * Gets a queue's slots from one URL to the next. BullMQ's worker runs the slots, renews their locks and waits for work.
 * Only its completing of a job is replaced, by turn-over.lua, which also records and claims, for many slots at once.
 */
export class Turnover {
  readonly #turns: GroupedScript<NextJob>;
  readonly #claims: GroupedScript<Claim>;
  readonly #records: GroupedScript<number>;
  readonly #onRoom: () => void;
  /** The claims that came with their jobs, by the token of the slot. */
  readonly #claimed = new Map<string, Claim>();

  /** `onRoom` is told when a URL may have left room at its host. */
  constructor(cluster: Cluster, queue: UrlQueue, leaseMs: number, onRoom: () => void) {
    this.#onRoom = onRoom;
    this.#turns = new GroupedScript(cluster, 'turn-over', [queue, `${Math.ceil(leaseMs)}`, `${KEPT_JOBS}`]);
    this.#claims = new GroupedScript(cluster, 'claim');
    this.#records = new GroupedScript(cluster, 'record');
  }

  readonly backendFactory: BackendFactory<RedisQueueBackend> = (...args) => {
    const backend = createRedisBackend(...args);
    backend.moveToCompleted = async ({ id = '' }, value, _keep, token, fetchNext) => ({
      result: await this.#turn(id, token, fetchNext, value instanceof Completion ? value : undefined),
      finishedOn: Date.now(),
    });
    return backend;
  };

  /** Asks Redis only for a job that BullMQ started, as it does after a wait or a failure. */
  claim(seat: Seat | undefined, token: string): Claim | Promise<Claim> {
    const claim = this.#claimed.get(token);
    this.#claimed.delete(token);
    if (claim !== undefined || seat === undefined) return claim ?? ['stale'];
    return this.#claims.call([seat.batch, seat.index, seat.ticket, token]);
  }

  /** For a job that is to fail. Says whether its ticket was still good. */
  async record({ batch, index, ticket }: Seat, recording: Recording): Promise<boolean> {
    const recorded = await this.#records.call([batch, index, ticket, ...recording]);
    this.#onRoom();
    return recorded === 1;
  }

  /** Gives the next job as BullMQ's own script would, but with no more of it than `UrlJobs` reads. */
  async #turn(jobId: string, token: string, goesOn: boolean, completion: Completion | undefined): Promise<unknown[]> {
    const shown = completion === undefined ? '' : JSON.stringify(completion.shown);
    const [result, followUps] = completion?.recording ?? ['', ''];
    const next = await this.#turns.call([jobId, token, goesOn ? '1' : '', shown, result, followUps]);
    this.#onRoom();
    if (next === false) return [];
    const [id, attemptsMade, claim] = next;
    this.#claimed.set(token, claim);
    const job: Partial<JobJson> = { id, attemptsMade, opts: {} };
    return [job, id];
  }
}

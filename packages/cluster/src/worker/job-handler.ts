import {
  BackendError,
  type Conclusion,
  concludeWithError,
  type Done,
  maskSecrets,
  messageOf,
  type Pipeline,
  type StageOptions,
  type Step,
  StorageError,
  stageOf,
  UrlError,
} from '@fanfetch/core';
import { saveFolderKey } from '@fanfetch/storage';
import type { Admission } from '../admission/jobs.ts';
import { UnknownBatchError } from '../batches/errors.ts';
import type { Cluster } from '../cluster.ts';
import { listServices } from '../maintenance/presence.ts';
import {
  decodeProgress,
  decodeTask,
  decodeTaskKey,
  encodeConclusion,
  encodeFollowUps,
  WORKER_LOST,
} from '../storage/codec.ts';
import { rethrowForStep } from '../storage/errors.ts';
import type { ActiveBatches } from './active-batches.ts';
import type { Stagger } from './stagger.ts';
import { STORE_PAUSE_MS, type StoreGate } from './store-gate.ts';
import { type Claimed, claimUrl, putBackUrl, type Recording, recordResult, type Wait } from './url-writes.ts';

/** A URL is a crash suspect once this many workers have died holding it. */
const SUSPECT_LOSSES = 2;
/** How long a URL waits when this worker must not run it now. */
const NOT_NOW_MS = 200;
const AFTER_REDIS_FAILURE_MS = 1000;

/** What a job did: it ended its URL with this conclusion, put it back, or found that the URL had moved on without it. */
export type Handled = Conclusion | 'waiting' | 'stale';

/** What to write for a claimed URL. */
type Decision = Wait | (Recording & { conclusion: Conclusion });

export interface HandlerParts {
  cluster: Cluster;
  pipeline: Pipeline;
  batches: ActiveBatches;
  stagger: Stagger;
  /** The processors that this worker knows. */
  processors: string[];
  /** Given if this worker has a store to save files in. */
  storeGate?: StoreGate | undefined;
  /** Told how each step of a URL ended. */
  onStep?: ((step: Step) => void) | undefined;
}

/** Runs one job: claims its URL, takes it one step further, and then records its result or puts it back. */
export class JobHandler {
  readonly #parts: HandlerParts;
  #holdsSuspect = false;

  constructor(parts: HandlerParts) {
    this.#parts = parts;
  }

  /** Rejects only when Redis refuses the claim or the write. The reconciler then takes the URL back. */
  async handle(admission: Admission, claimer: string, leaseMs: number): Promise<Handled> {
    const { batch, index, fencingToken } = admission;
    const claim = await claimUrl(this.#parts.cluster, { batch, index, fencingToken, claimer, leaseMs });
    if (claim.verdict === 'stale') return 'stale';
    if (claim.verdict === 'lost') return concludeWithError(WORKER_LOST);

    // A worker runs one crash suspect at a time, so that a URL that kills workers gets no other failed as `worker_lost`.
    const suspect = claim.losses >= SUSPECT_LOSSES;
    if (suspect && this.#holdsSuspect) return this.#write(admission, { place: 'alone', delayMs: NOT_NOW_MS });
    this.#holdsSuspect ||= suspect;
    try {
      const decision = await this.#step(batch, claim).catch((thrown) => this.#recover(batch, claim, thrown));
      return await this.#write(admission, decision);
    } finally {
      if (suspect) this.#holdsSuspect = false;
    }
  }

  async #write(admission: Admission, decision: Decision): Promise<Handled> {
    const { cluster } = this.#parts;
    if ('place' in decision) return putBackUrl(cluster, { ...admission, ...decision });
    // The fields are named one by one, since spreading is slow in Node 20 and every URL comes this way.
    const { batch, index, fencingToken } = admission;
    const { result, followUps, pageKeys, conclusion } = decision;
    const reply = await recordResult(cluster, { batch, index, fencingToken, result, followUps, pageKeys });
    return reply === 'recorded' ? conclusion : 'stale';
  }

  #step(batchId: string, claim: Claimed): Promise<Decision> {
    const { batches, pipeline, stagger, storeGate, onStep } = this.#parts;
    return batches.use(batchId, claim.run, async ({ batch, signal }): Promise<Decision> => {
      const input = { batch, task: decodeTask(claim.task), progress: decodeProgress(claim.progress) };
      const stage = stageOf(batch.options, input.task.stage);
      if (await this.#needsAnotherWorker(stage)) return { place: 'front', delayMs: NOT_NOW_MS };
      const folder = stage.save && saveFolderKey(stage.save);
      if (folder && storeGate?.admits(folder) === false) return { place: 'front', delayMs: STORE_PAUSE_MS };
      let step: Step;
      try {
        step = await stagger.run(() => pipeline.step(input, signal));
      } catch (thrown) {
        if (signal.aborted) return { place: 'front', delayMs: 0 };
        if (!(folder && thrown instanceof BackendError && thrown.cause instanceof StorageError)) throw thrown;
        storeGate?.close(folder, thrown.message);
        // The URL goes to the back, so that a file too large for the room that is left does not block smaller ones.
        return { place: 'back', delayMs: STORE_PAUSE_MS };
      }
      const decision = decide(step, input.task.url);
      onStep?.(step);
      return decision;
    });
  }

  /**
   * Decides for a step that threw. After a failure of Redis the URL is put back, with no attempt spent. Anything else
   * fails the URL, because running it again would throw again.
   */
  #recover(batch: string, claim: Claimed, thrown: unknown): Decision {
    // The batch was deleted after the claim, and putting its URL back only frees the host.
    if (thrown instanceof UnknownBatchError) return { place: 'front', delayMs: 0 };
    const { cluster, onStep } = this.#parts;
    const { url } = decodeTaskKey(claim.task);
    const fields = { batch, url: maskSecrets(url) };
    if (thrown instanceof BackendError) {
      cluster.log.warn({ ...fields, cause: thrown.message }, 'put back');
      return { place: 'front', delayMs: AFTER_REDIS_FAILURE_MS };
    }
    const error = new UrlError('process', messageOf(thrown)).toInfo();
    const step: Done = { kind: 'done', conclusion: concludeWithError(error), followUps: [] };
    cluster.log.warn({ ...fields, error }, 'failed');
    try {
      onStep?.(step);
    } catch (again) {
      cluster.log.warn({ ...fields, cause: messageOf(again) }, 'could not report a failed URL');
    }
    return decide(step, url);
  }

  /**
   * Whether only other workers have the stage's processor, and a store if it saves. If none has, the pipeline fails the
   * URL and says why.
   */
  async #needsAnotherWorker({ processor, save }: StageOptions): Promise<boolean> {
    const suits = (processors: string[], hasStore: boolean): boolean =>
      processors.includes(processor) && (save === undefined || hasStore);
    if (suits(this.#parts.processors, this.#parts.storeGate !== undefined)) return false;
    const services = await listServices(this.#parts.cluster).catch(rethrowForStep);
    return services.some(({ processors, saving }) => suits(processors, saving !== undefined));
  }
}

function decide(step: Step, url: string): Decision {
  if (step.kind === 'done') {
    const { conclusion, followUps, pageKeys } = step;
    return { conclusion, result: encodeConclusion(conclusion, url), followUps: encodeFollowUps(followUps), pageKeys };
  }
  const { delayMs } = step;
  const progress = JSON.stringify(step.progress);
  if (step.kind === 'retry') return { place: 'alone', delayMs, host: new URL(url).host, progress };
  return { place: step.last ? 'back' : 'front', delayMs, host: step.host, progress };
}

import {
  type Conclusion,
  concludeWithError,
  maskSecrets,
  messageOf,
  type Pipeline,
  type Progress,
  type Step,
  type StepInput,
  stageOf,
  type Task,
} from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';
import { decodeTask, encodeConclusion, encodeFollowUps, WORKER_LOST } from '../codec.ts';
import type { Seat } from '../jobs.ts';
import { listServices } from '../presence.ts';
import type { ActiveBatches } from './active-batches.ts';
import type { Stagger } from './stagger.ts';
import type { Claim, Recording } from './turnover.ts';

/** A URL that this many workers died holding is a suspect. */
const SUSPECT_LOSSES = 2;
const NOT_NOW_MS = 200;
const AFTER_FAILURE_MS = 1000;

/** A URL's end. Without a `recording`, Redis has stored it already. */
export interface Ending {
  conclusion: Conclusion;
  recording?: Recording;
}

interface Wait {
  how: 'alone' | 'front' | 'back';
  delayMs: number;
  /** By default, the host at which it waited before. */
  host?: string;
  progress?: Progress;
}

export interface HandlerParts {
  cluster: Cluster;
  pipeline: Pipeline;
  batches: ActiveBatches;
  stagger: Stagger;
  /** The processors that this worker knows. */
  processors: string[];
  /** Told how each step of a URL ended. */
  onStep?: ((step: Step) => void) | undefined;
}

/** Takes a claimed URL one step further, and puts it back if that does not end it. */
export class JobHandler {
  readonly #parts: HandlerParts;
  #holdsSuspect = false;

  constructor(parts: HandlerParts) {
    this.#parts = parts;
  }

  async handle(seat: Seat, claim: Claim): Promise<Ending | undefined> {
    const { cluster, batches } = this.#parts;
    if (claim[0] === 'stale') return undefined;
    if (claim[0] === 'lost') return { conclusion: concludeWithError(WORKER_LOST) };
    const [, run, taskText, progress, losses] = claim;
    const task = decodeTask(taskText);

    // The URLs that died along with a worker's killer must not meet it again, or they would share its fate.
    const suspect = Number(losses) >= SUSPECT_LOSSES;
    if (suspect && this.#holdsSuspect) return this.#putBack(seat, task, { how: 'alone', delayMs: NOT_NOW_MS });
    this.#holdsSuspect ||= suspect;
    try {
      return await batches.use(seat.batch, run, ({ batch, signal }) =>
        this.#work(seat, { batch, task, progress: progress ? JSON.parse(progress) : undefined }, signal),
      );
    } catch (thrown) {
      // Redis failed, not the URL, so no attempt is spent.
      cluster.log.warn({ batch: seat.batch, url: maskSecrets(task.url), cause: messageOf(thrown) }, 'put back');
      return this.#putBack(seat, task, { how: 'front', delayMs: AFTER_FAILURE_MS });
    } finally {
      if (suspect) this.#holdsSuspect = false;
    }
  }

  async #work(seat: Seat, job: StepInput, signal: AbortSignal): Promise<Ending | undefined> {
    const { pipeline, stagger, onStep } = this.#parts;
    const { task } = job;
    if (await this.#belongsToAnotherWorker(job))
      return this.#putBack(seat, task, { how: 'front', delayMs: NOT_NOW_MS });
    let step: Step;
    try {
      step = await stagger.run(() => pipeline.step(job, signal));
    } catch (thrown) {
      if (signal.aborted) return this.#putBack(seat, task, { how: 'front', delayMs: 0 });
      throw thrown;
    }
    onStep?.(step);
    if (step.kind === 'done') {
      const { conclusion, followUps } = step;
      return { conclusion, recording: [encodeConclusion(conclusion, task), encodeFollowUps(followUps)] };
    }
    if (step.kind === 'retry')
      return this.#putBack(seat, task, { ...step, how: 'alone', host: new URL(task.url).host });
    return this.#putBack(seat, task, { ...step, how: step.last ? 'back' : 'front' });
  }

  /** A processor that no worker knows is left to the pipeline, which fails the URL and says why. */
  async #belongsToAnotherWorker({ batch, task }: StepInput): Promise<boolean> {
    const { processor } = stageOf(batch.options, task.stage);
    if (this.#parts.processors.includes(processor)) return false;
    return (await listServices(this.#parts.cluster)).some(({ processors }) => processors.includes(processor));
  }

  async #putBack({ batch, index, ticket }: Seat, { stage }: Task, wait: Wait): Promise<undefined> {
    const backlog = wait.host === undefined ? '' : [stage, wait.host].filter(Boolean).join(' ');
    const progress = wait.progress === undefined ? '' : JSON.stringify(wait.progress);
    await this.#parts.cluster.script('put-back', [batch, index, ticket, wait.how, backlog, wait.delayMs, progress]);
  }
}

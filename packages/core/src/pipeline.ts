import { AttemptRun, type Stage } from './attempt.ts';
import { CacheSlot } from './cache.ts';
import { asUrlError } from './errors.ts';
import type { ContentFetcher } from './fetcher.ts';
import { fingerprintOf } from './fingerprint.ts';
import { type Limiter, paceOf } from './limiter.ts';
import type { Logger } from './log.ts';
import { stageOf } from './options.ts';
import type { ProcessorResolver } from './processor.ts';
import { concludeWithError, type ErrorInfo, withRefusals } from './result.ts';
import { RobotsGate } from './robots/gate.ts';
import { statusMatcher } from './statuses.ts';
import type { BatchRef, Done, Job, Step } from './step.ts';
import { digest, type SharedStore } from './store.ts';
import { maskSecrets } from './url.ts';

const HALT_MS = 3_600_000;

export interface PipelineParts {
  fetcher: ContentFetcher;
  resolveProcessor: ProcessorResolver;
  limiter: Limiter;
  store: SharedStore;
  log: Logger;
}

type PreparedStage = Stage & { fingerprint: string };

/** Takes one URL one step further. Both engines run this; they only decide when, and keep what it returns. */
export class Pipeline {
  readonly #parts: PipelineParts;
  readonly #robots: RobotsGate;
  readonly #stages = new WeakMap<BatchRef, Map<string | undefined, Promise<PreparedStage>>>();

  constructor(parts: PipelineParts) {
    this.#parts = parts;
    this.#robots = new RobotsGate(parts.fetcher, parts.limiter, parts.store);
  }

  /** Whatever is wrong with the URL is in the step. Rejects only on an abort, or when limiter or store fail. */
  async step(job: Job, signal: AbortSignal): Promise<Step> {
    let stage: PreparedStage;
    try {
      stage = await this.#stageOf(job);
    } catch (thrown) {
      return failure(job, asUrlError(thrown, 'process').toInfo());
    }
    const step = await this.#attempt(job, stage, signal);
    if (step.kind === 'done') step.conclusion = withRefusals(step.conclusion, job.progress?.refusals);
    this.#report(job, step);
    return step;
  }

  async #attempt(job: Job, stage: PreparedStage, signal: AbortSignal): Promise<Step> {
    const { store } = this.#parts;
    const { cache } = stage.options;
    const { task } = job;
    const slot =
      cache === undefined ? undefined : new CacheSlot(store, digest([stage.fingerprint, task]), task.url, cache);
    const cached = slot && (await slot.read());
    if (cached?.fresh) {
      const { conclusion, followUps } = cached.entry;
      return { kind: 'done', conclusion, followUps, cached: true };
    }

    const haltKey = stage.processor.diagnose && `halt:${job.batch.id}:${job.batch.run ?? 1}:${task.stage ?? ''}`;
    const halt = haltKey && (await store.get(haltKey));
    if (halt) return failure(job, JSON.parse(halt.value));

    const end = await new AttemptRun(job, stage, signal, cached?.entry).run();
    if (end.kind !== 'done') return end;
    const { conclusion, followUps, validators } = end;
    if (end.fatal && haltKey) await store.set(haltKey, JSON.stringify(conclusion.error), HALT_MS);
    if (slot) await slot.write({ conclusion, followUps, validators });
    return { kind: 'done', conclusion, followUps };
  }

  #stageOf({ batch, task }: Job): Promise<PreparedStage> {
    const stages = this.#stages.get(batch) ?? new Map<string | undefined, Promise<PreparedStage>>();
    let stage = stages.get(task.stage);
    if (stage === undefined) {
      stage = this.#prepare(batch, task.stage);
      this.#stages.set(batch, stages.set(task.stage, stage));
    }
    return stage;
  }

  async #prepare(batch: BatchRef, name: string | undefined): Promise<PreparedStage> {
    const { fetcher, limiter, resolveProcessor } = this.#parts;
    const options = stageOf(batch.options, name);
    return {
      options,
      pace: paceOf(batch.id, batch.options, options),
      processor: await resolveProcessor(options),
      accepts: statusMatcher(options.accept),
      fingerprint: fingerprintOf(batch.options),
      fetcher,
      limiter,
      robots: this.#robots,
    };
  }

  #report({ batch, task }: Job, step: Step): void {
    const { log } = this.#parts;
    const url = maskSecrets(task.url);
    if (step.kind === 'defer') {
      log.debug({ batch: batch.id, url, host: step.host, delayMs: Math.round(step.delayMs) }, 'deferred');
    } else if (step.kind === 'retry') {
      log.info(
        { batch: batch.id, url, error: step.progress.attempts.at(-1)?.error, delayMs: step.delayMs },
        'will retry',
      );
    } else {
      const { outcome, status, error, attempts } = step.conclusion;
      const fields = { batch: batch.id, url, status, ms: attempts.at(-1)?.ms, error: error ?? undefined };
      if (outcome === 'failed') log.warn(fields, outcome);
      else log.info(fields, outcome);
    }
  }
}

function failure(job: Job, error: ErrorInfo): Done {
  return { kind: 'done', conclusion: concludeWithError(error, job.progress?.attempts), followUps: [] };
}

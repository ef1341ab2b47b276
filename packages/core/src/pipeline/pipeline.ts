import { asUrlError, BackendError, UrlError } from '../model/errors.ts';
import { statusMatcher } from '../model/http-status.ts';
import { endingAtNotFound } from '../model/paging.ts';
import { concludeWithError, type ErrorInfo, withRefusals } from '../model/result.ts';
import type { BatchRef, Done, Step, StepInput } from '../model/step.ts';
import { maskSecrets } from '../model/url.ts';
import type { StageOptions } from '../options/core-options.ts';
import { stageOf, stagesOf } from '../options/option-set.ts';
import type { ContentFetcher } from '../ports/fetcher.ts';
import type { JobCatalog } from '../ports/jobs.ts';
import { type Limiter, paceOf } from '../ports/limiter.ts';
import type { Logger } from '../ports/log.ts';
import type { SessionStore } from '../ports/session.ts';
import { digest, type SharedStore } from '../ports/store.ts';
import { AttemptRun } from './attempt.ts';
import { BodyBudget, StartGate } from './backpressure.ts';
import { CacheSlot } from './cache.ts';
import { BodyHasher, pageKeysOf } from './page-keys.ts';
import { maskedInfo } from './request.ts';
import { RobotsDirectory } from './robots/directory.ts';
import { RobotsGate } from './robots/gate.ts';
import type { SaveFolder } from './save-folder.ts';
import type { Session } from './session/session.ts';
import type { Stage } from './stage.ts';

/** How long a fatal diagnosis keeps a stage's other URLs from being sent. */
const HALT_MS = 3_600_000;

export interface PipelineParts {
  fetcher: ContentFetcher;
  jobs: JobCatalog;
  limiter: Limiter;
  store: SharedStore;
  log: Logger;
  /** Gives the place that a stage's `save` names. What it throws fails that stage's URLs. */
  saveFolderOf?(save: string, batch: BatchRef): SaveFolder | undefined;
  /** Gives the store of a batch that has a cookie jar. It is asked once for each batch. */
  sessionStoreOf(batch: BatchRef): SessionStore;
}

type PreparedStage = Omit<Stage, 'robots'> & { fingerprint: string; session: Session | undefined };

/** Takes one URL one step further. Both engines run this; they only decide when, and keep what it returns. */
export class Pipeline {
  readonly #parts: PipelineParts;
  readonly #robots: RobotsDirectory;
  readonly #bodies = new BodyBudget();
  readonly #gate: StartGate;
  readonly #stages = new WeakMap<BatchRef, Map<string | undefined, Promise<PreparedStage>>>();
  readonly #sessions = new WeakMap<BatchRef, Promise<Session>>();

  constructor(parts: PipelineParts) {
    this.#parts = parts;
    this.#gate = new StartGate(this.#bodies, parts.fetcher);
    this.#robots = new RobotsDirectory(parts.fetcher, parts.limiter, parts.store);
  }

  /**
   * Rejects only on an abort, or with the `BackendError` of a limiter or store. Anything else that is thrown, a bug
   * included, fails the URL: running it again would throw again.
   */
  async step(input: StepInput, signal: AbortSignal): Promise<Step> {
    let step: Step;
    const turn = this.#gate.enter();
    try {
      if (turn) await turn.then(() => signal.throwIfAborted());
      step = await this.#attempt(input, await this.#stageOf(input), signal);
    } catch (thrown) {
      if (signal.aborted || thrown instanceof BackendError) throw thrown;
      step = failure(input, maskedInfo(asUrlError(thrown, 'process'), ...stagesOf(input.batch.options)));
    } finally {
      this.#gate.leave();
    }
    if (step.kind === 'done') step.conclusion = withRefusals(step.conclusion, input.progress?.refusals);
    if (step.kind === 'done' && input.task.post) step.conclusion.bodyId = input.task.post.id;
    this.#report(input, step);
    return step;
  }

  async #attempt(input: StepInput, stage: PreparedStage, signal: AbortSignal): Promise<Step> {
    const { store } = this.#parts;
    const { session } = stage;
    // What a site says to one jar's cookies is for no other batch.
    const cache = session ? undefined : stage.options.cache;
    const { task } = input;
    const marksDuplicates = stage.processor.marksDuplicates && !task.detail;
    const home = typeof task.foreign === 'string' ? task.foreign : task.url;
    const slot = cache === undefined ? undefined : new CacheSlot(store, digest([stage.fingerprint, task]), home, cache);
    let cached = slot && (await slot.read());
    // A cached result has no body to save, so it serves only while its file is as it was saved.
    const file = cached?.entry.conclusion.file;
    if (file && !(await stage.saveFolder?.holds(file, signal))) cached = undefined;
    if (cached?.fresh) {
      const { conclusion, followUps } = cached.entry;
      const pageKeys = marksDuplicates ? pageKeysOf(task, cached.entry) : undefined;
      return { kind: 'done', conclusion, followUps, cached: true, pageKeys };
    }

    const haltKey = stage.processor.diagnose && `halt:${input.batch.id}:${input.batch.run ?? 1}:${task.stage ?? ''}`;
    const halt = haltKey && (await store.get(haltKey));
    if (halt) return failure(input, JSON.parse(halt.value));

    const robots = new RobotsGate(this.#robots, input);
    const hasher = marksDuplicates ? new BodyHasher(stage.processor) : undefined;
    const parts = Object.assign({ robots }, stage);
    if (hasher) parts.processor = hasher.processor;
    const end = await (session
      ? session.around(input, signal, (fetcher) => new AttemptRun(input, { ...parts, fetcher }, signal).run())
      : new AttemptRun(input, parts, signal, cached?.entry).run());
    robots.annotate(end);
    if (end.kind !== 'done') return end;
    const { validators } = end;
    const conclusion = task.paging ? endingAtNotFound(end.conclusion, task.paging) : end.conclusion;
    const followUps = conclusion === end.conclusion ? end.followUps : [];
    if (end.fatal && haltKey && conclusion.error) await store.set(haltKey, JSON.stringify(conclusion.error), HALT_MS);
    // An attempt that the server answered with 304 brings the digest of the cached page.
    const entry = { conclusion, followUps, validators, bodyDigest: end.bodyDigest ?? hasher?.digest };
    if (slot) await slot.write(entry);
    return { kind: 'done', conclusion, followUps, pageKeys: hasher && pageKeysOf(task, entry) };
  }

  #stageOf({ batch, task }: StepInput): Promise<PreparedStage> {
    const stages = this.#stages.get(batch) ?? new Map<string | undefined, Promise<PreparedStage>>();
    let stage = stages.get(task.stage);
    if (stage === undefined) {
      stage = this.#prepare(batch, task.stage);
      this.#stages.set(batch, stages.set(task.stage, stage));
    }
    return stage;
  }

  async #prepare(batch: BatchRef, name: string | undefined): Promise<PreparedStage> {
    const { fetcher, limiter, jobs } = this.#parts;
    const options = stageOf(batch.options, name);
    const processor = await jobs.resolve(options);
    const saveFolder = this.#saveFolderOf(batch, options);
    return {
      options,
      saveFolder,
      fetchOptions: processor.ignoresBody && !saveFolder ? { ...options, render: false } : options,
      pace: paceOf(batch.id, batch.options, options),
      processor,
      accepts: statusMatcher(options.accept),
      fingerprint: jobs.options.fingerprint(batch.options),
      session: batch.options.cookies && (await this.#sessionOf(batch)),
      fetcher,
      limiter,
      bodies: this.#bodies,
    };
  }

  /** The stages of a batch share one session. Its code is loaded on first use, with the list of public suffixes. */
  #sessionOf(batch: BatchRef): Promise<Session> {
    const { fetcher, jobs, limiter, store: locks, log, sessionStoreOf } = this.#parts;
    const { options } = batch;
    const setup = { batch, options, pace: paceOf(batch.id, options, options), fetcher, limiter, locks, log };
    const session =
      this.#sessions.get(batch) ??
      Promise.all([import('./session/session.ts'), jobs.formReader()]).then(
        ([{ Session }, reader]) => new Session({ ...setup, reader, store: sessionStoreOf(batch) }),
      );
    this.#sessions.set(batch, session);
    return session;
  }

  /** A stage that asks with HEAD alone gets no body, and so saves nothing though its batch does. */
  #saveFolderOf(batch: BatchRef, { save, method }: StageOptions): SaveFolder | undefined {
    if (save === undefined || method === 'head') return undefined;
    const folder = this.#parts.saveFolderOf?.(save, batch);
    if (folder !== undefined) return folder;
    throw new UrlError('save', 'this worker has no store to save files in; start it with --store DIR');
  }

  #report({ batch, task }: StepInput, step: Step): void {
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

function failure(input: StepInput, error: ErrorInfo): Done {
  return { kind: 'done', conclusion: concludeWithError(error, input.progress?.attempts), followUps: [] };
}

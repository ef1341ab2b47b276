import { mention, messageOf, UrlError } from '../model/errors.ts';
import { type Attempt, concludeWithError, type ErrorInfo } from '../model/result.ts';
import type { Defer, Done, Retry, StepInput } from '../model/step.ts';
import type { Hop, Progress, Task } from '../model/task.ts';
import { isoNow, resolvesWithin } from '../model/time.ts';
import { formatDuration } from '../model/units.ts';
import { MAX_REFUSALS } from '../ports/limiter.ts';
import type { RawPage } from '../ports/processor.ts';
import { BodySaver } from './body-saver.ts';
import { type CacheEntry, validatorsOf } from './cache.ts';
import type { Countdown } from './countdown.ts';
import { exchange } from './exchange.ts';
import { withHomes } from './home.ts';
import type { LazyAbort } from './lazy-abort.ts';
import type { ResponsePage } from './page.ts';
import { createContext, followUpsOf, processRedirect } from './process-context.ts';
import { locationOf, nextHop, noteCertificate } from './redirect.ts';
import { buildRequest, firstMethod, maskEchoes, maskedInfo, maskParams } from './request.ts';
import { backoffMs, refusalOf, statusError } from './retry.ts';
import { awaitPermit, type Stage, takePermit } from './stage.ts';
import { type HeldToken, noteAnswer } from './token.ts';

/** `fatal`: the processor found that the stage's other URLs need not be sent. */
export type AttemptEnd = (Done & CacheEntry & { fatal?: boolean }) | Retry | Defer;

/** One attempt at one URL, from its first permit to its processed page, or to the point where it has to wait. */
export class AttemptRun {
  readonly #input: StepInput;
  readonly #stage: Stage;
  readonly #signal: AbortSignal;
  readonly #stale: CacheEntry | undefined;
  readonly #progress: Progress;
  #hop: Hop;
  #answer: Pick<ResponsePage, 'url' | 'status' | 'warnings'> | undefined;
  #sentAt: number | undefined;
  #fatal = false;
  #saver: BodySaver | undefined;
  /** The follow-ups are kept when the processor fails: a page that lacks a field still links to other pages. */
  #followUps: Map<string, Task> | undefined;

  /** `stale` is a cached result that the server may confirm. */
  constructor(input: StepInput, stage: Stage, signal: AbortSignal, stale?: CacheEntry) {
    this.#input = input;
    this.#stage = stage;
    this.#signal = signal;
    this.#stale = stale;
    this.#progress = { attempts: input.progress?.attempts ?? [], refusals: input.progress?.refusals ?? 0 };
    this.#hop = input.progress?.hop
      ? { ...input.progress.hop }
      : this.#firstHop(firstMethod(input.task, stage.options, stage.saveFolder !== undefined));
  }

  async run(): Promise<AttemptEnd> {
    const end = await this.#followRedirects();
    const { certificate } = this.#hop;
    if (end.kind === 'done' && certificate !== undefined) {
      end.conclusion.certificateExpiresAt = new Date(certificate.expiresAt).toISOString();
      end.conclusion.certificateHost = certificate.host;
    }
    return end;
  }

  async #followRedirects(): Promise<AttemptEnd> {
    const first = new URL(this.#hop.url);
    for (let target = first; ; target = new URL(this.#hop.url)) {
      // A redirect to another host queues with that host's URLs, and so counts against its concurrency.
      if (target.host !== first.host) return this.#defer(target.host, 0);
      try {
        const end = await this.#visit(target);
        if (end) return end;
      } catch (thrown) {
        this.#signal.throwIfAborted();
        if (!(thrown instanceof UrlError)) throw thrown;
        if (!this.#worthAskingWithGet(thrown)) return this.#fail(thrown);
        this.#hop = this.#firstHop('GET');
      } finally {
        if (this.#saver) await this.#saver.discard();
      }
    }
  }

  /** Makes one hop. Gives nothing when there is another to make. */
  async #visit(target: URL): Promise<AttemptEnd | undefined> {
    const { options, fetchOptions, fetcher, processor, bodies } = this.#stage;
    this.#answer = undefined;
    this.#sentAt = undefined;
    this.#followUps = undefined;
    this.#saver = undefined;
    const request = await buildRequest(this.#input.task, this.#hop, target, options);
    const askedAt = performance.now();
    const token = await takePermit(this.#stage, target, this.#signal, this.#hop).catch((thrown) => {
      // The time spent on an unreachable robots.txt counts as this attempt's.
      this.#hop.spentMs += performance.now() - askedAt;
      throw thrown;
    });
    if (!token.granted) return this.#defer(target.host, token.waitMs);

    const validators = this.#stale?.validators;
    if (validators?.url === request.shownUrl && !request.body) Object.assign(request.headers, validators.conditions);
    this.#hop.at ??= isoNow();
    this.#sentAt = performance.now();
    return exchange(
      fetcher,
      {
        url: request.url,
        shownUrl: request.shownUrl,
        headers: request.headers,
        method: this.#hop.method,
        body: request.body,
        options: fetchOptions,
        bodies,
        fresh: processor.checksHealth,
        timeoutMs: Math.max(options.timeout - this.#hop.spentMs, 1),
        onPaused: (ms) => {
          if (this.#sentAt !== undefined) this.#sentAt += ms;
        },
        signal: this.#signal,
        permit: (url, signal) => awaitPermit(this.#stage, new URL(url), signal),
      },
      (page, abort, countdown) => this.#read(page, target.host, token, abort, countdown),
    );
  }

  async #read(
    page: ResponsePage,
    host: string,
    token: HeldToken,
    abort: LazyAbort,
    countdown: Countdown,
  ): Promise<AttemptEnd | undefined> {
    const { options, pace, limiter, processor, accepts } = this.#stage;
    this.#answer = page;
    if (processor.checksHealth) noteCertificate(this.#hop, host, page.certificateExpiresAt);
    const refusal = accepts(page.status) ? undefined : refusalOf(page, options, pace.intervalMs);
    noteAnswer(limiter, host, token, refusal);
    if (refusal) {
      if (++this.#progress.refusals < MAX_REFUSALS) return { ...this.#defer(host, 0), last: true };
      throw new UrlError(
        'http_status',
        statusError(page.status, `refused ${MAX_REFUSALS} times; lower ${mention('rate')}`).message,
      );
    }

    const location = locationOf(page);
    if (location !== undefined && !this.#endsAt(page)) return this.#redirect(page, location);
    if (page.status === 304 && this.#stale?.validators?.url === page.url) {
      return {
        ...this.#stale,
        kind: 'done',
        conclusion: { ...this.#stale.conclusion, attempts: this.#attempts(null) },
      };
    }
    if (!accepts(page.status)) {
      const diagnosis = await processor.diagnose?.(page);
      this.#fatal = diagnosis?.fatal ?? false;
      throw statusError(page.status, diagnosis?.message);
    }

    const { task, batch } = this.#input;
    const { context, findings } = createContext(task, page.url, batch.options, abort, () => this.#spentMs(), countdown);
    this.#followUps = findings.followUps;
    const process = (body: RawPage): unknown =>
      location === undefined ? processor.process(body, context) : processRedirect(body, location, context, this.#stage);
    const forwardedTo = (): string | undefined => (location === undefined ? findings.redirect : undefined);
    const { saveFolder: folder } = this.#stage;
    this.#saver =
      folder &&
      new BodySaver(page, {
        folder,
        url: task.url,
        bodyId: task.post?.id,
        options,
        countdown,
        abort,
        signal: this.#signal,
      });
    const read = this.#saver ? this.#saver.around(process, context, forwardedTo) : process(page);
    const data = maskEchoes((await read) ?? null, options);
    const further = forwardedTo();
    if (further !== undefined) return this.#redirect(page, further);
    const warnings = maskEchoes([...this.#warnings(), ...findings.warnings], options);
    const finalUrl = maskParams(page.url, options);
    return {
      kind: 'done',
      conclusion: {
        outcome: 'ok',
        finalUrl,
        status: page.status,
        data,
        error: null,
        file: this.#saver?.file,
        pagingEnd: findings.pagingEnd,
        itemCount: findings.items?.length,
        warnings,
        attempts: this.#attempts(null),
      },
      followUps: this.#withHomes(followUpsOf(findings, warnings)),
      validators: options.cache === undefined ? undefined : validatorsOf(page.url, page.headers),
    };
  }

  /** Whether a redirect is itself the answer: no more may be followed, its status is accepted, and it is no loop. */
  #endsAt({ status, url }: ResponsePage): boolean {
    const { trail } = this.#hop;
    return trail.length >= this.#stage.options.maxRedirects && this.#stage.accepts(status) && !trail.includes(url);
  }

  #redirect(page: ResponsePage, location: string): undefined {
    const { maxRedirects, render } = this.#stage.options;
    const next = nextHop(this.#hop, page, location, maxRedirects, render);
    this.#hop = {
      ...next,
      spentMs: this.#spentMs(),
      warnings: page.warnings?.length ? this.#warnings() : next.warnings,
    };
  }

  /** The fetcher's warnings about this response and the redirects before it. */
  #warnings(): string[] {
    const own = this.#answer?.warnings ?? [];
    return this.#hop.warnings === undefined ? own : [...new Set([...this.#hop.warnings, ...own])];
  }

  #withHomes(followUps: Iterable<Task>): Task[] {
    return withHomes(followUps, this.#input.task, this.#hop);
  }

  #defer(host: string, delayMs: number): Defer {
    return { kind: 'defer', host, delayMs, progress: { ...this.#progress, hop: this.#hop } };
  }

  async #fail(thrown: UrlError): Promise<AttemptEnd> {
    const { options, processor } = this.#stage;
    const error = maskedInfo(thrown, options);
    const unsent = thrown.code === 'robots' && this.#hop.at === undefined;
    const attempts = unsent ? this.#progress.attempts : this.#attempts(error);
    const retryable = thrown.retryable || (processor.checksHealth && thrown.code !== 'robots');
    if (retryable && !this.#fatal && attempts.length <= options.retries) {
      return { kind: 'retry', progress: { ...this.#progress, attempts }, delayMs: backoffMs(options, attempts.length) };
    }
    const finalUrl = this.#answer === undefined ? null : maskParams(this.#answer.url, options);
    const conclusion = {
      ...concludeWithError(error, attempts),
      finalUrl,
      warnings: this.#warnings(),
      file: this.#saver?.file,
    };
    const followUps = [...(this.#followUps?.values() ?? [])];
    try {
      if (conclusion.outcome === 'failed') for (const task of await this.#replacements()) followUps.push(task);
    } catch (cause) {
      this.#signal.throwIfAborted();
      // The URL's own error is still in its last attempt.
      conclusion.error = maskedInfo(new UrlError('process', messageOf(cause), { cause }), options);
    }
    return { kind: 'done', conclusion, followUps: this.#withHomes(followUps), fatal: this.#fatal };
  }

  /** The URLs that the processor follows in place of one that has failed for good. It gets one `timeout` for that. */
  async #replacements(): Promise<Iterable<Task>> {
    const { processor, options } = this.#stage;
    if (processor.onFailure === undefined) return [];
    const { task, batch } = this.#input;
    const { context, findings } = createContext(task, task.url, batch.options, this.#signal, () => this.#spentMs());
    const pending = processor.onFailure(context);
    if (pending instanceof Promise && !(await resolvesWithin(pending, options.timeout, this.#signal))) {
      throw new Error(`onFailure did not finish within ${formatDuration(options.timeout)}`);
    }
    return findings.followUps.values();
  }

  /** Any failure of a HEAD request is worth a GET, since servers answer HEAD with 404, 405, a reset or a hang. */
  #worthAskingWithGet({ code }: UrlError): boolean {
    const sent = this.#sentAt !== undefined && code !== 'blocked_address' && this.#progress.refusals < MAX_REFUSALS;
    return sent && this.#hop.method === 'HEAD' && this.#stage.options.method === 'head-first';
  }

  #firstHop(method: Hop['method']): Hop {
    return { url: this.#input.task.url, trail: [], cookies: [], method, spentMs: 0 };
  }

  #spentMs(): number {
    return this.#hop.spentMs + (this.#sentAt === undefined ? 0 : performance.now() - this.#sentAt);
  }

  /** The earlier attempts and this one. */
  #attempts(error: ErrorInfo | null): Attempt[] {
    const at = this.#hop.at ?? isoNow();
    const attempt = { at, ms: Math.round(this.#spentMs()), status: this.#answer?.status ?? null, error };
    return [...this.#progress.attempts, attempt];
  }
}

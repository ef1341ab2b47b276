import { randomUUID } from 'node:crypto';
import { UrlError } from '../../model/errors.ts';
import type { BatchRef } from '../../model/step.ts';
import { sleep } from '../../model/time.ts';
import type { ContentFetcher } from '../../ports/fetcher.ts';
import type { Logger } from '../../ports/log.ts';
import type { SessionStore } from '../../ports/session.ts';
import type { SharedStore } from '../../ports/store.ts';
import { maskParams } from '../request.ts';
import { backoffMs } from '../retry.ts';
import { siteOf } from './cookies.ts';
import { type Jar, LOGIN_FIELD } from './jar.ts';
import { type Fence, JarFetcher, LoginChanged } from './jar-fetcher.ts';
import { LoginClient, type LoginParts } from './login-client.ts';
import { type FormMarks, pageKey, withoutQuery } from './login-form.ts';
import { Secrets } from './secrets.ts';

/** The field of the store that names the last login after which a URL that had met the form got through. */
const HELPED_FIELD = '#helped';
/** After so many further logins in a row that helped no URL, there is none for `REST_MS`. */
export const MAX_FUTILE_LOGINS = 3;
const REST_MS = 600_000;

interface State {
  /** Of the batch. A state that an earlier run left counts as none. */
  run: number;
  /** Tells the logins of a batch apart. A process that takes a login over gives it a new one. */
  id: string;
  phase: 'begun' | 'done' | 'failed';
  /** The logins in a row, up to this one, that were sent although the one before had helped no URL. */
  futile: number;
  at: number;
  /** The sites that it passed through. */
  sites: string[];
  marks?: FormMarks | undefined;
  /** Where the answer to the form redirected. A process that takes over goes on there, and sends nothing again. */
  next?: string | undefined;
  /** The login ended on the form's own page, which so shows the form only to those who are logged out. */
  formGoes?: boolean | undefined;
  problem?: string | undefined;
}

/** A login that has succeeded. */
export interface LoggedIn extends Fence {
  id: string;
  marks: FormMarks;
  formGoes: boolean;
}

export interface LoginSetup extends LoginParts {
  batch: BatchRef;
  fetcher: ContentFetcher;
  jar: Jar;
  store: SessionStore;
  locks: Pick<SharedStore, 'tryLock'>;
  log: Logger;
}

/**
 * Keeps one batch logged in. Any of its URLs may find that a login is due, and the one that gets the lock sends it
 * while the others wait in their backlogs. The lock lapses if its holder dies. Each change of the state compares and
 * sets, so a holder that was only frozen sends and stores nothing more.
 */
export class Login {
  readonly #setup: LoginSetup;
  readonly #run: number;

  constructor(setup: LoginSetup) {
    this.#setup = setup;
    this.#run = setup.batch.run ?? 1;
  }

  /** Logs in if that is due. Gives nothing while another is at it, or when the login has failed and stopped the batch. */
  async ensure(signal: AbortSignal): Promise<LoggedIn | undefined> {
    const { batch, locks, store } = this.#setup;
    let [text, state] = await this.#read();
    if (state === undefined || state.phase === 'begun') {
      const unlock = await locks.tryLock(`login:${batch.id}:${this.#run}`);
      if (!unlock) return undefined;
      try {
        // Read again, since the last holder of the lock may have logged in since the first look.
        [text, state] = await this.#read();
        if (state === undefined || state.phase === 'begun') await this.#logIn(text, state, signal);
      } finally {
        await unlock();
      }
      [text, state] = await this.#read();
    }
    if (state?.phase === 'failed') await store.stopBatch(state.problem ?? '');
    if (state?.phase !== 'done' || state.marks === undefined) return undefined;
    return { state: text, id: state.id, sites: state.sites, marks: state.marks, formGoes: state.formGoes ?? false };
  }

  /** Asks for a new login in place of one that was lost, unless another URL has. False if there are to be no more. */
  async renew(lost: LoggedIn): Promise<boolean> {
    const [text, helped] = await this.#setup.store.read([LOGIN_FIELD, HELPED_FIELD]);
    if (text !== lost.state) return true;
    const state: State = JSON.parse(text);
    const futile = helped === state.id ? 0 : state.futile;
    if (futile >= MAX_FUTILE_LOGINS && Date.now() - state.at < REST_MS) return false;
    await this.#swap(text, { ...state, phase: 'begun', futile: futile + 1 });
    return true;
  }

  /** Notes that a URL which had met the form got through after this login. */
  async noteHelped({ id, state }: LoggedIn): Promise<void> {
    const expected = { [LOGIN_FIELD]: state };
    await this.#setup.store.write({ field: HELPED_FIELD, value: id, expected, essential: true });
  }

  async #logIn(text: string, found: State | undefined, signal: AbortSignal): Promise<void> {
    const { batch, options, jar, log } = this.#setup;
    const shown = withoutQuery(options.login ?? '');
    const fence: Fence = { state: text, sites: [siteOf(new URL(shown).hostname), ...(found?.sites ?? [])] };
    const fetcher = new JarFetcher(this.#setup.fetcher, jar, fence);
    let state: State = { run: this.#run, phase: 'begun', futile: 0, at: 0, sites: [], ...found, id: randomUUID() };
    const advance = async (change: Partial<State>): Promise<void> => {
      state = { ...state, ...change, sites: [...new Set(fence.sites)], at: Date.now() };
      if (!(await this.#swap(fence.state, state))) throw new LoginChanged();
      fence.state = JSON.stringify(state);
    };

    const tryOnce = async (): Promise<void> => {
      const client = new LoginClient(this.#setup, fetcher, signal);
      let landedAt = '';
      if (state.next === undefined) {
        const form = await client.fetchForm();
        await advance({ marks: form.marks });
        const { url, next } = await client.send(form);
        if (next) await advance({ next: next.href });
        // The answer to the form says nothing of what a GET of the same address shows.
        else landedAt = form.submission.body ? '' : url;
      }
      if (state.next && state.marks) landedAt = (await client.land(new URL(state.next), state.marks)).url;
      const formGoes = landedAt !== '' && pageKey(landedAt) === state.marks?.page;
      await advance({ phase: 'done', next: undefined, formGoes });
    };

    try {
      await advance({});
      const error = await this.#withRetries(tryOnce, signal);
      if (error === undefined) return log.info({ batch: batch.id, url: shown }, 'logged in');
      const secrets = new Secrets(options.loginField, state.marks, fetcher.seen.values());
      const cause = secrets.mask(maskParams(error.toInfo().message, options));
      const problem = `the login at ${shown} failed: ${cause}${error.code === 'login_failed' ? '' : ` (${error.code})`}`;
      await advance({ phase: 'failed', next: undefined, problem });
      log.warn({ batch: batch.id, cause: problem }, 'login failed');
    } catch (thrown) {
      if (!(thrown instanceof LoginChanged)) throw thrown;
    }
  }

  /** Gives the error with which the last try ended, if it did. */
  async #withRetries(tryOnce: () => Promise<void>, signal: AbortSignal): Promise<UrlError | undefined> {
    const { options } = this.#setup;
    for (let failures = 1; ; failures++) {
      try {
        return void (await tryOnce());
      } catch (thrown) {
        signal.throwIfAborted();
        if (!(thrown instanceof UrlError)) throw thrown;
        if (thrown.cause instanceof LoginChanged) throw thrown.cause;
        if (!thrown.retryable || failures > options.retries) return thrown;
      }
      await sleep(backoffMs(options, failures), signal);
    }
  }

  async #read(): Promise<[text: string, state: State | undefined]> {
    const [text = ''] = await this.#setup.store.read([LOGIN_FIELD]);
    const state: State | undefined = text === '' ? undefined : JSON.parse(text);
    return [text, state?.run === this.#run ? state : undefined];
  }

  async #swap(before: string, state: State): Promise<boolean> {
    const write = { field: LOGIN_FIELD, value: JSON.stringify(state), expected: { [LOGIN_FIELD]: before } };
    return (await this.#setup.store.write({ ...write, essential: true })) === 'done';
  }
}

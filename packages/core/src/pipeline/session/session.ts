import { type Attempt, concludeWithError, type ErrorInfo } from '../../model/result.ts';
import type { Defer, StepInput } from '../../model/step.ts';
import type { Progress, Task } from '../../model/task.ts';
import { withoutCredentials } from '../../model/url.ts';
import type { ContentFetcher } from '../../ports/fetcher.ts';
import type { AttemptEnd } from '../attempt.ts';
import { Jar } from './jar.ts';
import { JarFetcher } from './jar-fetcher.ts';
import { type LoggedIn, Login, type LoginSetup } from './login.ts';
import { withoutQuery } from './login-form.ts';
import { isLogoutAddress, logoutByText, logoutParameter } from './logout-links.ts';
import { Secrets } from './secrets.ts';
import { loggedOut, SessionStep } from './session-step.ts';

/** How long a backlog waits before it looks again whether the login is done. */
const LOGIN_WAIT_MS = 100;
/** A URL that has met the login form this often fails, even if the logins have helped other URLs. */
const MAX_LANDINGS = 5;
const MAX_REPORTED_LINKS = 100;

/** The session of one batch in one process. It stands around each attempt, which it gives a fetcher with the jar. */
export class Session {
  readonly #setup: Omit<LoginSetup, 'jar'>;
  readonly #jar: Jar;
  readonly #login: Login | undefined;
  /** The logout links that a result has warned of. Every page has the same ones. */
  readonly #reported = new Set<string>();

  constructor(setup: Omit<LoginSetup, 'jar'>) {
    this.#setup = setup;
    this.#jar = new Jar(setup.store, setup.options);
    this.#login = setup.options.login === undefined ? undefined : new Login({ ...setup, jar: this.#jar });
  }

  async around(
    input: StepInput,
    signal: AbortSignal,
    attempt: (fetcher: ContentFetcher) => Promise<AttemptEnd>,
  ): Promise<AttemptEnd> {
    const { task, progress = { attempts: [], refusals: 0 } } = input;
    const { reader, options } = this.#setup;
    const login = await this.#login?.ensure(signal);
    if (this.#login && !login) return startOver(task, progress, LOGIN_WAIT_MS);
    // A redirect chain that began under an earlier login may be on its way to the login page.
    if (progress.hop && progress.login?.id !== login?.id) return startOver(task, progress, 0);

    const fetcher = new JarFetcher(this.#setup.fetcher, this.#jar, login);
    const fromFile = this.#jar.fileHasCookiesFor(new URL(task.url).hostname);
    const step = new SessionStep({
      task,
      hop: progress.hop,
      fetcher,
      reader,
      login,
      fromFile,
      fields: options.loginField ?? {},
    });
    let end = await attempt(step);
    if (login) end = await this.#afterLoggedIn(task, progress, login, step, end);

    const secrets = new Secrets(options.loginField, login?.marks, fetcher.seen.values());
    const notes = [...new Set([...(progress.cookieWarnings ?? []), ...fetcher.warnings])];
    if (end.kind !== 'done') {
      end.progress.attempts = maskAttempts(end.progress.attempts, secrets);
      if (notes.length > 0) end.progress.cookieWarnings = notes;
      return end;
    }
    const followUps = await this.#safeFollowUps(task, end.followUps, step, secrets, notes);
    const { finalUrl, data, error, warnings, attempts } = end.conclusion;
    const conclusion = {
      ...end.conclusion,
      finalUrl: finalUrl === withoutCredentials(new URL(task.url)).href ? finalUrl : secrets.mask(finalUrl),
      data: secrets.mask(data),
      error: maskError(error, secrets),
      warnings: secrets.mask([...warnings, ...notes]),
      attempts: maskAttempts(attempts, secrets),
    };
    return { ...end, conclusion, followUps };
  }

  /** Turns an attempt that met the login form or a 401 into a wait for the next login, as long as there may be one. */
  async #afterLoggedIn(
    task: Task,
    progress: Progress,
    login: LoggedIn,
    step: SessionStep,
    end: AttemptEnd,
  ): Promise<AttemptEnd> {
    const landings = progress.login?.landings ?? 0;
    if (end.kind !== 'done') {
      end.progress.login = { id: login.id, landings };
      return end;
    }
    if (step.interruption === 'new-login') return startOver(task, progress, 0);
    // robots.txt often forbids the login page, and then the redirect to it is all that shows the session to be lost.
    const barred = step.sentToLogin && end.conclusion.error?.code === 'robots';
    const refused = step.unauthorized && end.conclusion.error?.code === 'http_status';
    if (step.interruption !== 'form' && !barred && !refused) {
      if (landings > 0) await this.#login?.noteHelped(login);
      return end;
    }
    if (landings + 1 < MAX_LANDINGS && (await this.#login?.renew(login))) {
      return startOver(task, { ...progress, login: { id: login.id, landings: landings + 1 } }, 0);
    }
    if (!barred) return end;
    const error = loggedOut(login.marks.page).toInfo();
    const attempts = end.conclusion.attempts.map((one, n, all) => (n === all.length - 1 ? { ...one, error } : one));
    return { ...end, conclusion: concludeWithError(error, attempts) };
  }

  /** Leaves out logout links, and takes secrets out of the others. What it leaves out is added to `notes`. */
  async #safeFollowUps(
    from: Task,
    found: Task[],
    step: SessionStep,
    secrets: Secrets,
    notes: string[],
  ): Promise<Task[]> {
    if (found.length === 0) return found;
    const names = Object.values(this.#setup.options.loginField ?? {});
    const links = (await step.outline())?.links ?? [];
    const saysLogout = logoutByText(links, names);

    return found.flatMap((given) => {
      const task = { ...given, carry: secrets.mask(given.carry), fromListing: secrets.mask(given.fromListing) };
      if (task.fromListing?.unlinked) return [task];
      const logsOut = isLogoutAddress(task.url) || saysLogout(task.url);
      const url = logsOut ? undefined : secrets.withoutSecrets(task.url);
      if (url !== undefined) return [{ ...task, url }];
      const why = logsOut ? 'it looks like a logout link' : 'its path holds a cookie or a password';
      const shown = [withoutQuery(task.url), logoutParameter(task.url)].filter(Boolean).join('?');
      const note = secrets.mask(`a link to ${shown} was not followed, since ${why}`);
      const item = task.fromListing?.item;
      if (item) {
        // An item keeps its row, as one that has no link does.
        const warnings = [...(item.warnings ?? []), note];
        return [
          {
            ...task,
            url: from.url,
            foreign: from.foreign,
            fromListing: { item: { ...item, warnings }, unlinked: true },
          },
        ];
      }
      if (!this.#reported.has(note) && this.#reported.size < MAX_REPORTED_LINKS) {
        this.#reported.add(note);
        notes.push(note);
      }
      return [];
    });
  }
}

/** Sends a URL back to its backlog without its redirect chain. No attempt is spent. */
function startOver({ url }: Task, progress: Progress, delayMs: number): Defer {
  return { kind: 'defer', host: new URL(url).host, delayMs, progress: { ...progress, hop: undefined } };
}

/** An error whose message had to be masked loses its cause, which holds the same secret. */
function maskError(error: ErrorInfo | null, secrets: Secrets): ErrorInfo | null {
  const message = error && secrets.mask(error.message);
  return error === null || message === null || message === error.message ? error : { code: error.code, message };
}

function maskAttempts(attempts: Attempt[], secrets: Secrets): Attempt[] {
  return attempts.map((attempt) => ({ ...attempt, error: maskError(attempt.error, secrets) }));
}

import { mention, UrlError } from '../../model/errors.ts';
import { describeStatus } from '../../model/http-status.ts';
import type { Hop } from '../../model/task.ts';
import { resolveUrl } from '../../model/url.ts';
import type { BatchOptions } from '../../options/core-options.ts';
import { isFileType } from '../../ports/fetcher.ts';
import type { Limiter, Pace } from '../../ports/limiter.ts';
import type { FormReader, PageOutline } from '../../ports/session.ts';
import { exchange } from '../exchange.ts';
import { isUpgrade } from '../home.ts';
import { locationOf } from '../redirect.ts';
import { buildRequest } from '../request.ts';
import { refusalOf, statusError } from '../retry.ts';
import { type HeldToken, noteAnswer, takeToken } from '../token.ts';
import { siteOf } from './cookies.ts';
import type { JarFetcher } from './jar-fetcher.ts';
import {
  chooseForm,
  describeForms,
  type FormMarks,
  fillIn,
  hasLoginForm,
  loginError,
  marksOf,
  type Submission,
  withoutQuery,
} from './login-form.ts';

/** A login's own limit, since `maxRedirects` may be 0 for the batch's URLs. Browsers have the same. */
const MAX_REDIRECTS = 20;
const NO_OUTLINE: PageOutline = { forms: [], links: [], refresh: undefined, alert: undefined };

export interface LoginParts {
  /** The batch's, with its `login` and `loginField`. */
  options: BatchOptions;
  pace: Pace;
  limiter: Limiter;
  reader: FormReader;
}

export interface Answer extends PageOutline {
  url: string;
  status: number;
  /** Where it redirects to. */
  next: URL | undefined;
}

/** A form that is ready to be sent. */
export interface Filled {
  marks: FormMarks;
  submission: Submission;
  pageUrl: string;
}

/**
 * Makes the requests of one login. Each takes a token of its host, for which it waits in the slot. robots.txt is not
 * asked: most sites forbid their login page to crawlers, and the user has named it.
 */
export class LoginClient {
  /** The addresses that were asked. */
  readonly visited: string[] = [];

  readonly #parts: LoginParts;
  readonly #fetcher: JarFetcher;
  readonly #signal: AbortSignal;
  readonly #url: URL;
  readonly #fields: Record<string, string>;

  constructor(parts: LoginParts, fetcher: JarFetcher, signal: AbortSignal) {
    this.#parts = parts;
    this.#fetcher = fetcher;
    this.#signal = signal;
    this.#url = Object.assign(new URL(parts.options.login ?? ''), { hash: '' });
    this.#fields = parts.options.loginField ?? {};
  }

  async fetchForm(): Promise<Filled> {
    const { options, reader } = this.#parts;
    const hadCookies = (await this.#fetcher.cookiesFor(this.#url.href)).length > 0;
    let page = await this.#follow(this.#url, options.render);
    if (hadCookies && chooseForm(page.forms, this.#fields) === undefined) {
      // Many sites show no form to someone who is logged in, as the jar's cookies may be.
      for (const url of this.visited) {
        await this.#fetcher.put((await this.#fetcher.cookiesFor(url)).map((cookie) => ({ ...cookie, expires: 0 })));
      }
      page = await this.#follow(this.#url, options.render);
    }
    const form = chooseForm(page.forms, this.#fields);
    if (form === undefined) {
      const problem = page.status >= 400 ? `answered ${describeStatus(page.status)}` : undefined;
      const shown = withoutQuery(page.url);
      const subject = shown === withoutQuery(this.#url.href) ? 'the page' : shown;
      throw loginError(`${subject} ${problem ?? describeForms(page.forms, this.#fields)}`);
    }
    const submission = await fillIn(form, this.#fields, reader);
    this.#checkReceiver(submission.url, page.url);
    return { marks: marksOf(form, page.url, this.#fields), submission, pageUrl: page.url };
  }

  /** Sends the form, and gives its answer unless that refuses it. Only a 307 or 308 is followed, with the form. */
  async send({ marks, submission, pageUrl }: Filled): Promise<Answer> {
    let { url } = submission;
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const answer = await this.#request(url, { body: submission.body, pageUrl });
      const resends = submission.body !== undefined && (answer.status === 307 || answer.status === 308);
      if (answer.next === undefined || !resends) return this.#unlessRefused(answer, marks, answer.status >= 400);
      url = answer.next;
      this.#checkReceiver(url, pageUrl);
    }
    throw loginError(`the form was redirected more than ${MAX_REDIRECTS} times`);
  }

  /** Follows the redirect that answered the form. The page at its end may be missing, but not forbidden. */
  async land(url: URL, marks: FormMarks): Promise<Answer> {
    const page = await this.#follow(url, false);
    return this.#unlessRefused(page, marks, page.status === 401 || page.status === 403);
  }

  #unlessRefused(answer: Answer, marks: FormMarks, badStatus: boolean): Answer {
    const cameBack = hasLoginForm(marks, answer.forms, answer.url, this.#fields, true);
    if (!cameBack && !badStatus) return answer;
    const problem = cameBack ? 'the form came back' : `the site answered ${describeStatus(answer.status)}`;
    const quote = answer.alert === undefined ? '' : `, saying "${answer.alert}"`;
    throw loginError(`${problem}${quote}; check ${mention('loginField')}`);
  }

  /**
   * The form's values may go to the origin of the login URL or of the form's page, to its HTTPS address, or over HTTPS
   * to another host of its site. They never go in clear if the login URL is HTTPS.
   */
  #checkReceiver(target: URL, pageUrl: string): void {
    const secure = target.protocol === 'https:';
    if (!secure && this.#url.protocol === 'https:') {
      throw loginError(`the form was not sent, since it would go in clear to ${target.origin}`);
    }
    const trusts = (home: URL): boolean =>
      home.origin === target.origin ||
      isUpgrade(home, target) ||
      (secure && home.port === target.port && siteOf(home.hostname) === siteOf(target.hostname));
    if (trusts(this.#url) || trusts(new URL(pageUrl))) return;
    const remedy = `give a page there as ${mention('login')}, or use ${mention('cookieFile')}`;
    throw loginError(`the form was not sent, since it would go to another origin, ${target.origin}; ${remedy}`);
  }

  async #follow(start: URL, render: boolean): Promise<Answer> {
    let url = start;
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const answer = await this.#request(url, { render });
      if (answer.next === undefined) return answer;
      url = answer.next;
    }
    throw loginError(`${withoutQuery(start.href)} redirects more than ${MAX_REDIRECTS} times`);
  }

  async #request(target: URL, how: Pick<Submission, 'body'> & { pageUrl?: string; render?: boolean }): Promise<Answer> {
    const { options, pace, limiter, reader } = this.#parts;
    const { body, pageUrl, render = false } = how;
    const hop: Hop = { url: target.href, trail: [...this.visited], cookies: [], method: 'GET', spentMs: 0 };
    const request = await buildRequest({ url: this.#url.href }, hop, target, options);
    if (pageUrl !== undefined) {
      // Frameworks check these two against forged requests.
      const { origin } = new URL(pageUrl);
      request.headers.referer = origin === target.origin ? pageUrl : `${origin}/`;
      if (body) Object.assign(request.headers, { origin, 'content-type': body.type });
    }
    this.visited.push(request.shownUrl);
    this.#fetcher.fence?.sites.push(siteOf(target.hostname));
    const token = await this.#token(target.host, this.#signal);
    return exchange(
      this.#fetcher,
      {
        ...request,
        method: body ? 'POST' : 'GET',
        body: body?.bytes,
        options: { ...options, render, waitFor: undefined, scroll: 0, accept: '200-499' },
        timeoutMs: options.timeout,
        signal: this.#signal,
        permit: async (url, signal) => void (await this.#token(new URL(url).host, signal)),
      },
      async (page) => {
        const { url, status } = page;
        const refusal = refusalOf(page, options, pace.intervalMs);
        noteAnswer(limiter, target.host, token, refusal);
        if (refusal || status === 408 || status >= 500) {
          throw new UrlError('http_status', statusError(status).message, { retryable: true });
        }
        const location = locationOf(page);
        const unread = location !== undefined || isFileType(page.headers);
        const outline = unread ? NO_OUTLINE : await reader.outline(page, await page.bytes());
        const link = location ?? (outline.forms.length === 0 ? outline.refresh : undefined);
        const next = link === undefined ? undefined : resolveUrl(link, url).url;
        return { ...outline, url, status, next };
      },
    );
  }

  async #token(host: string, signal: AbortSignal): Promise<HeldToken> {
    const { limiter, pace } = this.#parts;
    return (await takeToken(limiter, host, pace, signal, Number.POSITIVE_INFINITY)) as HeldToken;
  }
}

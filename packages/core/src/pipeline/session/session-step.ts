import { mention, UrlError } from '../../model/errors.ts';
import type { Hop, Task } from '../../model/task.ts';
import {
  type ContentFetcher,
  type FetchRequest,
  type FetchResponse,
  firstHeader,
  type ResponseHeaders,
} from '../../ports/fetcher.ts';
import type { FormReader, PageOutline } from '../../ports/session.ts';
import { Chunks, ResponsePage } from '../page.ts';
import { locationOf } from '../redirect.ts';
import { siteOf } from './cookies.ts';
import { type JarFetcher, LoginChanged } from './jar-fetcher.ts';
import type { LoggedIn } from './login.ts';
import { asksForPassword, type Fields, hasLoginForm, isLoginAddress, pageKey, withoutQuery } from './login-form.ts';

/** How much of a page is searched for the login form before its processor gets it. */
const SEARCHED_BYTES = 1024 * 1024;
/** Challenges that ask for credentials in a header, which no login by a form supplies. */
const HTTP_AUTHENTICATION = /^\s*(?:basic|digest|negotiate|ntlm)\b/i;

export interface StepParts {
  task: Task;
  /** Where an earlier step left its redirect chain. */
  hop: Hop | undefined;
  /** The batch's cookie file has cookies for the task's host. */
  fromFile: boolean;
  fetcher: JarFetcher;
  reader: FormReader;
  login: LoggedIn | undefined;
  fields: Fields;
}

/**
 * The fetcher of one step of one URL in a batch with a jar. It fails the attempt as `logged_out` before a processor can
 * take the login form for the page, and keeps the page's HTML for the texts of its links.
 */
export class SessionStep implements ContentFetcher {
  /** Why the last request was not answered, if the session is the cause. */
  interruption: 'form' | 'new-login' | undefined;
  /** Whether the last answer was a redirect to the login page. */
  sentToLogin: boolean;
  /** Whether the last answer was a 401 of the login's site, which is how an API says that the session is lost. */
  unauthorized = false;

  readonly #parts: StepParts;
  #page: { url: string; headers: ResponseHeaders; chunks: Uint8Array[] } | undefined;

  constructor(parts: StepParts) {
    this.#parts = parts;
    this.sentToLogin = parts.hop !== undefined && parts.hop.trail.length > 0 && this.#isLoginPage(parts.hop.url);
  }

  async fetch(url: string, request: FetchRequest): Promise<FetchResponse> {
    const { fetcher, login } = this.#parts;
    this.interruption = undefined;
    this.sentToLogin = false;
    this.unauthorized = false;
    this.#page = undefined;
    const response = await fetcher.fetch(url, request).catch((thrown) => {
      if (!(thrown instanceof LoginChanged)) throw thrown;
      this.interruption = 'new-login';
      throw loggedOut(url);
    });
    const page = new ResponsePage(response.url ?? url, response, Number.POSITIVE_INFINITY);
    this.unauthorized =
      page.status === 401 &&
      login?.sites.includes(siteOf(new URL(page.url).hostname)) === true &&
      !HTTP_AUTHENTICATION.test(firstHeader(page.headers, 'www-authenticate') ?? '');
    const location = locationOf(page);
    if (location !== undefined) {
      this.sentToLogin = URL.canParse(location, url) && this.#isLoginPage(new URL(location, url).href);
      return response;
    }
    if (!/^\s*(?:$|text\/html|application\/xhtml)/i.test(firstHeader(page.headers, 'content-type') ?? ''))
      return response;

    const chunks: Uint8Array[] = [];
    const source = recording(page.body, chunks, request.options.maxBytes);
    this.#page = { url: page.url, headers: page.headers, chunks };
    if (!this.#mayBeLoggedOut(page.url)) return { ...response, body: new Chunks(source) };
    const body = await readAhead(source);
    const isForm =
      login && request.method === 'HEAD' ? !login.formGoes && this.#isLoginPage(page.url) : await this.#hasForm();
    if (!isForm) return { ...response, body };
    await page.discard();
    this.interruption = 'form';
    if (login) throw loggedOut(page.url);
    const remedy = `renew the cookies in ${mention('cookieFile')}, or use ${mention('login')}`;
    throw new UrlError('logged_out', `the site redirected to a login form, at ${withoutQuery(page.url)}; ${remedy}`);
  }

  /** Of the last page, as far as it was read. */
  async outline(): Promise<PageOutline | undefined> {
    return this.#page && this.#parts.reader.outline(this.#page, Buffer.concat(this.#page.chunks));
  }

  /**
   * A form on another site is not this login's, and the login page may show it to anyone who asks for that page. With a
   * cookie file alone the form is not known, so only a redirect to what reads like a login page counts.
   */
  #mayBeLoggedOut(url: string): boolean {
    const { task, login, fromFile } = this.#parts;
    if (login === undefined) return fromFile && isLoginAddress(url) && !isLoginAddress(task.url);
    return login.sites.includes(siteOf(new URL(url).hostname)) && (login.formGoes || !this.#isLoginPage(task.url));
  }

  #isLoginPage(url: string): boolean {
    return pageKey(url) === this.#parts.login?.marks.page;
  }

  async #hasForm(): Promise<boolean> {
    const { login, fields } = this.#parts;
    const { url = '', chunks = [] } = this.#page ?? {};
    const needed = login?.marks.passwords.length === 0 ? /<form/i : /type\s*=\s*["']?password/i;
    if (!needed.test(Buffer.concat(chunks).toString('latin1'))) return false;
    const forms = (await this.outline())?.forms ?? [];
    return login ? hasLoginForm(login.marks, forms, url, fields) : forms.some(asksForPassword);
  }
}

export function loggedOut(url: string): UrlError {
  const problem = `the site answered with its login form, at ${withoutQuery(url)}, and logging in again did not help`;
  return new UrlError('logged_out', `${problem}; check that the user in ${mention('loginField')} may see this page`);
}

/** Passes a body on, and keeps its first `maxBytes` in `chunks`. */
function recording(body: AsyncIterable<Uint8Array>, chunks: Uint8Array[], maxBytes: number): AsyncIterator<Uint8Array> {
  const source = body[Symbol.asyncIterator]();
  let size = 0;
  return {
    async next() {
      const read = await source.next();
      if (read.done || size >= maxBytes) return read;
      size += read.value.length;
      chunks.push(read.value);
      return read;
    },
  };
}

/** Reads the start of a body, and gives the whole. A failure is kept for the reader that gets so far. */
async function readAhead(source: AsyncIterator<Uint8Array>): Promise<AsyncIterable<Uint8Array>> {
  const reads: Promise<IteratorResult<Uint8Array>>[] = [];
  for (let size = 0; size < SEARCHED_BYTES; ) {
    const read = source.next();
    reads.push(read);
    const chunk = await read.catch(() => undefined);
    if (chunk === undefined || chunk.done) break;
    size += chunk.value.length;
  }
  return new Chunks({ next: () => reads.shift() ?? source.next() });
}

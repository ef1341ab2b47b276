// What a batch with a cookie jar needs from its engine, from the HTML package and from a browser.

import type { RawPage } from './processor.ts';

/** The name and value are bytes read as Latin-1, as all header values are. */
export interface Cookie {
  name: string;
  value: string;
  /** In lower case, without a leading dot. */
  domain: string;
  /** It is not sent to the domain's subdomains. */
  hostOnly: boolean;
  path: string;
  secure: boolean;
  httpOnly: boolean;
  /** `SameSite=None`: a rendered page of another site may send it. */
  crossSite: boolean;
  /** Milliseconds since the epoch. Without it the cookie lasts as long as the batch. */
  expires?: number | undefined;
}

/** A batch's cookie jar, for a fetcher that makes further requests of its own, as a browser does. */
export interface CookieAccess {
  /** The cookies for a request. `from` are the addresses of the page and the frame that make it. */
  cookiesFor(url: string, from?: string[]): Promise<Cookie[]>;
  /** Stores the cookies of a response's `Set-Cookie` headers, and gives those that were valid. */
  receive(url: string, headers: string[]): Promise<Cookie[]>;
  /** Stores cookies that a script has set. One that has expired is removed. */
  put(cookies: Cookie[]): Promise<void>;
}

/** The most that one batch's `SessionStore` holds. */
export const MAX_SESSION_BYTES = 32 * 2 ** 20;

export interface SessionWrite {
  field: string;
  value: string;
  /** The write is made only if each of these fields has this value. A field that is not set has the empty one. */
  expected: Record<string, string>;
  /** The write is made even if the store is full. */
  essential: boolean;
}

/**
 * Named texts that all workers of one batch share, and that go when the batch does: its cookies by domain, and the
 * state of its login. A method that fails rejects with a `BackendError`.
 */
export interface SessionStore {
  read(fields: string[]): Promise<string[]> | string[];
  /** Compares and sets. `stopped`: the batch no longer runs. */
  write(write: SessionWrite): Promise<SessionWritten> | SessionWritten;
  /** Stops the batch. Its open URLs end as `login_failed`, with this message. */
  stopBatch(message: string): Promise<void> | void;
}

export type SessionWritten = 'done' | 'changed' | 'full' | 'stopped';

/** An enabled `<input>`, `<button>`, `<select>` or `<textarea>`. */
export interface FormControl {
  /** An input's type in lower case, or `select` or `textarea`. A `<button>` that submits is `submit`. */
  type: string;
  name: string;
  /** What it sends as the page has it. An unchecked box sends nothing, and a `<select multiple>` may send several. */
  values: string[];
  /** A button's text, or an input's `autocomplete`. */
  label: string;
  /** A button's `formaction`, `formmethod` and `formenctype`. */
  overrides?: Partial<FormTarget>;
}

export interface FormTarget {
  /** Absolute, unless it is no valid URL. */
  action: string;
  /** This and `enctype` are in lower case, and empty if the page names none. */
  method: string;
  enctype: string;
}

export interface Form extends FormTarget {
  /** The encoding in which its values are sent. */
  encoding: string;
  controls: FormControl[];
}

export interface PageOutline {
  forms: Form[];
  /** Each `<a href>` as an absolute URL, with its text, its title and the labels of its images. */
  links: { url: string; labels: string[] }[];
  /** Where an immediate meta refresh leads. */
  refresh: string | undefined;
  /** The first text that is marked up as an error message. */
  alert: string | undefined;
}

/** Reads HTML for a session. */
export interface FormReader {
  outline(page: Pick<RawPage, 'url' | 'headers'>, body: Uint8Array): Promise<PageOutline>;
  /** Encodes a name or a value as `application/x-www-form-urlencoded` does. */
  encode(text: string, encoding: string): Promise<string>;
}

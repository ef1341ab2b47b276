import { unescape as percentDecode } from 'node:querystring';
import type { UrlError } from '../model/errors.ts';
import { bodyOf } from '../model/post.ts';
import type { ErrorInfo } from '../model/result.ts';
import type { Hop, Task } from '../model/task.ts';
import { withoutCredentials } from '../model/url.ts';
import type { StageOptions } from '../options/core-options.ts';
import { homeAt } from './home.ts';
import { cookiesFor } from './redirect.ts';

/** The headers that describe a request's body, as the Fetch standard lists them. */
const BODY_HEADERS = ['content-type', 'content-encoding', 'content-language', 'content-location'];

export interface Outgoing {
  /** What goes to the fetcher. */
  url: string;
  /** What may be shown: no credentials and no secret parameters. */
  shownUrl: string;
  headers: Record<string, string>;
  /** Present for a POST, even if it is empty. */
  body?: Uint8Array | undefined;
}

/** The method of a task's first request. A stage that saves needs the body, and so does not try HEAD first. */
export function firstMethod(task: Task, { method }: StageOptions, saves: boolean): Hop['method'] {
  if (task.post !== undefined) return 'POST';
  return method === 'get' || method === 'post' || saves ? 'GET' : 'HEAD';
}

/** Builds one hop's request. Credentials, custom headers and secret parameters go to the task's home only. */
export async function buildRequest(task: Task, hop: Hop, target: URL, options: StageOptions): Promise<Outgoing> {
  const home = homeAt(task, hop, target);
  const trusted = home !== undefined && task.foreign !== true;
  const headers: Record<string, string> = { 'user-agent': options.userAgent, ...(trusted ? options.headers : {}) };

  const login = basicAuthorization(target) ?? (home && basicAuthorization(home));
  if (login !== undefined) headers.authorization ??= login;
  const cookies = hop.cookies.length > 0 ? await cookiesFor(hop, headers.cookie) : '';
  if (cookies !== '') headers.cookie = cookies;

  const body = task.post || options.method === 'post' ? attachBody(task, hop, headers, options) : undefined;

  const bare = withoutCredentials(target);
  const secrets = trusted ? Object.entries(options.secretParams) : [];
  if (secrets.length === 0) return { url: bare.href, shownUrl: bare.href, headers, body };
  const shownUrl = withoutParams(bare, secrets);
  const [address = ''] = shownUrl.split('#');
  const url = `${address}${address.includes('?') ? '&' : '?'}${new URLSearchParams(secrets)}${bare.hash}`;
  return { url, shownUrl, headers, body };
}

/** Gives the body of a POST and sets its type. A GET that a POST led to loses the headers that describe the body. */
function attachBody(task: Task, hop: Hop, headers: Outgoing['headers'], options: StageOptions): Buffer | undefined {
  if (task.post === undefined || hop.method !== 'POST') {
    for (const name of BODY_HEADERS) delete headers[name];
    return undefined;
  }
  const { text, type } = bodyOf(task.post, options);
  if (type !== undefined) headers['content-type'] = type;
  return Buffer.from(text);
}

/** Removes secret parameters that a redirect or a link repeats in its query. They would be sent twice, and shown. */
export function withoutParams(url: URL, params: [name: string, value: string][]): string {
  if (params.length === 0) return url.href;
  const cleaned = new URL(url);
  for (const [name, value] of params) {
    if (cleaned.searchParams.has(name, value)) cleaned.searchParams.delete(name, value);
  }
  return cleaned.href;
}

/** The header value for the credentials in a URL, if it has any. */
export function basicAuthorization({ username, password }: URL): string | undefined {
  if (username === '' && password === '') return undefined;
  return `Basic ${Buffer.from(`${percentDecode(username)}:${percentDecode(password)}`).toString('base64')}`;
}

/** Masks the secret parameters in text from a server, which may echo them in a redirect or an error. */
export function maskParams(text: string, { secretParams }: StageOptions): string {
  const secrets = Object.values(secretParams);
  if (secrets.length === 0) return text;
  return secrets.flatMap(spellingsOf).reduce((masked, secret) => masked.replaceAll(secret, '***'), text);
}

/** An error as a result carries it. If its message had to be masked, the cause is dropped: it holds the same secret. */
export function maskedInfo(error: UrlError, ...stages: StageOptions[]): ErrorInfo {
  const info = error.toInfo();
  const message = stages.reduce(maskParams, info.message);
  return message === info.message ? info : { code: info.code, message };
}

/**
 * Masks `name=secret` in what was read from a page, which may repeat its own address. A bare value is left, since a
 * short one would match ordinary text. Data that holds no secret is given back as it is.
 */
export function maskEchoes<Data>(data: Data, { secretParams }: StageOptions): Data {
  const params = Object.entries(secretParams);
  if (params.length === 0) return data;
  const echoes = params.flatMap(([name, secret]) => spellingsOf(secret).map((value) => [`${name}=`, value]));
  const mask = (text: string): string =>
    echoes.reduce((masked, [opener, value]) => masked.replaceAll(`${opener}${value}`, () => `${opener}***`), text);
  try {
    const json = JSON.stringify(data, (_, value) => (typeof value === 'string' ? mask(value) : value));
    return json === JSON.stringify(data) ? data : JSON.parse(json);
  } catch {
    // Data that is not JSON stays unmasked. Only a library user's processor can return it, and only to that user.
    return data;
  }
}

function spellingsOf(secret: string): string[] {
  return [secret, encodeURIComponent(secret), new URLSearchParams({ '': secret }).toString().slice(1)];
}

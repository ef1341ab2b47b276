import { unescape as percentDecode } from 'node:querystring';
import type { Cookie } from '../../ports/session.ts';
import type { Fields, FormMarks } from './login-form.ts';

const MASK = '***';
/** A shorter value is too likely to be ordinary text. Such a cookie is masked only by its name, and a password as a word. */
const MIN_LENGTH = 8;
const MAX_WORD_LENGTH = 64;
const BASE64 = /^[A-Za-z\d+/]+={0,2}$/;
const SECRET_FIELD = /pass|pwd|secret|token|otp|(?:^|[^a-z])(?:pw|pin|key)(?:$|[^a-z])/i;
const SECRET_COOKIE = /sess|sid|auth|token|[cx]srf|jwt|key|login|remember|secret/i;
const LOOKS_RANDOM = /(?=[a-z]{0,15}\d)[a-z\d]{16}/i;

/** Masks a batch's passwords, and the cookies of one attempt, in what a site sent back. */
export class Secrets {
  /** The values that are masked wherever they stand. */
  readonly #values: string[] = [];
  readonly #patterns: RegExp[] = [];
  /** Cookies that are masked only beside their name. The value alone may be data, such as the name of the last product seen. */
  readonly #pairs: [name: string, value: string][] = [];

  constructor(fields: Fields = {}, form: FormMarks | undefined, cookies: Iterable<Cookie>) {
    for (const [name, value] of Object.entries(fields)) {
      if (value === '' || !(form?.passwords.includes(name) || SECRET_FIELD.test(name))) continue;
      if (value.length >= MIN_LENGTH) this.#values.push(value);
      this.#patterns.push(patternOf(value));
    }
    for (const { name, value, httpOnly } of cookies) {
      const secret = httpOnly || SECRET_COOKIE.test(name) || LOOKS_RANDOM.test(value);
      const long = value.length >= MIN_LENGTH;
      if (secret && long) this.#values.push(...spellingsOf(value));
      else if ((secret || long) && value !== '') this.#pairs.push([name, value]);
    }
    this.#values.sort((a, b) => b.length - a.length);
  }

  /** Masks every text in plain data, keys included. Data that holds no secret is given back as it is. */
  mask<Data>(data: Data, within = new Set<unknown>()): Data {
    if (this.#values.length + this.#patterns.length + this.#pairs.length === 0) return data;
    if (typeof data === 'string') return this.#maskText(data) as Data;
    if (typeof data !== 'object' || data === null || ArrayBuffer.isView(data) || within.has(data)) return data;
    within.add(data);
    const before = Object.entries(data);
    const isList = Array.isArray(data);
    const after = before.map(
      ([key, value]) => [isList ? key : this.#maskKey(key), this.#maskField(key, value, within)] as const,
    );
    within.delete(data);
    if (after.every(([key, value], n) => key === before[n]?.[0] && Object.is(value, before[n][1]))) return data;
    return (isList ? after.map(([, value]) => value) : Object.fromEntries(after)) as Data;
  }

  /**
   * A link without the parameters that repeat a secret, as `;jsessionid=` does: it will be a result's `url`. Gives
   * nothing if a segment of its path is one.
   */
  withoutSecrets(link: string): string | undefined {
    if (this.#values.length === 0) return link;
    const isSecret = (text: string): boolean =>
      [text, percentDecode(text), percentDecode(text.replaceAll('+', ' '))].some((one) => this.#values.includes(one));
    const cleaned = link.replace(/[?&;][^?&;=#]*=([^&;?#]*)/g, (parameter, value) =>
      isSecret(value) ? (parameter.startsWith('?') ? '?' : '') : parameter,
    );
    if (cleaned.split(/[/?#]/).slice(3).some(isSecret)) return undefined;
    return cleaned === link ? link : cleaned.replace('?&', '?').replace(/\?(?=#|$)/, '');
  }

  #maskField(key: string, value: unknown, within: Set<unknown>): unknown {
    return this.#pairs.some((pair) => pair[0] === key && pair[1] === value) ? MASK : this.mask(value, within);
  }

  /** A key is masked only by the long values, so that a password such as "title" renames no field. */
  #maskKey(key: string): string {
    return this.#values.reduce((masked, value) => masked.replaceAll(value, MASK), key);
  }

  #maskText(text: string): string {
    // A short password would be found in base64 by chance, and masking it would spoil the whole.
    if (text.length > MAX_WORD_LENGTH && BASE64.test(text)) return this.#maskKey(text);
    let masked = this.#patterns.reduce((rest, pattern) => rest.replace(pattern, MASK), this.#maskKey(text));
    for (const [name, value] of this.#pairs) {
      // The same pair in a URL's query, or within a longer one, is not the cookie.
      masked = masked.replaceAll(`${name}=${value}`, (pair, at: number, whole: string) =>
        /[?&\w-]/.test(whole[at - 1] ?? '') || /\w/.test(whole[at + pair.length] ?? '') ? pair : `${name}=${MASK}`,
      );
    }
    return masked;
  }
}

function spellingsOf(bytes: string): string[] {
  const text = Buffer.from(bytes, 'latin1')
    .toString()
    .replace(/^"(.*)"$/, '$1');
  const spellings = new Set([bytes, text, percentDecode(text), encodeURIComponent(text)]);
  return [...spellings].filter(({ length }) => length >= MIN_LENGTH - 2);
}

/** Matches a password however its punctuation is escaped: for a URL, for HTML, or with a backslash as in Markdown. */
function patternOf(password: string): RegExp {
  const parts = Array.from(password, (character) => {
    if (/[a-z\d]/i.test(character)) return character;
    const literal = `\\u{${character.codePointAt(0)?.toString(16)}}`;
    const percent = Buffer.from(character).toString('hex').replace(/../g, '%$&');
    return `(?:&#?\\w{2,8};|${percent}|%[\\da-f]{2}|\\\\?${literal}${character === ' ' ? '|\\+' : ''})`;
  });
  if (password.length >= MIN_LENGTH) return new RegExp(parts.join(''), 'giu');
  const anyCase = parts.join('').replaceAll('[\\da-f]', '[\\da-fA-F]');
  return new RegExp(`(?<![\\p{L}\\p{N}])${anyCase}(?![\\p{L}\\p{N}])`, 'gu');
}

// Reads the cookie files that curl, wget and browser extensions write. The packages that read Netscape's format open a
// file themselves and pass over a bad line in silence. No error here quotes the file, since any part may be a secret.

import { isRecord } from '../model/json.ts';
import type { Cookie } from '../ports/session.ts';

const HTTP_ONLY = /^#HttpOnly_/i;
/** Domain, subdomains, path, secure, expiry, name and value. Copying through a terminal turns the tabs into spaces. */
const SPACED_LINE = /^(\S+) +(true|false) +(\S+) +(true|false) +(\S+) +(\S+)(?: +(.*))?$/i;
const FLAG = /^(?:true|false)$/i;
const SECONDS = /^-?\d+(?:\.\d+)?$/;
const NOT_IN_HEADER = /[\p{Cc};]/u;

/** Its message reads on from the option's name. */
export class CookieFileError extends Error {}

/** Takes Netscape's format, or JSON: a list of cookies, or an object with one as `cookies`. */
export function parseCookieFile(file: string): Cookie[] {
  const text = file.replaceAll('\ufeff', '');
  const cookies = /^\s*[[{]/.test(text) ? fromJson(text) : text.split(/\r\n?|\n/).flatMap(fromLine);
  if (cookies.length === 0) throw new CookieFileError('holds no cookie');
  return cookies;
}

function fromLine(given: string, index: number): Cookie[] {
  const place = `line ${index + 1}`;
  const httpOnly = HTTP_ONLY.test(given.trimStart());
  const line = given.trim().replace(HTTP_ONLY, '');
  if (line === '' || line.startsWith('#')) return [];
  const fields = line.includes('\t') ? line.split('\t') : (SPACED_LINE.exec(line)?.slice(1) ?? []);
  const [domain = '', subdomains = '', path = '', secure = '', expiry = '', name = '', value = ''] = fields.map(
    (field) => field?.trim(),
  );
  if (fields.length < 6 || fields.length > 7 || !FLAG.test(subdomains) || !FLAG.test(secure)) {
    throw new CookieFileError(
      `must hold cookies as JSON or in Netscape's format, but ${place} is not the seven tab-separated fields ` +
        'domain, TRUE or FALSE, path, TRUE or FALSE, expiry, name and value',
    );
  }
  return [
    checked(place, {
      name,
      value,
      domain,
      hostOnly: /^false$/i.test(subdomains),
      path,
      secure: /^true$/i.test(secure),
      httpOnly,
      crossSite: false,
      expires: expiryOf(place, expiry),
    }),
  ];
}

function fromJson(text: string): Cookie[] {
  let parsed: unknown;
  try {
    parsed = JSON.parse(text);
  } catch {
    throw new CookieFileError('begins like JSON, but is not valid JSON');
  }
  const list = isRecord(parsed) ? parsed.cookies : parsed;
  if (!Array.isArray(list)) throw new CookieFileError('must be a JSON list of cookies, or have one as "cookies"');
  return list.map((entry: unknown, index) => {
    const place = `cookie ${index + 1}`;
    const fields = isRecord(entry) ? entry : {};
    const { name, value, domain, path, sameSite } = fields;
    if (typeof name !== 'string' || typeof value !== 'string' || typeof domain !== 'string') {
      throw new CookieFileError(`needs "name", "value" and "domain" as text in ${place}`);
    }
    const flag = (key: string): boolean | undefined => {
      const given = fields[key] ?? undefined;
      if (given === undefined || typeof given === 'boolean') return given;
      throw new CookieFileError(`needs true or false as "${key}" in ${place}`);
    };
    return checked(place, {
      name,
      value,
      domain,
      hostOnly: flag('hostOnly') ?? !domain.startsWith('.'),
      path: typeof path === 'string' ? path : '/',
      secure: flag('secure') ?? false,
      httpOnly: flag('httpOnly') ?? false,
      crossSite: /^(?:none|no_restriction)$/i.test(String(sameSite)),
      expires: expiryOf(place, String(fields.expirationDate ?? fields.expires ?? fields.expiry ?? '')),
    });
  });
}

/** Seconds since the epoch, or an ISO time. curl writes 0 for a cookie without an expiry, and Playwright -1. */
function expiryOf(place: string, text: string): number | undefined {
  if (text === '') return undefined;
  if (SECONDS.test(text)) return Number(text) > 0 ? Number(text) * 1000 : undefined;
  const time = /^\d{4}-\d\d-\d\dT/.test(text) ? Date.parse(text) : Number.NaN;
  if (Number.isNaN(time)) throw new CookieFileError(`has an expiry in ${place} that is not seconds since 1970`);
  return time;
}

function checked(place: string, cookie: Cookie): Cookie {
  const { name, value, path } = cookie;
  const host = cookie.domain.replace(/^\./, '');
  // curl writes an IPv6 address without its brackets.
  const address = `http://${/^[\da-f]*:[\da-f]*:/i.test(host) ? `[${host}]` : host}`;
  if (/[/@?#"]/.test(host) || !URL.canParse(address)) throw new CookieFileError(`has no valid domain in ${place}`);
  if (NOT_IN_HEADER.test(name + value) || name.includes('=')) {
    throw new CookieFileError(`has a character in ${place} that a cookie's name or value cannot hold`);
  }
  if ((name + value).includes('\ufffd')) throw new CookieFileError(`has bytes in ${place} that are not UTF-8`);
  if (path !== '' && !path.startsWith('/')) throw new CookieFileError(`has a path in ${place} that lacks its first /`);
  const asBytes = (text: string): string => Buffer.from(text).toString('latin1');
  return {
    ...cookie,
    name: asBytes(name),
    value: asBytes(value),
    domain: new URL(address).hostname,
    path: path || '/',
  };
}

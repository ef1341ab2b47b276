// The options of a batch's cookie jar and login.

import * as z from 'zod';
import { mention, OptionError } from '../model/errors.ts';
import { CookieFileError, parseCookieFile } from './cookie-file.ts';
import { option } from './declaration.ts';
import { schemas } from './schemas.ts';

const MAX_COOKIE_FILE_LENGTH = 4 * 2 ** 20;
const FROM_VARIABLE = 'env:';

// `cookieFile` and `loginField` stay out of fingerprints, so that a journal holds no digest of a password and a run can
// be resumed with fresh cookies. No cache key needs them, since a batch with a jar shares no result.
export const SESSION_OPTIONS = {
  cookies: option({
    // `false` becomes unset, so that it leaves the cache's fingerprint as it is.
    schema: schemas.boolean.transform((given) => given || undefined),
    help: 'keep one cookie jar for the batch, which then neither reads nor fills the cache',
    flag: { usage: '--cookies', group: 'Session' },
  }),
  cookieFile: option({
    schema: schemas.text.max(MAX_COOKIE_FILE_LENGTH, { error: 'must be 4MB at most' }).superRefine(checkCookieFile),
    affectsResult: false,
    help: "the text of a cookie file, in Netscape's format or as JSON, which fills the jar first",
    flag: {
      usage: '--cookie-file <file>',
      group: 'Session',
      help: "fill the jar from this file, in Netscape's format or as JSON",
      reads: 'file',
    },
  }),
  login: option({
    schema: schemas.httpUrl,
    needs: { option: 'loginField', problem: `needs the values for its form, in ${mention('loginField')}` },
    help: "send this page's form before the batch begins, and keep its cookies",
    flag: { usage: '--login <url>', group: 'Session' },
  }),
  loginField: option({
    schema: z
      .record(schemas.text, z.string({ error: 'must be text' }), { error: "must map the form's field names to text" })
      .refine((fields) => Object.keys(fields).length > 0, { error: 'must name a field' }),
    affectsResult: false,
    needs: { option: 'login', problem: `works only with ${mention('login')}` },
    help: "an object of values for the login form's fields",
    flag: {
      usage: '--login-field <name=value>',
      group: 'Session',
      help: 'fill in a field of the login form; name=env:VAR reads a variable',
      reads: 'list',
      convert: (pairs: string[]) => withVariables(Object.fromEntries(pairs.map(splitField))),
      mask: (pair) => pair.replace(/=(?!env:\w+$).*/s, '=***'),
    },
  }),
};

/** Takes a batch's options as they were given, and turns the jar on if another option implies it. */
export function withImpliedJar(given: Readonly<Record<string, unknown>>): Readonly<Record<string, unknown>> {
  return given.login === undefined && given.cookieFile === undefined ? given : { ...given, cookies: true };
}

/**
 * Replaces each `env:VAR` with that variable of this process. Only whoever submits a batch may call it: on a worker or
 * in the HTTP API it would send their secrets to any site that a batch names.
 */
export function withVariables(fields: Record<string, string>): Record<string, string> {
  const resolved = Object.entries(fields).map(([name, value]) => {
    if (!namesVariable(value)) return [name, value];
    const variable = value.slice(FROM_VARIABLE.length);
    if (process.env[variable]) return [name, process.env[variable]];
    const which = /^\w+$/.test(variable) ? `the variable ${variable}` : 'a variable';
    throw new OptionError('loginField', `takes "${name}" from ${which}, which is not set or is empty`);
  });
  return Object.fromEntries(resolved);
}

export function namesVariable(value: unknown): boolean {
  return typeof value === 'string' && value.startsWith(FROM_VARIABLE);
}

function splitField(pair: string, index: number, all: string[]): [string, string] {
  const equals = pair.indexOf('=');
  // The error does not quote the pair, since that may be a password.
  if (equals < 1) throw new OptionError('loginField', 'must have the form name=value or name=env:VAR');
  const name = pair.slice(0, equals);
  if (all.slice(0, index).some((other) => other.startsWith(`${name}=`))) {
    throw new OptionError('loginField', `names "${name}" twice`);
  }
  return [name, pair.slice(equals + 1)];
}

function checkCookieFile(text: string, context: z.RefinementCtx): void {
  try {
    parseCookieFile(text);
  } catch (thrown) {
    if (!(thrown instanceof CookieFileError)) throw thrown;
    const isPath = /^[\w./\\:~-]+\.(?:txt|json|jar)$/.test(text);
    context.addIssue(isPath ? 'must be the text of a cookie file, not its name' : thrown.message);
  }
}

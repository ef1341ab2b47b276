import { BackendError, mention, messageOf, UnavailableError } from '@fanfetch/core';

/** A script has a bug, or met a stored value that it cannot read. Unlike an outage, this does not pass by itself. */
class ScriptError extends Error {}

/**
 * Translates an error of ioredis. A failure that has a remedy becomes an `UnavailableError` that names it. The original
 * is never kept as the cause, because it carries its command, which may hold a login or a batch's headers.
 */
export function explainRedisError(thrown: unknown, address: string): unknown {
  if (!(thrown instanceof Error)) return thrown;
  if (thrown.name === 'MaxRetriesPerRequestError') return unreachable(address, 'the connection was lost');
  if (thrown.name !== 'ReplyError') return thrown;
  const reply = thrown.message.replace(/ script: .*/s, '');
  if (/\bOOM\b/.test(reply)) return new UnavailableError(`Redis at ${address} is out of memory; raise its maxmemory`);
  if (/\b(?:NOPERM|MISCONF|NOREPLICAS|ACL|user executing the script)\b/.test(reply))
    return new UnavailableError(`Redis at ${address} says: ${reply}`);
  const lasting = /\b(?:user_script|WRONGTYPE)\b/.test(thrown.message) && !/\b(?:READONLY|MASTERDOWN)\b/.test(reply);
  return new (lasting ? ScriptError : Error)(`Redis at ${address} says: ${thrown.message}`);
}

/**
 * Rethrows the explained error of a Redis call made during a URL's step. A failure of Redis becomes a `BackendError`,
 * for which the URL is put back. A script's own error stays as it is and fails the URL, since it would come again.
 */
export function rethrowForStep(thrown: unknown): never {
  throw thrown instanceof ScriptError ? thrown : new BackendError(thrown);
}

export function unreachable(address: string, cause: unknown): UnavailableError {
  const reason = reasonOf(cause);
  return new UnavailableError(
    /^(?:NOAUTH|WRONGPASS|NOPERM)\b/.test(reason)
      ? `Redis at ${address} refused the login (${reason}); give it as redis://user:password@host in ${mention('redis')} or FANFETCH_REDIS`
      : `cannot reach Redis at ${address} (${reason}); start one with "fanfetch up", or name another with ${mention('redis')}`,
  );
}

/** A connection error in a few words: its code, or the start of its message. */
export function reasonOf(cause: unknown): string {
  const { code } = cause as { code?: unknown };
  return typeof code === 'string' ? code : messageOf(cause).replace(/\s+/g, ' ').slice(0, 200);
}

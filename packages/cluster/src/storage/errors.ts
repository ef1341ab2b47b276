import { BackendError, mention, messageOf, UnavailableError } from '@fanfetch/core';

/** A script has a bug, or met a stored value that it cannot read. Unlike an outage, this does not pass by itself. */
class ScriptError extends Error {}

/** Redis answers, but cannot serve the namespace. The message follows "Redis at <address>". */
export class RedisStateError extends Error {
  /** Whether the state may end by itself within moments. */
  readonly passing: boolean;

  constructor(message: string, { passing = false } = {}) {
    super(message);
    this.passing = passing;
  }
}

const MIGRATING = "is moving this namespace's slot to another node; try again when the migration is over";

/** The replies by which a server turns a command down, without running it, because of the server's own state. */
const REFUSALS = {
  READONLY: 'is a read-only replica; give the address of its master',
  MASTERDOWN: 'is a replica that has lost its master; give the address of the master',
  LOADING: 'is still loading its data; try again when it has finished',
  BUSY: 'is busy with a script or command that does not end; wait for it, or stop it with SCRIPT KILL',
  CLUSTERDOWN: 'is in cluster mode, and the cluster is down; see CLUSTER INFO',
  MOVED: 'is in cluster mode, and its nodes disagree on which of them holds this namespace',
  ASK: MIGRATING,
  TRYAGAIN: MIGRATING,
} as const;

type Refusal = keyof typeof REFUSALS;

export function refusalIn(reply: string): Refusal | undefined {
  // Redis 6.2 wraps the refusal of a script's command in an error of its own.
  const [, code = ''] = /^(?:ERR Error running script .*? -)?([A-Z]+) /.exec(reply) ?? [];
  return Object.hasOwn(REFUSALS, code) ? (code as Refusal) : undefined;
}

export function refusalOf(code: Refusal): RedisStateError {
  return new RedisStateError(REFUSALS[code].replace(/;|$/, ` (${code})$&`), { passing: code !== 'READONLY' });
}

/** The state of Redis that an error stands for, if it stands for one. */
export function stateOf(thrown: unknown): RedisStateError | undefined {
  if (thrown instanceof RedisStateError) return thrown;
  const code = thrown instanceof Error && thrown.name === 'ReplyError' ? refusalIn(thrown.message) : undefined;
  return code && refusalOf(code);
}

export function noAnswer(): Error {
  return new Error('no answer in time');
}

/**
 * Translates an error of ioredis. A failure that has a remedy becomes an `UnavailableError` that names it. The original
 * is never kept as the cause, because it carries its command, which may hold a login or a batch's headers.
 * `outageCause` is why the connection is down, if it is.
 */
export function explainRedisError(thrown: unknown, address: string, outageCause?: unknown): unknown {
  if (!(thrown instanceof Error)) return thrown;
  if (thrown.name === 'MaxRetriesPerRequestError')
    return unreachable(address, stateOf(outageCause) ?? 'the connection was lost');
  if (stateOf(thrown)) return unreachable(address, thrown);
  if (thrown.name !== 'ReplyError') return thrown;
  const reply = thrown.message.replace(/ script: .*/s, '');
  if (/\bOOM\b/.test(reply))
    return new UnavailableError(
      `Redis at ${address} is out of memory; free some with "fanfetch delete", or raise maxmemory`,
    );
  if (/\b(?:NOPERM|MISCONF|NOREPLICAS|ACL|user executing the script)\b/.test(reply))
    return new UnavailableError(`Redis at ${address} says: ${reply}`);
  const lasting = /\b(?:user_script|WRONGTYPE)\b/.test(thrown.message);
  return new (lasting ? ScriptError : Error)(`Redis at ${address} says: ${thrown.message}`);
}

/**
 * Rethrows the explained error of a Redis call made during a URL's step. A failure of Redis becomes a `BackendError`,
 * for which the URL is put back. A script's own error stays as it is and fails the URL, since it would come again.
 */
export function rethrowForStep(thrown: unknown): never {
  throw thrown instanceof ScriptError ? thrown : new BackendError(thrown);
}

/** What a failure to connect says of the server, by its reason. */
const DIAGNOSES: [reason: RegExp, finding: string, remedy: string][] = [
  [
    /^(?:NOAUTH|WRONGPASS|NOPERM)\b/,
    'refused the login',
    `give it as redis://user:password@host in ${mention('redis')} or FANFETCH_REDIS`,
  ],
  [
    /^ERR_SSL_.*ALERT_(?:\w*CERTIFICATE|UNKNOWN_CA|HANDSHAKE_FAILURE)/,
    'wants a client certificate that it trusts',
    `give one with ${mention('redisCert')} and ${mention('redisKey')}`,
  ],
  [
    /SELF_SIGNED|^UNABLE_TO_(?:VERIFY|GET_ISSUER)/,
    'has a certificate from an unknown authority',
    `give the authority with ${mention('redisCa')}`,
  ],
  [/CERT_ALTNAME/, 'has a certificate for another name', 'use that name in the address'],
  [/^ERR max number of clients/, 'takes no more connections', 'raise its maxclients'],
  [/^CERT_/, 'has a certificate that is not valid', 'replace it'],
  [/^ERR_SSL_(?:WRONG_VERSION|PACKET_LENGTH)/, 'does not speak TLS', 'check the port, or use redis://'],
  [/^(?:Unknown RESP|ERR unknown command)/, 'does not answer as Redis does', 'check the host and the port'],
  [
    /^(?:ECONNRESET|EPIPE|Connection is closed)/,
    'closed the connection',
    `check the port, and whether it needs rediss:// or ${mention('redisCert')}`,
  ],
];

export function unreachable(address: string, cause: unknown): UnavailableError {
  const state = stateOf(cause);
  if (state) return new UnavailableError(`Redis at ${address} ${state.message}`);
  const reason = reasonOf(cause);
  const [, finding, remedy] = DIAGNOSES.find(([pattern]) => pattern.test(reason)) ?? [];
  return new UnavailableError(
    finding === undefined
      ? `cannot reach Redis at ${address} (${reason}); start one with "fanfetch up", or name another with ${mention('redis')}`
      : `Redis at ${address} ${finding} (${reason}); ${remedy}`,
  );
}

/** A connection error in a few words: the state of Redis, the error's code, or the start of its message. */
export function reasonOf(cause: unknown): string {
  const state = stateOf(cause);
  if (state) return `Redis ${state.message.replace(/;.*/, '')}`;
  const { code } = cause as { code?: unknown };
  if (typeof code === 'string') return code;
  // A server that knows neither HELLO nor AUTH repeats their arguments, and with them the password.
  const message = messageOf(cause).replace(/,? with args beginning with.*/s, '');
  return message.replace(/\s+/g, ' ').slice(0, 200);
}

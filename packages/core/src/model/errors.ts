import type { ErrorCode, ErrorInfo } from './result.ts';
import { maskSecrets } from './url.ts';

const TRANSIENT: ReadonlySet<ErrorCode> = new Set(['dns', 'connect', 'timeout', 'truncated']);
const MAX_MESSAGE_LENGTH = 1000;

export interface UrlErrorOptions {
  cause?: unknown;
  /** Whether another attempt may succeed. By default true for `dns`, `connect`, `timeout` and `truncated`. */
  retryable?: boolean;
}

/** Fails one attempt at one URL. Fetchers and processors throw it to choose the code and whether to retry. */
export class UrlError extends Error {
  override readonly name = 'UrlError';
  readonly code: ErrorCode;
  readonly retryable: boolean;

  constructor(code: ErrorCode, message: string, options: UrlErrorOptions = {}) {
    super(message, 'cause' in options ? { cause: options.cause } : undefined);
    this.code = code;
    this.retryable = options.retryable ?? TRANSIENT.has(code);
  }

  /** The form that results carry. The cause rides along unenumerated, so that it is never serialised. */
  toInfo(): ErrorInfo {
    const info = { code: this.code, message: maskSecrets(this.message).slice(0, MAX_MESSAGE_LENGTH) };
    return Object.defineProperty(info, 'cause', { value: this.cause ?? this });
  }
}

/** Bad options or unreadable input. A command exits with 2, and the HTTP API answers 400. */
export class UsageError extends Error {
  override readonly name: string = 'UsageError';
}

/** Names the option apart from the problem, so that the command line can show it as a flag. */
export class OptionError extends UsageError {
  override readonly name = 'OptionError';
  /** The option's path in camelCase, such as `retryDelay` or `stages.images.rate`. */
  readonly option: string;
  readonly problem: string;

  constructor(option: string, problem: string) {
    super(`${option} ${problem}`);
    this.option = option;
    this.problem = problem;
  }
}

/** Redis, a browser or another needed service cannot be used. A command exits with 3. */
export class UnavailableError extends Error {
  override readonly name: string = 'UnavailableError';
}

/** A folder or a bucket is full, away or refuses access. The message names it and the cause. */
export class StorageError extends UnavailableError {
  override readonly name = 'StorageError';
}

/** One object cannot be used though its store works, as when a folder has its name or the name is too long. */
export class ObjectError extends StorageError {
  /** Whether writing the object anew may succeed. */
  readonly retryable: boolean;

  constructor(message: string, { cause, retryable = false }: UrlErrorOptions = {}) {
    super(message, { cause });
    this.retryable = retryable;
  }
}

/** An engine's limiter or store failed, as when Redis is away. It is no fault of the URL, whose step is run again. */
export class BackendError extends Error {
  override readonly name = 'BackendError';

  constructor(cause: unknown) {
    super(messageOf(cause), { cause });
  }
}

/** Names an option in a message, as the library and the HTTP API spell it. The command line shows its flag instead. */
export function mention(option: string, value?: false): string {
  return `\`options.${option}${value === false ? ': false' : ''}\``;
}

/** Finds each `mention` in a text. */
export const MENTION = /`options\.(\w+)(: false)?`/g;

export function messageOf(thrown: unknown): string {
  if (thrown instanceof Error) return thrown.message;
  try {
    return String(thrown);
  } catch {
    // An object without a prototype has no text form.
    return Object.prototype.toString.call(thrown);
  }
}

/** Keeps a `UrlError` as it is, and gives anything else the code of the step that threw it. */
export function asUrlError(thrown: unknown, code: ErrorCode): UrlError {
  return thrown instanceof UrlError ? thrown : new UrlError(code, messageOf(thrown), { cause: thrown });
}

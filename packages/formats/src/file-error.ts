import { getSystemErrorMap } from 'node:util';
import { messageOf, UsageError } from '@fanfetch/core';

export function codeOf(thrown: unknown): string | undefined {
  return (thrown as NodeJS.ErrnoException | undefined)?.code;
}

/** A file or a stream of output cannot be written. */
export class WriteError extends UsageError {}

/** Whether an error from `fileError` says that the disk, a quota or the limit on a file's size has no room left. */
export function isDiskFull({ cause }: Error): boolean {
  return ['ENOSPC', 'EDQUOT', 'EFBIG'].includes(codeOf(cause) ?? '');
}

/**
 * Makes an error such as `cannot read urls.txt: permission denied`, without the system call and code that Node adds.
 */
export function fileError(verb: 'read' | 'write', name: string, cause: unknown): UsageError {
  if (cause instanceof UsageError) return cause;
  const { errno, syscall } = cause as NodeJS.ErrnoException;
  const reason = errno !== undefined && syscall !== undefined ? getSystemErrorMap().get(errno)?.[1] : undefined;
  const message = `cannot ${verb} ${name}: ${reason ?? messageOf(cause)}`;
  return verb === 'write' ? new WriteError(message, { cause }) : new UsageError(message, { cause });
}

import { getSystemErrorMap } from 'node:util';
import { messageOf, UsageError } from '@fanfetch/core';

export function codeOf(thrown: unknown): string | undefined {
  return (thrown as NodeJS.ErrnoException | undefined)?.code;
}

/**
 * Makes an error such as `cannot read urls.txt: permission denied`, without the system call and code that Node adds.
 */
export function fileError(verb: 'read' | 'write', name: string, cause: unknown): UsageError {
  if (cause instanceof UsageError) return cause;
  const { errno, syscall } = cause as NodeJS.ErrnoException;
  const reason = errno !== undefined && syscall !== undefined ? getSystemErrorMap().get(errno)?.[1] : undefined;
  return new UsageError(`cannot ${verb} ${name}: ${reason ?? messageOf(cause)}`, { cause });
}

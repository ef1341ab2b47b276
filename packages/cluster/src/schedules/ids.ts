import { UsageError } from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';

export class UnknownScheduleError extends UsageError {
  override readonly name = 'UnknownScheduleError';

  constructor(id: string) {
    super(`there is no schedule ${JSON.stringify(id)}; it may be in another namespace`);
  }
}

/** Checks an id from outside. An id becomes part of key names, so it must not be able to name another key. */
export function isScheduleId(id: string): boolean {
  return /^\w[\w.-]{0,63}$/.test(id);
}

/** The oldest first. */
export function listScheduleIds(cluster: Cluster): Promise<string[]> {
  return cluster.redis.zrange(cluster.key('schedules'), 0, '-1');
}

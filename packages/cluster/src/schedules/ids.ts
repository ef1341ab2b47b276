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

/** The oldest first. By default all of them. */
export function listScheduleIds(cluster: Cluster, from = 0, to = -1): Promise<string[]> {
  return cluster.redis.zrange(cluster.key('schedules'), from, String(to));
}

/** How many schedules are worked on at once, so that Redis serves others between them. */
export const SCHEDULES_AT_ONCE = 20;

/** Does some work for each schedule, a few at a time, and gives the results in order. */
export async function mapSchedules<From, To>(schedules: From[], work: (schedule: From) => Promise<To>): Promise<To[]> {
  const results: To[] = [];
  for (let from = 0; from < schedules.length; from += SCHEDULES_AT_ONCE) {
    results.push(...(await Promise.all(schedules.slice(from, from + SCHEDULES_AT_ONCE).map(work))));
  }
  return results;
}

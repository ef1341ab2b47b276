/**
 * Maintenance tasks: expiry, deadlines, cancellation, and other work that is due at a set time or is too large for one
 * script call. Any process may run any of them, any number of times.
 */
import { randomUUID } from 'node:crypto';
import {
  cancelRows,
  fanOutResult,
  packBatch,
  purgeBatch,
  requeueRows,
  sealBatch,
  stopBatch,
} from '../batches/lifecycle.ts';
import type { Cluster } from '../cluster.ts';
import { Loop, type Stoppable } from '../loop.ts';
import { advanceSchedule } from '../schedules/runs.ts';
import { MAINTENANCE } from '../storage/constants.ts';
import { defineListScript, defineScript, type NoArgs } from '../storage/script.ts';
import { removeJobs } from './remove-jobs.ts';

const POLL_MS = 250;
const PULSE_MS = 500;
const TASKS_A_ROUND = 32;

type Kind = (typeof MAINTENANCE)[keyof typeof MAINTENANCE];

/** Does one bounded part of the tasks of one kind, and gives a promise for each part. */
type Run = (cluster: Cluster, ids: string[]) => Promise<unknown>[];

const listDueTasks = defineListScript<
  { runner: string | undefined; offset: number; count: number },
  { kind: string; id: string }
>('maintenance/list-due-tasks.lua');

const leavePulse = defineScript<NoArgs, null>('maintenance/leave-pulse.lua');

function each(run: (cluster: Cluster, target: { id: string }) => Promise<unknown>): Run {
  return (cluster, ids) => ids.map((id) => run(cluster, { id }));
}

const TASKS: Record<Kind, Run> = {
  [MAINTENANCE.abandon]: each((cluster, { id }) => sealBatch(cluster, { id, leaseMs: cluster.waits.producerLeaseMs })),
  [MAINTENANCE.deadline]: each((cluster, { id }) => stopBatch(cluster, { id, reason: 'deadline' })),
  [MAINTENANCE.cancelRows]: each(cancelRows),
  [MAINTENANCE.fanOut]: each(fanOutResult),
  [MAINTENANCE.requeueRows]: each(requeueRows),
  [MAINTENANCE.pack]: each(packBatch),
  [MAINTENANCE.expire]: each((cluster, { id }) => purgeBatch(cluster, { id, onlyIfExpired: true })),
  [MAINTENANCE.removeJobs]: (cluster, ids) => (ids.length > 0 ? [removeJobs(cluster, ids)] : []),
  [MAINTENANCE.advanceSchedule]: each(advanceSchedule),
};

/**
 * Does one part of some tasks that are due, and gives whether there were any. Kinds of a newer version are left to it.
 * Those, and tasks that fail, stay first in line, so it goes on past them. A service names itself as the `runner`.
 */
export async function runMaintenance(cluster: Cluster, runner?: string): Promise<boolean> {
  const outcomes: PromiseSettledResult<unknown>[] = [];
  for (let offset = 0, blocked = true; blocked; ) {
    const due = await listDueTasks(cluster, { runner, offset, count: TASKS_A_ROUND });
    const idsOf = (kind: string): string[] => due.filter((task) => task.kind === kind).map(({ id }) => id);
    const settled = await Promise.allSettled(Object.entries(TASKS).flatMap(([kind, run]) => run(cluster, idsOf(kind))));
    const left = due.filter(({ kind }) => !(kind in TASKS)).length + settled.filter(isRejected).length;
    outcomes.push(...settled);
    offset += left;
    blocked = left > 0 && due.length === TASKS_A_ROUND;
  }
  const failure = outcomes.find(isRejected);
  if (failure) throw failure.reason;
  return outcomes.length > 0;
}

function isRejected(outcome: PromiseSettledResult<unknown>): outcome is PromiseRejectedResult {
  return outcome.status === 'rejected';
}

/** Also leaves the pulse that tells outages, in a loop of its own so that no slow or failing task interrupts it. */
export function startMaintenance(cluster: Cluster): Stoppable {
  const runner = randomUUID();
  const loops = [
    new Loop('maintenance', cluster.log, async () => ((await runMaintenance(cluster, runner)) ? 0 : POLL_MS)),
    new Loop('leaving a pulse', cluster.log, () => leavePulse(cluster, {}).then(() => PULSE_MS)),
  ];
  return { stop: async () => void (await Promise.all(loops.map((loop) => loop.stop()))) };
}

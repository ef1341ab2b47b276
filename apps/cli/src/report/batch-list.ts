// The text that `status` prints for a list of batches.
import type { BatchStatus, Schedule } from '@fanfetch/cluster';
import { describeCadence } from '@fanfetch/core';
import { plural, printable } from '@fanfetch/formats';
import { describeCounts } from './result-report.ts';

/** Such as "5 URLs: 3 ok, 1 failed, 1 to go". */
export function describeProgress(batch: BatchStatus): string {
  return `${plural(batch.total, 'URL')}: ${describeCounts(batch)}${batch.pending > 0 ? `, ${batch.pending} to go` : ''}`;
}

/** A batch's or a schedule's id, followed by its name if it has one. */
export function withName({ id, name }: { id: string; name: string | null }): string {
  return name === null ? id : `${id} "${printable(name)}"`;
}

/** A line for each batch, which ends in its name and its schedule. */
export function listLines(batches: BatchStatus[]): string {
  const width = Math.max(...batches.map((batch) => line(batch).length));
  return batches
    .map((batch) => {
      const label = [batch.name, batch.schedule && `(schedule ${batch.schedule})`].filter(Boolean).join(' ');
      return `${`${line(batch).padEnd(width)}  ${printable(label)}`.trimEnd()}\n`;
    })
    .join('');
}

/** A schedule's heading, with some of its runs under it. A run repeats the name only if it had another. */
export function scheduleLines(schedule: Schedule, runs: BatchStatus[]): string {
  const { command, cadence, name } = schedule;
  const about = `${command}, ${printable(describeCadence(cadence))}, ${plural(schedule.runs, 'run')} so far`;
  const unlabelled = runs.map((run) => ({ ...run, name: run.name === name ? null : run.name, schedule: null }));
  return `schedule ${withName(schedule)}: ${about}\n${listLines(unlabelled).replace(/^(?=.)/gm, '  ')}`;
}

function line(batch: BatchStatus): string {
  const { id, createdAt, state } = batch;
  return `${id}  ${createdAt.replace(/\.\d+/, '')}  ${state.padEnd(9)}  ${describeProgress(batch)}`;
}

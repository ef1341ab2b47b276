import type { Schedule } from '@fanfetch/cluster';
import { describeCadence } from '@fanfetch/core';
import { labelled, plural, printable, printableJson, screenOf } from '@fanfetch/formats';
import { AS_FLAGS } from '@fanfetch/jobs';
import type { WatchState, WatchStatus } from '@fanfetch/jobs/watch';
import type { Command } from 'commander';
import { readCluster, withCluster } from '../engine.ts';
import { tell } from '../exit.ts';
import { addRedisFlags, type RedisFlags } from '../flags/process-flags.ts';
import { withName } from '../report/batch-list.ts';

type SchedulesFlags = RedisFlags & { json?: boolean };

export function addSchedules(program: Command): void {
  const command = program
    .command('schedules')
    .description('list recurring batches and watches, or remove one')
    .optionsGroup('Output:')
    .option('--json', 'print JSON');
  addRedisFlags(command).action(list);
  command
    .command('remove')
    .description('end a schedule; the batches that it began stay')
    .argument('<id>')
    .configureHelp({ showGlobalOptions: true })
    .action((id: string) => remove(id, command.opts()));
}

function list(flags: SchedulesFlags): Promise<void> {
  return readCluster(flags, async (cluster, { listSchedules, mapSchedules, readUrlStates }) => {
    const { describeStoredWatch, toWatchStatus } = await import('@fanfetch/jobs/watch');
    const statusesOf = async (id: string): Promise<WatchStatus[]> =>
      (await readUrlStates(cluster, id)).map(({ state, last }) => toWatchStatus(state as WatchState, last));
    const schedules = await mapSchedules(await listSchedules(cluster), async (schedule) => ({
      ...schedule,
      problem: schedule.problem && AS_FLAGS.text(schedule.problem),
      watched: schedule.kind === 'watch' ? await statusesOf(schedule.id) : undefined,
    }));
    if (flags.json) return void process.stdout.write(`${printableJson(schedules)}\n`);
    if (schedules.length === 0) return tell(`there are no schedules in the namespace "${flags.namespace}"`);
    const screen = screenOf(process.stdout);
    const indented = { ...screen, width: screen.width - 2 };
    const texts = schedules.map(({ watched = [], ...schedule }) => {
      const table = describeStoredWatch(watched, indented).map((line) => `${`  ${line}`.trimEnd()}\n`);
      return describe(schedule) + table.join('');
    });
    process.stdout.write(texts.join('\n'));
  });
}

function describe(schedule: Schedule): string {
  const { command, cadence, urls, firstUrl, nextAt, runs, skipped, problem, batches } = schedule;
  const counts = [plural(runs, 'run'), ...(skipped > 0 ? [`${plural(skipped, 'tick')} skipped`] : [])];
  const details = labelled([
    ['urls', urls > 1 ? `${firstUrl} and ${urls - 1} more` : firstUrl],
    ['next', nextAt?.replace(/\.\d+/, '') ?? ''],
    ['so far', counts.join(', ')],
    ['batch', batches[0] ?? ''],
    ['problem', problem ?? ''],
  ]);
  return `${withName(schedule)}: ${command}, ${printable(describeCadence(cadence))}\n${details}`;
}

function remove(id: string, flags: SchedulesFlags): Promise<void> {
  return withCluster(flags, async (cluster, { removeSchedule }) => {
    await removeSchedule(cluster, id);
    if (flags.json) process.stdout.write(`${printableJson({ id, removed: true })}\n`);
    else tell(`removed the schedule ${id}`);
  });
}

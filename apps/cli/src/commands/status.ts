import type * as ClusterPackage from '@fanfetch/cluster';
import type { BatchFilter, BatchStatus, Cluster, Schedule } from '@fanfetch/cluster';
import { BATCH_STATES, formatDuration, UsageError } from '@fanfetch/core';
import { labelled, plural, printable, printableJson } from '@fanfetch/formats';
import { type Command, Option } from 'commander';
import { readCluster } from '../engine.ts';
import { tell } from '../exit.ts';
import { wholeNumber } from '../flags/parsers.ts';
import { addRedisFlags, type RedisFlags } from '../flags/process-flags.ts';
import { describeProgress, listLines, scheduleLines, withName } from '../report/batch-list.ts';
import { describeBreakdown, REASONS } from '../report/result-report.ts';

type StatusFlags = RedisFlags & Omit<BatchFilter, 'scheduled'> & { json?: boolean; limit: number; all?: boolean };
type Api = typeof ClusterPackage;

interface Group {
  schedule: Schedule;
  runs: BatchStatus[];
}

const RUNS_A_SCHEDULE = 3;
const LIST_FLAGS = ['name', 'state', 'schedule', 'all'] as const;

export function addStatus(program: Command): void {
  const command = program
    .command('status')
    .description("show one batch's summary, or list the batches")
    .argument('[batch]')
    .optionsGroup('Output:')
    .option('--json', 'print JSON')
    .optionsGroup('Which batches:')
    .option('--limit <n>', 'list this many, newest first', wholeNumber(1, 10_000), 100)
    .option('--name <text>', 'list only batches whose name holds this text, in any letter case')
    .addOption(new Option('--state <state>', 'list only batches in this state').choices(BATCH_STATES))
    .option('--schedule <id>', "list only this schedule's runs")
    .option('--all', 'list every run of a schedule among the other batches, as --json does');
  addRedisFlags(command).action(status);
}

function status(id: string | undefined, flags: StatusFlags): Promise<void> {
  const listFlag = LIST_FLAGS.find((name) => flags[name] !== undefined);
  if (id !== undefined && listFlag) throw new UsageError(`--${listFlag} is for the list, so give no batch with it`);
  return readCluster(flags, async (cluster, api) => {
    const { batchStatus, describeOffloading, memoryStatus, readOffloading } = api;
    const { state, warning } = await memoryStatus(cluster);
    const storeWarning = describeOffloading(await readOffloading(cluster, {}));
    if (id !== undefined) {
      const batch = await batchStatus(cluster, id);
      process.stdout.write(flags.json ? `${printableJson(batch)}\n` : describe(batch));
      // A full Redis is already among what a batch with URLs to go waits for.
      const said = state === 'full' && batch.pending > 0 && !flags.json;
      if (warning && !said) tell(warning);
      if (storeWarning && (batch.pending === 0 || flags.json)) tell(storeWarning);
      return;
    }
    const isFlat = flags.json || flags.all || flags.schedule !== undefined;
    await (isFlat ? printFlat : printGrouped)(cluster, api, flags);
    if (warning) tell(warning);
    if (storeWarning) tell(storeWarning);
  });
}

/** Prints one list, in which the runs of schedules stand among the other batches. */
async function printFlat(cluster: Cluster, api: Api, flags: StatusFlags): Promise<void> {
  const { name, state, schedule, limit, json } = flags;
  const found = await api.listBatches(cluster, { name, state, schedule, limit: limit + 1 });
  const batches = found.slice(0, limit);
  process.stdout.write(json ? `${printableJson(batches)}\n` : listLines(batches));
  if (batches.length === 0 && !json) tellOfNone(flags);
  if (found.length > limit) tellOfMore(flags, await api.countBatches(cluster));
}

/** Prints the one-off batches, and then each schedule with its latest runs. */
async function printGrouped(cluster: Cluster, api: Api, flags: StatusFlags): Promise<void> {
  const { name, state, limit } = flags;
  const found = await api.listBatches(cluster, { name, state, scheduled: false, limit: limit + 1 });
  const groups = await groupsOf(cluster, api, flags);
  const shown = groups.slice(0, limit);
  const texts = [listLines(found.slice(0, limit)), ...shown.map(({ schedule, runs }) => scheduleLines(schedule, runs))];
  process.stdout.write(texts.filter(Boolean).join('\n'));

  const [total, oneOffs] = await Promise.all([api.countBatches(cluster), api.countOneOffBatches(cluster)]);
  const otherRuns = total - oneOffs - shown.flatMap(({ runs }) => runs).length;
  if (found.length + shown.length === 0 && otherRuns <= 0) tellOfNone(flags);
  if (found.length > limit) tellOfMore(flags, oneOffs);
  if (groups.length > limit) tell(`these are the oldest ${plural(limit, 'schedule')}; --limit lists more`);
  if (otherRuns > 0) tell(`left out ${plural(otherRuns, 'scheduled run')}; --schedule ID or --all lists runs in full`);
}

/** The schedules that pass the filters, oldest first, with their latest runs. It stops once it has more than `limit`. */
async function groupsOf(cluster: Cluster, api: Api, { name, state, limit }: StatusFlags): Promise<Group[]> {
  const groups: Group[] = [];
  for await (const schedule of api.eachSchedule(cluster)) {
    if (!api.nameMatches(schedule.name ?? schedule.id, name)) continue;
    const runs = await api.listBatches(cluster, {
      schedule: schedule.id,
      state,
      limit: Math.min(limit, RUNS_A_SCHEDULE),
    });
    if ((state === undefined || runs.length > 0) && groups.push({ schedule, runs }) > limit) break;
  }
  return groups;
}

function isFiltered({ name, state, schedule }: StatusFlags): boolean {
  return (name ?? state ?? schedule) !== undefined;
}

function tellOfNone(flags: StatusFlags): void {
  tell(`there are no ${isFiltered(flags) ? 'such ' : ''}batches in the namespace "${flags.namespace}"`);
}

/** `total` is of the list before any filter, since counting the matches would read every batch. */
function tellOfMore(flags: StatusFlags, total: number): void {
  const whole = isFiltered(flags) ? 'that match' : `of ${total} batches`;
  tell(`these are the newest ${flags.limit} ${whole}; --limit lists more`);
}

function describe(batch: BatchStatus): string {
  const { state, reason, schedule, createdAt, endedAt, waitingFor } = batch;
  const ending = endedAt
    ? `${REASONS[reason ?? 'cancelled']} after ${formatDuration(Date.parse(endedAt) - Date.parse(createdAt))}`
    : '';
  const details = labelled([['schedule', schedule ?? '']]) + describeBreakdown(batch.processor, batch);
  const obstacles = waitingFor.map((obstacle) => `  waiting   ${printable(obstacle)}\n`).join('');
  return `batch ${withName(batch)}: ${state}${ending}\n${describeProgress(batch)}\n${details}${obstacles}`;
}

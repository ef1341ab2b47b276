import { once } from 'node:events';
import { resolve } from 'node:path';
import { type BatchOptions, type Cadence, type InputRow, OptionError } from '@fanfetch/core';
import type { Inputs } from '@fanfetch/formats';
import type { BatchOptionsInput } from '@fanfetch/jobs';
import type { WatchSettings } from '@fanfetch/jobs/watch';
import { type Command, InvalidArgumentError } from 'commander';
import { withCluster, withEngine } from '../engine.ts';
import { EXIT, interruption, tell } from '../exit.ts';
import { addBatchFlags, batchFlag, batchOptionsFrom, REQUEST_GROUPS, reword } from '../flags/batch-flags.ts';
import { addInputFlags, addOutputFlags, type InputFlags, inputsFrom, type OutputFlags } from '../flags/io-flags.ts';
import { duration, repeated, wholeNumber } from '../flags/parsers.ts';
import { addProcessFlags, addRedisFlags, type ProcessFlags, type RedisFlags } from '../flags/process-flags.ts';
import { addScheduleFlags, cadenceFrom, type ScheduleFlags } from '../flags/schedule-flags.ts';
import { clusterRows, downloadWith } from '../remote-input.ts';
import { storeSchedule } from '../store-schedule.ts';

interface WatchFlags extends InputFlags, OutputFlags, ProcessFlags, RedisFlags, ScheduleFlags {
  contains?: string[];
  /** Milliseconds. */
  maxLatency?: number;
  certDays?: number;
  state?: string;
  cache?: string;
  deadline?: string;
}

/** A watch's default concurrency is high, so that a host whose URLs all hang leaves slots for the other hosts. */
const CONCURRENCY = 256;

/** The shared flags whose default or meaning is another in a watch. */
const REWORDED: Record<string, string> = {
  rate: 'requests a second to one host (default: enough to check all in a quarter of the interval)',
  'host-concurrency': 'URLs of one host in flight at once (default: all)',
  robots: 'obey robots.txt',
  timeout: 'for one attempt (default: 10s)',
  retries: 'further attempts before a URL is called down (default: 3)',
  'retry-delay': 'between attempts (default: 1s, or a quarter of a shorter interval)',
  backoff: 'double the delay, with jitter, or keep it (default: fixed)',
  accept: 'the statuses that count as up (default: 200-299)',
  format: 'the format (default: a live table on a terminal, else ndjson)',
  'log-file': 'also append each check to this file, as ndjson',
};

const INAPPLICABLE = {
  cache: 'would repeat an old answer in place of a check',
  deadline: 'does not apply to a watch; --timeout and --retries bound a check',
  plugin: 'does not apply to a watch, which has its own processor',
} as const;

function addWatchFlags(command: Command): Command {
  addInputFlags(command);
  addScheduleFlags(command, 'check this often (default: 30s); with --redis, store the watch as a schedule');
  addOutputFlags(command);
  addBatchFlags(command, [...REQUEST_GROUPS, 'Method and body', 'Label']);
  addProcessFlags(command, CONCURRENCY);
  command
    .optionsGroup('Up or down:')
    .option('--contains <text>', 'the body must have this text; may be repeated', someText)
    .option('--max-latency <duration>', 'the answer must take no longer', duration(1))
    .optionsGroup('Alerts and history:')
    .option(
      '--cert-days <n>',
      'warn when a certificate has fewer days left; 0 never does (default: 14)',
      wholeNumber(0, 3650),
    )
    .addOption(batchFlag('webhook', 'POST each change of state here, signed with FANFETCH_WEBHOOK_SECRET'))
    .addOption(batchFlag('webhookFormat', 'send the event as JSON, or as a message for Slack or Discord'))
    .option('--state <file>', 'keep states, uptime and incidents in this file between runs');

  reword(command, REWORDED);
  for (const option of command.options) if (option.name() in INAPPLICABLE) option.hideHelp();
  return addRedisFlags(command, { optional: true });
}

/** Refuses a typed flag that would do nothing. One from the environment may be meant for other commands. */
function refuseUselessFlags(command: Command, stored: boolean): void {
  const foreground = 'works only in the foreground; `fanfetch schedules` shows a stored watch';
  const schedule = 'works only with --redis and --every or --cron, which store the watch';
  const inRedis = 'works only in the foreground; Redis keeps the state of a stored watch';
  const useless = stored
    ? { logFile: foreground, output: foreground, format: foreground, pick: foreground, state: inRedis }
    : { id: schedule, history: schedule };
  for (const [name, problem] of Object.entries({ ...INAPPLICABLE, ...useless })) {
    if (command.getOptionValueSource(name) === 'cli') throw new OptionError(name, problem);
  }
}

function refuseSharedStateFile({ state, logFile, output }: WatchFlags): void {
  if (state !== undefined && [logFile, output].some((file) => file !== undefined && resolve(file) === resolve(state))) {
    throw new OptionError('state', 'needs a file of its own, apart from --log-file and --output');
  }
}

function settingsFrom({ certDays }: WatchFlags): WatchSettings | undefined {
  return certDays === undefined ? undefined : { certDays };
}

function someText(text: string, earlier?: string[]): string[] {
  if (text === '') throw new InvalidArgumentError('It must not be empty.');
  return repeated(text, earlier);
}

const DEFAULT_CADENCE: Cadence = { everyMs: 30_000 };

/** Redis keeps a round of checks briefly, since its results are taken in at once. A schedule labels its own rounds. */
const FOREGROUND_ROUND = { keep: '1m', name: 'a round of a watch' };
const STORED_ROUND = { keep: '1h' };

interface Watch {
  flags: WatchFlags;
  cadence: Cadence;
  inputs: Inputs;
  /** The options for downloading the input's sitemaps and feeds. Those of the checks depend on what these hold. */
  reading: BatchOptions;
  signal: AbortSignal;
}

export function addWatch(program: Command): void {
  addWatchFlags(program.command('watch').description('check URLs again and again, and tell up from down')).action(
    runWatch,
  );
}

async function runWatch(args: string[], flags: WatchFlags, command: Command): Promise<void> {
  const stored = flags.redis !== undefined && (flags.every ?? flags.cron) !== undefined;
  refuseUselessFlags(command, stored);
  refuseSharedStateFile(flags);
  const cadence = (await cadenceFrom(flags)) ?? DEFAULT_CADENCE;
  const reading = await batchOptionsFrom(flags, { robots: false });
  const inputs = await inputsFrom(args, flags, reading);
  await (stored ? store : runInForeground)({ flags, cadence, inputs, reading, signal: interruption() });
}

async function store(watch: Watch): Promise<void> {
  const { flags, cadence, inputs, reading, signal } = watch;
  const plan = await withCluster(flags, async (cluster) =>
    planChecks(watch, await clusterRows(cluster, inputs, reading, signal), STORED_ROUND),
  );
  if (plan === undefined) process.exitCode = EXIT.interrupted;
  else
    await storeSchedule(flags, {
      command: 'watch',
      keepsUrlStates: true,
      reducerSettings: settingsFrom(flags),
      cadence,
      rows: plan.targets,
      options: plan.options,
    });
}

async function runInForeground(watch: Watch): Promise<void> {
  const { flags, cadence, inputs, reading, signal } = watch;
  const { watchInForeground } = await import('@fanfetch/jobs/watch');
  // --log-file is for the checks here, not for the log.
  await withEngine({ ...flags, logFile: undefined }, reading, async (engine) => {
    const plan = await planChecks(watch, inputs.using(downloadWith(engine, reading, signal)), FOREGROUND_ROUND);
    if (plan)
      await watchInForeground({ ...flags, ...plan, engine, cadence, settings: settingsFrom(flags), tell }, signal);
  });
}

/** Gives nothing if it is interrupted before the input ends. */
async function planChecks(
  { flags, cadence, reading, signal }: Watch,
  rows: AsyncIterable<InputRow>,
  round: BatchOptionsInput,
): Promise<{ targets: InputRow[]; options: BatchOptions } | undefined> {
  const { checkDefaults, readTargets, withConditions } = await import('@fanfetch/jobs/watch');
  if (signal.aborted) return undefined;
  const targets = await Promise.race([readTargets(rows, reading), once(signal, 'abort').then(() => undefined)]);
  if (targets === undefined) return undefined;
  const options = await batchOptionsFrom(flags, { ...(await checkDefaults(targets, cadence)), ...round });
  return { targets, options: withConditions(options, { contains: flags.contains, maxLatencyMs: flags.maxLatency }) };
}

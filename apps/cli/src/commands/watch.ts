import { once } from 'node:events';
import type { BatchOptions, Cadence, InputRow } from '@fanfetch/core';
import type { Inputs } from '@fanfetch/formats';
import type { Command } from 'commander';
import { withCluster, withEngine } from '../engine.ts';
import { EXIT, interruption, tell } from '../exit.ts';
import { batchOptionsFrom } from '../flags/batch-flags.ts';
import { inputsFrom } from '../flags/io-flags.ts';
import { cadenceFrom } from '../flags/schedule-flags.ts';
import { addWatchFlags, refuseUselessFlags, type WatchFlags } from '../flags/watch-flags.ts';
import { clusterRows, downloadWith } from '../remote-input.ts';
import { storeSchedule } from '../store-schedule.ts';

const DEFAULT_CADENCE: Cadence = { everyMs: 30_000 };

/** How long Redis keeps a round of checks. Its results have been taken in long before. */
const KEEP = { foreground: '1m', stored: '1h' };

interface Watch {
  flags: WatchFlags;
  cadence: Cadence;
  inputs: Inputs;
  /** For the sitemaps and feeds of the input. The options of the checks depend on what those hold. */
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
  const cadence = (await cadenceFrom(flags)) ?? DEFAULT_CADENCE;
  const reading = await batchOptionsFrom(flags, { robots: false });
  const inputs = await inputsFrom(args, flags);
  await (stored ? store : runInForeground)({ flags, cadence, inputs, reading, signal: interruption() });
}

async function store(watch: Watch): Promise<void> {
  const { flags, cadence, inputs, reading, signal } = watch;
  const plan = await withCluster(flags, async (cluster) =>
    planChecks(watch, await clusterRows(cluster, inputs, reading, signal), KEEP.stored),
  );
  if (plan === undefined) process.exitCode = EXIT.interrupted;
  else
    await storeSchedule(flags, { command: 'watch', watch: true, cadence, rows: plan.targets, options: plan.options });
}

async function runInForeground(watch: Watch): Promise<void> {
  const { flags, cadence, inputs, reading, signal } = watch;
  const { ChangeNotifier, openCheckReport, Watcher } = await import('@fanfetch/jobs/watch');
  // --log-file is for the checks here, not for the log.
  await withEngine({ ...flags, logFile: undefined }, reading, async (engine) => {
    const plan = await planChecks(watch, inputs.using(downloadWith(engine, reading, signal)), KEEP.foreground);
    if (plan === undefined) return;
    const { webhook, ...options } = plan.options;
    const notifier = webhook === undefined ? undefined : new ChangeNotifier(webhook, (text) => report.warn(text));
    const watcher = new Watcher({
      engine,
      targets: plan.targets,
      options,
      cadence,
      onChange: (event) => notifier?.notify(event),
      onCheck: (check) => report.add(check),
    });
    const report = await openCheckReport({ ...flags, tell }, cadence, watcher.watched);
    try {
      await watcher.run(signal);
    } finally {
      await Promise.all([report.close(), notifier?.close()]);
    }
  });
}

/** Gives nothing if it is interrupted before the input ends. */
async function planChecks(
  { flags, cadence, signal }: Watch,
  rows: AsyncIterable<InputRow>,
  keep: string,
): Promise<{ targets: InputRow[]; options: BatchOptions } | undefined> {
  const { checkDefaults, readTargets, withConditions } = await import('@fanfetch/jobs/watch');
  if (signal.aborted) return undefined;
  const targets = await Promise.race([readTargets(rows), once(signal, 'abort').then(() => undefined)]);
  if (targets === undefined) return undefined;
  const options = await batchOptionsFrom(flags, { ...(await checkDefaults(targets, cadence)), keep });
  return { targets, options: withConditions(options, { contains: flags.contains, maxLatencyMs: flags.maxLatency }) };
}

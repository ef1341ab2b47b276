import { type Cadence, type Engine, OptionError, ticks, UsageError } from '@fanfetch/core';
import { type Divert, type Output, openOutput } from '@fanfetch/formats';
import type { Report } from '@fanfetch/jobs';
import { type ChartRequest, chartDefaults, chartRows, parseRegions, videoReport } from '@fanfetch/jobs/trending';
import { DEFAULT_CONCURRENCY } from '@fanfetch/library/engine';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { type EngineFlags, withEngine } from '../engine.ts';
import { EXIT, interruption } from '../exit.ts';
import { addBatchFlags, batchOptionsFrom, REQUEST_GROUPS, reword } from '../flags/batch-flags.ts';
import { addOutputFlags, addResumeFlag, type OutputFlags } from '../flags/io-flags.ts';
import { duration, repeated, wholeNumber } from '../flags/parsers.ts';
import { addOptionalClusterFlags, addProcessFlags } from '../flags/process-flags.ts';
import { addScheduleFlags, cadenceFrom, type ScheduleFlags } from '../flags/schedule-flags.ts';
import type { Printed } from '../report/print-report.ts';
import { printReport, withOutput } from '../report/print-report.ts';
import { withGuardedOutput } from '../resume/guarded-output.ts';
import { storeSchedule } from '../store-schedule.ts';

/** Where this command's defaults are not those that the shared flags quote. */
const REWORDED: Record<string, string> = {
  rate: 'API requests a second, over all workers (default: 5)',
  'host-concurrency': 'API requests in flight at once (default: 10)',
  burst: 'API requests at once after a rest (default: 10, or with --rate that rate, up to 10)',
  deadline: 'the time limit of the whole batch (default: 2m)',
};

export function addTrending(program: Command): void {
  const command = program
    .command('trending')
    .description("collect YouTube's popular videos by region, with the key in YOUTUBE_API_KEY")
    .optionsGroup('Charts:')
    .requiredOption('--regions <codes>', 'two-letter country codes, such as JP,KR; may be repeated', repeated)
    .option('--per-region <n>', 'the most videos of one region', wholeNumber(1, 1000), 50)
    .option('--api-url <url>', 'the base that /videos is added to', 'https://www.googleapis.com/youtube/v3')
    .optionsGroup('Thumbnails:')
    .option('--thumbnail-url <url>', 'the base of the fallback, <url>/vi/<id>/mqdefault.jpg', 'https://i.ytimg.com')
    .option('--thumbnail-concurrency <n>', 'checks in flight at one host', wholeNumber(1, 10_000), 32)
    .option('--thumbnail-rate <n|off>', 'checks a second at one host', rate, 'off')
    .addOption(
      new Option('--thumbnail-timeout <duration>', 'for one check').argParser(duration(1)).default(3000, '3s'),
    );
  addResumeFlag(addOutputFlags(command));
  addBatchFlags(command, [...REQUEST_GROUPS, 'When the batch ends']);
  addProcessFlags(command, DEFAULT_CONCURRENCY);
  reword(command, REWORDED);
  addScheduleFlags(command, 'run this often, from now; with --redis, store a schedule');
  addOptionalClusterFlags(command);
  addBatchFlags(command, ['Cluster']).action(trending);
}

function rate(text: string): number | 'off' {
  if (text === 'off') return text;
  if (Number.isFinite(Number(text)) && Number(text) >= 0.001) return Number(text);
  throw new InvalidArgumentError('It must be a number from 0.001, or "off".');
}

type TrendingFlags = Omit<ChartRequest, 'key'> & OutputFlags & EngineFlags & ScheduleFlags;

async function trending(flags: TrendingFlags): Promise<void> {
  const request = { ...flags, regions: parseRegions(flags.regions), key: apiKey() };
  const rows = chartRows(request);
  const options = await batchOptionsFrom(flags, chartDefaults(request));
  const cadence = await cadenceFrom(flags);
  const onCluster = flags.redis !== undefined;
  if (cadence && flags.resume) throw new OptionError('resume', 'works only on one round, without --every or --cron');
  if (cadence && onCluster) return storeSchedule(flags, { command: 'trending', cadence, options, rows });
  const stray = (['id', 'history'] as const).find((name) => flags[name] !== undefined);
  if (stray) throw new OptionError(stray, 'works only on a stored schedule: with --redis, and --every or --cron');

  const signal = interruption();
  const report: Report = videoReport;
  const open = (divert?: Divert): Promise<Output<unknown>> =>
    openOutput({ format: flags.format, file: flags.output, pick: flags.pick, layout: report.layout, divert });

  async function collect(engine: Engine, output: Output<unknown>): Promise<Printed> {
    const run = await engine.run(rows, options, signal);
    return printReport(run, { report, output, quiet: flags.quiet, timed: true, batch: onCluster ? run.id : undefined });
  }

  /** NDJSON is one stream over all rounds. The other formats are whole documents, so each round has its own. */
  async function repeat(engine: Engine, output: Output<unknown>, every: Cadence): Promise<Printed> {
    const streams = output.format === 'ndjson';
    if (!streams) await output.abort();
    for await (const _ of ticks(every, signal)) {
      const printed = await (streams
        ? collect(engine, { ...output, close: async () => {} })
        : withGuardedOutput({ flags, signal, open }, (own) => collect(engine, own)));
      if (printed.readerLeft) return printed;
    }
    await output.close();
    return { exitCode: EXIT.interrupted, readerLeft: false };
  }

  function once(): Promise<Printed> {
    const { regions, perRegion, apiUrl, thumbnailUrl, thumbnailTimeout } = request;
    const work = {
      // Another API key gives the same charts, and the processor's options have flags of their own.
      options: { ...options, secretParams: {}, processorOptions: undefined },
      settings: { regions, perRegion, apiUrl, thumbnailUrl, thumbnailTimeout },
      inputs: [],
      plugins: flags.plugin,
    };
    return withGuardedOutput({ flags, signal, open, resumable: { command: 'trending', work } }, (output, recorder) =>
      withEngine(flags, options, (engine) => collect(recorder.attach(engine), output)),
    );
  }

  const { exitCode, readerLeft } = await (cadence
    ? withOutput(open(), (output) => withEngine(flags, options, (engine) => repeat(engine, output, cadence)))
    : once());
  if (!readerLeft) process.exitCode = signal.aborted ? EXIT.interrupted : exitCode;
}

/** The API key has no flag, since other users of a machine can read a command line. */
function apiKey(): string {
  const key = process.env.YOUTUBE_API_KEY?.trim();
  if (!key) throw new UsageError('set YOUTUBE_API_KEY to a key for the YouTube Data API v3');
  return key;
}

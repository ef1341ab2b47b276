import { OptionError } from '@fanfetch/core';
import { type Command, InvalidArgumentError } from 'commander';
import { addBatchFlags, REQUEST_GROUPS, reword } from './batch-flags.ts';
import { addInputFlags, addOutputFlags, type InputFlags, type OutputFlags } from './io-flags.ts';
import { duration, repeated } from './parsers.ts';
import { addProcessFlags, addRedisFlags, type ProcessFlags, type RedisFlags } from './process-flags.ts';
import { addScheduleFlags, type ScheduleFlags } from './schedule-flags.ts';

export interface WatchFlags extends InputFlags, OutputFlags, ProcessFlags, RedisFlags, ScheduleFlags {
  contains?: string[];
  /** Milliseconds. */
  maxLatency?: number;
  cache?: string;
  deadline?: string;
}

/** A URL that hangs holds a slot, so there are enough for a whole host to hang without holding up the others. */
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
  format: '(default: a live table on a terminal, else ndjson)',
  'log-file': 'also append each check to this file, as ndjson',
};

const INAPPLICABLE = {
  cache: 'would repeat an old answer in place of a check',
  deadline: 'does not apply to a watch; --timeout and --retries bound a check',
  plugin: 'does not apply to a watch, which has its own processor',
} as const;

export function addWatchFlags(command: Command): Command {
  addInputFlags(command);
  addScheduleFlags(command, 'check this often (default: 30s); with --redis, store the watch as a schedule');
  addOutputFlags(command);
  addBatchFlags(command, REQUEST_GROUPS);
  addProcessFlags(command);
  command
    .optionsGroup('Up or down:')
    .option('--contains <text>', 'the body must have this text; may be repeated', someText)
    .option('--max-latency <duration>', 'the answer must take no longer', duration(1))
    .option('--webhook <url>', 'POST each change of state here, signed with FANFETCH_WEBHOOK_SECRET');

  reword(command, REWORDED);
  for (const option of command.options) {
    if (option.name() in INAPPLICABLE) option.hideHelp();
    if (option.name() === 'concurrency') option.default(CONCURRENCY);
  }
  command.setOptionValueWithSource('concurrency', CONCURRENCY, 'default');
  return addRedisFlags(command, { optional: true });
}

/** Refuses a typed flag that would do nothing. One from the environment may be meant for other commands. */
export function refuseUselessFlags(command: Command, stored: boolean): void {
  const foreground = 'works only in the foreground; `fanfetch schedules` shows a stored watch';
  const schedule = 'works only with --redis and --every or --cron, which store the watch';
  const useless = stored
    ? { logFile: foreground, output: foreground, format: foreground }
    : { id: schedule, history: schedule };
  for (const [name, problem] of Object.entries({ ...INAPPLICABLE, ...useless })) {
    if (command.getOptionValueSource(name) === 'cli') throw new OptionError(name, problem);
  }
}

function someText(text: string, earlier?: string[]): string[] {
  if (text === '') throw new InvalidArgumentError('It must not be empty.');
  return repeated(text, earlier);
}

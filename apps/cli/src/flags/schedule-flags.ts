import { type Cadence, OptionError, parseCron } from '@fanfetch/core';
import { type Command, Option } from 'commander';
import { duration, wholeNumber } from './parsers.ts';

export interface ScheduleFlags {
  /** Milliseconds. */
  every?: number;
  cron?: string;
  timezone?: string;
  history?: number;
  id?: string;
}

/** Adds `--id` too, unless the command has one of its own. */
export function addScheduleFlags(command: Command, every = 'store a schedule that runs this often, from now'): Command {
  command
    .optionsGroup('Repeating:')
    .addOption(new Option('--every <duration>', every).argParser(duration(10)).conflicts('cron'))
    .option('--cron <expression>', "or at these times, such as '0 9 * * 1-5'")
    .option('--timezone <zone>', "of --cron (default: this machine's)")
    .option('--history <n>', 'how many of its batches a stored schedule keeps (default: 20)', wholeNumber(1, 10_000));
  if (!command.options.some(({ long }) => long === '--id'))
    command.option('--id <name>', 'name the stored schedule; one of that name is replaced');
  return command;
}

/** Gives nothing when the flags ask for no repeating. */
export async function cadenceFrom({ every, cron, timezone, history }: ScheduleFlags): Promise<Cadence | undefined> {
  if (cron !== undefined) {
    // The time zone is stored with the schedule, so that workers in other zones agree.
    const zone = timezone ?? new Intl.DateTimeFormat().resolvedOptions().timeZone ?? 'UTC';
    await parseCron(cron, zone);
    return { cron, timezone: zone };
  }
  if (timezone !== undefined) throw new OptionError('timezone', 'works only with --cron');
  if (every !== undefined) return { everyMs: every };
  if (history !== undefined) throw new OptionError('history', 'works only with --every or --cron');
  return undefined;
}

import { type Command, Option } from 'commander';
import { interruption } from '../exit.ts';
import { setting, wholeNumber } from '../flags/parsers.ts';
import type { LogFlags, RedisFlags } from '../flags/process-flags.ts';
import { openLogger } from '../logger.ts';

type UpFlags = LogFlags &
  RedisFlags & { workers: number; redisPort: number; data: string; host: string; port: number; grace: number };

/** Flags that are handed on as they were typed, to each service that has them. None may carry a secret. */
const HANDED_ON = [
  'concurrency',
  'plugin',
  'render',
  'render-concurrency',
  'chromium',
  'lease',
  'grace',
  'allow-private',
  'allow-anonymous',
  'allow-host',
  'log-level',
  'log-file',
];

/** The headings in `--help` of the flags that are handed on, where that is not the workers' own. */
const HEADINGS: Record<string, string> = {
  'allow-anonymous': 'Dashboard:',
  'allow-host': 'Dashboard:',
  'log-level': 'Log:',
  'log-file': 'Log:',
};

/** Declares `up`. Call it after `worker` and `aggregator` are declared, since it borrows their flags. */
export function addUp(program: Command): void {
  const flagOf = (service: string, name: string): Option | undefined =>
    program.commands.find((command) => command.name() === service)?.options.find((option) => option.name() === name);

  const command = program
    .command('up')
    .description('run Redis, the aggregator and workers on this machine')
    .optionsGroup('Workers:')
    .addOption(setting('--workers <n>', 'how many worker processes').argParser(wholeNumber(1, 256)).default(2))
    .optionsGroup('Redis:')
    .addOption(
      setting('--redis-port <n>', 'the loopback port that Redis listens on; 0 for any free one')
        .argParser(wholeNumber(0, 65_535))
        .default(6379)
        .conflicts('redis'),
    )
    .addOption(setting('--data <folder>', 'where Redis keeps its data').default('.fanfetch').conflicts('redis'))
    .addOption(setting('--redis <url>', 'use this Redis, and start none'));
  const borrow = (service: string, name: string, heading: string): void => {
    const option = flagOf(service, name) as Option;
    command.addOption(Object.assign(new Option(option.flags), option).helpGroup(heading));
  };
  for (const name of ['namespace', 'redis-ca', 'redis-cert', 'redis-key']) borrow('worker', name, 'Redis:');
  command
    .optionsGroup('Store:')
    .addOption(
      setting(
        '--store <place>',
        'the folder or s3://bucket/prefix that keeps results and saved files (default: store/ in --data; with --redis, none)',
      ),
    );
  for (const name of ['port', 'host']) borrow('aggregator', name, 'Dashboard:');

  const args = { worker: [] as string[], aggregator: [] as string[] };
  for (const name of HANDED_ON) {
    borrow('worker', name, HEADINGS[name] ?? 'Workers:');
    command.on(`option:${name}`, (value?: string) => {
      for (const [service, list] of Object.entries(args)) {
        if (flagOf(service, name)) list.push(value === undefined ? `--${name}` : `--${name}=${value}`);
      }
    });
  }

  command.action(async (flags: UpFlags) => {
    const signal = interruption();
    // Whoever names a --log-level asks for the log itself.
    const isLive = process.stderr.isTTY && process.env.TERM !== 'dumb' && flags.logLevel === undefined;
    const live = isLive ? new (await import('../up/live-status.ts')).LiveStatus() : undefined;
    const log = live ? live.tee(await openLogger(flags, 'command')) : await openLogger(flags, 'service');
    const { runStack } = await import('../up/stack.ts');
    await runStack(
      { ...flags, graceMs: flags.grace, workerArgs: args.worker, aggregatorArgs: args.aggregator, live },
      signal,
      log,
    );
  });
}

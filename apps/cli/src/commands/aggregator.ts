import type { Command } from 'commander';
import { setting, wholeNumber } from '../flags/parsers.ts';
import {
  type AccessFlags,
  accessFrom,
  addAccessFlags,
  addLogFlags,
  addRedisFlags,
  addStoreFlag,
  allowPrivateFlag,
  type LogFlags,
  type RedisFlags,
} from '../flags/process-flags.ts';
import { runService } from '../service.ts';

type AggregatorFlags = AccessFlags & LogFlags & RedisFlags & { port: number; host: string; allowPrivate?: boolean };

export function addAggregator(program: Command): void {
  const command = program
    .command('aggregator')
    .description('fan results in, end batches, and serve the HTTP API and the dashboard')
    .optionsGroup('Listening:')
    .addOption(setting('--port <n>', 'the port to listen on').argParser(wholeNumber(0, 65_535)).default(3000))
    .addOption(setting('--host <address>', 'the address to listen on').default('127.0.0.1'))
    .optionsGroup('This process:')
    .addOption(allowPrivateFlag('webhooks'));
  addStoreFlag(addRedisFlags(addAccessFlags(addLogFlags(command)))).action(aggregator);
}

async function aggregator(flags: AggregatorFlags): Promise<void> {
  const { host, port, allowPrivate = false } = flags;
  const listener = { host, port, ...accessFrom(flags) };
  (await import('@fanfetch/server')).checkExposure(listener);
  await runService(flags, { graceMs: 0 }, async (cluster) => {
    const { startAggregator } = await import('@fanfetch/aggregator');
    // `up` learns from this which port a --port of 0 has become.
    return startAggregator(cluster, { ...listener, allowPrivate, onListening: (url) => process.send?.({ url }) });
  });
}

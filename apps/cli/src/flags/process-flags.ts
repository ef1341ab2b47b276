// The flags of a process rather than of a batch. Each is also read from the environment.

import type { RedisCertificates } from '@fanfetch/cluster';
import { OptionError } from '@fanfetch/core';
import { JobRegistry } from '@fanfetch/jobs';
import { DEFAULT_CONCURRENCY, WIDE_CONCURRENCY } from '@fanfetch/library/engine';
import type { AccessOptions } from '@fanfetch/server';
import type { Command, Option } from 'commander';
import { addBatchFlags } from './batch-flags.ts';
import { repeated, setting, wholeNumber } from './parsers.ts';

export interface LogFlags {
  logLevel?: string;
  logFile?: string;
}

export interface ProcessFlags extends LogFlags {
  /** Absent where the engine chooses. */
  concurrency?: number;
  plugin?: string[];
}

export interface BrowserFlags {
  renderConcurrency?: number;
  chromium?: string;
}

export function addLogFlags(command: Command): Command {
  const levels = ['debug', 'info', 'warn', 'error', 'silent'];
  return command
    .addOption(setting('--log-level <level>', 'how much to log, as JSON lines on stderr').choices(levels))
    .addOption(setting('--log-file <file>', 'append the log to this file'));
}

/** The options of a process that fetches: a worker, or a command without --redis. `concurrency` is its default. */
export function addProcessFlags(command: Command, concurrency?: number): Command {
  const wide = ` (default: up to ${WIDE_CONCURRENCY}, and ${DEFAULT_CONCURRENCY} of one domain)`;
  command
    .optionsGroup('This process:')
    .addOption(
      setting('--concurrency <n>', `the most URLs in flight at once${concurrency ? '' : wide}`)
        .argParser(wholeNumber(1, 10_000))
        .default(concurrency),
    )
    .addOption(setting('--plugin <file>', 'load processors from a module; may be repeated').argParser(repeated));
  return addLogFlags(command);
}

/** The options of a process that may render. */
export function addBrowserFlags(command: Command): Command {
  return command
    .addOption(setting('--render-concurrency <n>', 'pages rendered at once (default: 2)').argParser(wholeNumber(1, 64)))
    .addOption(setting('--chromium <file>', 'the browser to render with (default: Chromium or Chrome on PATH)'));
}

export function allowPrivateFlag(what: string): Option {
  return setting('--allow-private', `let ${what} reach loopback and private addresses`);
}

export async function loadJobs({ plugin = [] }: ProcessFlags): Promise<JobRegistry> {
  const jobs = new JobRegistry();
  for (const file of plugin) await jobs.loadPlugin(file);
  return jobs;
}

export const DEFAULT_REDIS = 'redis://127.0.0.1:6379';

export interface RedisFlags {
  redis?: string;
  redisCa?: string;
  redisCert?: string;
  redisKey?: string;
  namespace: string;
  /** Only for the commands that call `addStoreFlag`. */
  store?: string;
}

/** With `optional`, the command runs in this process unless it is given an address. */
export function addRedisFlags(command: Command, { optional = false } = {}): Command {
  const description = optional ? 'run on the cluster at this address' : `where Redis is (default: ${DEFAULT_REDIS})`;
  return command
    .optionsGroup('Cluster:')
    .addOption(setting('--redis <url>', description))
    .addOption(setting('--namespace <name>', 'separates installations on one Redis').default('fanfetch'))
    .addOption(setting('--redis-ca <file>', "the authority that signed Redis's certificate"))
    .addOption(setting('--redis-cert <file>', 'the client certificate to show Redis'))
    .addOption(setting('--redis-key <file>', 'its private key; a passphrase goes in FANFETCH_REDIS_KEY_PASSPHRASE'));
}

/** For the services, and the commands that read or delete results. Call it after `addRedisFlags`, whose group it joins. */
export function addStoreFlag(command: Command): Command {
  return command.addOption(
    setting('--store <place>', "the cluster's folder or s3://bucket/prefix for results and saved files"),
  );
}

/** For a command that runs in this process unless it is given `--redis`. FANFETCH_STORE is then ignored, but not the flag. */
export function addOptionalClusterFlags(command: Command): Command {
  addBatchFlags(command, ['Label']);
  return addStoreFlag(addRedisFlags(command, { optional: true })).hook('preAction', () => {
    if (command.getOptionValueSource('store') !== 'cli' || command.getOptionValue('redis')) return;
    throw new OptionError('store', 'is for a cluster, so it needs --redis; in one process, use --output and --save');
  });
}

/** The key's passphrase has no flag, since any user of the machine can read a command line. */
export function certificatesFrom({ redisCa, redisCert, redisKey }: RedisFlags): RedisCertificates {
  return { redisCa, redisCert, redisKey, redisKeyPassphrase: process.env.FANFETCH_REDIS_KEY_PASSPHRASE };
}

export interface AccessFlags {
  allowAnonymous?: boolean;
  allowHost?: string[];
}

export function addAccessFlags(command: Command): Command {
  const names = (text: string, earlier: string[] = []): string[] => [...earlier, ...(text.match(/[^\s,]+/g) ?? [])];
  return command
    .optionsGroup('Access (with FANFETCH_TOKEN set, all but the health routes need it):')
    .addOption(setting('--allow-anonymous', 'listen beyond loopback without a token'))
    .addOption(
      setting('--allow-host <names>', 'without a token, also answer to these host names, split by commas').argParser(
        names,
      ),
    );
}

/** The access options. The token has no flag, since any user of the machine can read a command line. */
export function accessFrom({ allowAnonymous = false, allowHost = [] }: AccessFlags): AccessOptions {
  return { token: process.env.FANFETCH_TOKEN, allowAnonymous, allowedHosts: allowHost };
}

import { parseUrl, UsageError } from '@fanfetch/core';
import type { Command } from 'commander';
import { readCluster, withCluster } from '../engine.ts';
import { tell } from '../exit.ts';
import { numeric } from '../flags/parsers.ts';
import { addRedisFlags, type RedisFlags } from '../flags/process-flags.ts';

export function addLimit(program: Command): void {
  const command = program
    .command('limit')
    .description("show, set or lift a ceiling on one host's rate, for all batches")
    .argument('[host]', 'with its port, if it has one')
    .argument('[rate]', 'requests a second, or off', numeric);
  addRedisFlags(command).action(limit);
}

function limit(given: string | undefined, givenRate: number | string | undefined, flags: RedisFlags): Promise<void> {
  const host = given === undefined ? undefined : hostOf(given);
  const rate = givenRate === undefined ? undefined : rateOf(givenRate);
  const open = rate === undefined ? readCluster : withCluster;
  return open(flags, async (cluster, { listCeilings, setCeiling }) => {
    if (host !== undefined && rate !== undefined) await setCeiling(cluster, host, rate);
    const ceilings = await listCeilings(cluster);
    const hosts = host === undefined ? [...ceilings.keys()] : [host];
    if (hosts.length === 0) tell('no host has a ceiling');
    for (const name of hosts) process.stdout.write(`${name} ${ceilings.get(name) ?? 'off'}\n`);
  });
}

/** Spells a host as a URL does, so that its ceiling is found. A bare word or number is refused as a likely mistake. */
function hostOf(given: string): string {
  const { url } = parseUrl(given);
  if (url !== undefined) return url.host;
  throw new UsageError('give a host such as example.com or localhost:8080, or a URL on it, and then a rate or "off"');
}

function rateOf(given: number | string): number | 'off' {
  if (given === 'off' || (typeof given === 'number' && given > 0)) return given;
  throw new UsageError('the rate must be a number above 0, or "off"');
}

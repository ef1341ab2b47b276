import { isIP } from 'node:net';
import { domainToASCII } from 'node:url';
import { loadDomainOf, parseUrl, SCOPE_MARK, showScope, UsageError } from '@fanfetch/core';
import type { Command } from 'commander';
import { readCluster, withCluster } from '../engine.ts';
import { tell } from '../exit.ts';
import { numeric } from '../flags/parsers.ts';
import { addRedisFlags, type RedisFlags } from '../flags/process-flags.ts';

const MAX_NAME_LENGTH = 253;
/** A URL whose host has no `*`. One later in it is no pattern. */
const PLAIN_URL = /^\w+:\/\/[^*/?#]+[/?#]/;

export function addLimit(program: Command): void {
  const command = program
    .command('limit')
    .description('show, set or lift a ceiling on the rate of a host or a domain, for all batches')
    .argument('[host]', "with its port, if it has one; or '*.example.com' for a name and all its subdomains together")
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
    for (const name of hosts) process.stdout.write(`${showScope(name)} ${ceilings.get(name) ?? 'off'}\n`);
    for (const name of hosts.filter((each) => each.startsWith('*.'))) {
      tell(`${name} was set by an earlier version, and covers no subdomain until it is set again`);
    }
    if (host !== undefined) await explainReach(host, ceilings);
  });
}

/** Says what a ceiling covers where that may surprise, and which wildcard ceilings hold besides. */
async function explainReach(host: string, ceilings: Map<string, number>): Promise<void> {
  const isScope = host.startsWith(SCOPE_MARK.wildcard);
  const name = isScope ? host.slice(1) : host.replace(/:\d+$/, '').replace(/\.$/, '');
  if (ceilings.has(host)) {
    if (isScope) tell(`${name} and all its subdomains share this ceiling, on any port`);
    else if (await isApex(name)) {
      tell(`this ceiling does not cover www.${name} or other subdomains; give '*.${name}' for one that does`);
    }
  }
  for (const [other, rate] of ceilings) {
    const covers = other.startsWith(SCOPE_MARK.wildcard) && `.${name}`.endsWith(`.${other.slice(1)}`);
    if (covers && other !== host) tell(`${showScope(host)} also falls under the ceiling ${showScope(other)} ${rate}`);
  }
}

async function isApex(name: string): Promise<boolean> {
  return name.includes('.') && !isIP(name) && (await loadDomainOf())(name) === SCOPE_MARK.domain + name;
}

/** Reads a pattern such as `*.example.com`, and spells its name as a URL does. */
function scopeOf(pattern: string): string {
  const refuse = (problem: string): never => {
    throw new UsageError(`${JSON.stringify(pattern)} ${problem}; write a pattern as '*.example.com'`);
  };
  const given = /^\*\.([^*]+)$/.exec(pattern)?.[1] ?? refuse('must be "*." and then a name, with no other "*"');
  if (/[:/\\?#]/.test(given)) refuse('has a port or a path, but a pattern covers all of them');
  const name = domainToASCII(given).replace(/\.$/, '');
  if (isIP(name)) refuse('names an IP address, which has no subdomains');
  if (!/^[\w-]+(\.[\w-]+)*$/.test(name) || name.length > MAX_NAME_LENGTH) refuse('does not end in a valid name');
  return SCOPE_MARK.wildcard + name;
}

/** Spells a host as a URL does, so that its ceiling is found. A bare word or number is refused as a likely mistake. */
function hostOf(given: string): string {
  if (given.includes('*') && !PLAIN_URL.test(given)) return scopeOf(given);
  const { url } = parseUrl(given);
  if (url !== undefined) return url.host;
  throw new UsageError('give a host such as example.com or localhost:8080, or a URL on it, and then a rate or "off"');
}

function rateOf(given: number | string): number | 'off' {
  if (given === 'off' || (typeof given === 'number' && given > 0)) return given;
  throw new UsageError('the rate must be a number above 0, or "off"');
}

import { isIP } from 'node:net';
import { UrlError } from '@fanfetch/core';
import ipaddr from 'ipaddr.js';
import { isLocalhost } from './address.ts';

const GLOBAL_UNICAST = ipaddr.IPv6.parseCIDR('2000::/3');
const NAT64 = ipaddr.IPv6.parseCIDR('64:ff9b::/96');
/** Azure's host agent, which is blocked: it serves a virtual machine's secrets from an address in public space. */
const AZURE_HOST_AGENT = '168.63.129.16';
const KINDS: Readonly<Record<string, string>> = {
  loopback: 'loopback',
  private: 'private',
  uniqueLocal: 'private',
  carrierGradeNat: 'private',
  linkLocal: 'link-local',
  multicast: 'multicast',
};

/** The kind of non-public address that this is, or undefined for a public one. An unparsable address is `reserved`. */
export function nonPublicKind(address: string): string | undefined {
  if (isIP(address) === 0 || !ipaddr.isValid(address)) return 'reserved';
  let ip = ipaddr.parse(address);
  // Judge IPv4-mapped and NAT64 addresses by the IPv4 address in their last four bytes, which is where they lead.
  if (ip instanceof ipaddr.IPv6 && (ip.isIPv4MappedAddress() || ip.match(NAT64))) {
    ip = ipaddr.fromByteArray(ip.toByteArray().slice(-4));
  }
  const range = ip.range();
  if (range !== 'unicast') return KINDS[range] ?? 'reserved';
  const routed = ip instanceof ipaddr.IPv6 ? ip.match(GLOBAL_UNICAST) : ip.toString() !== AZURE_HOST_AGENT;
  return routed ? undefined : 'reserved';
}

/** The addresses of `peer` that may be connected to. Throws when that leaves none. */
export function publicAddresses(peer: string, addresses: string[]): string[] {
  const kinds = addresses.map(nonPublicKind);
  const allowed = addresses.filter((_, index) => kinds[index] === undefined);
  if (allowed.length > 0) return allowed;
  // The message omits the address, which would let a submitter read the internal DNS.
  throw new UrlError(
    'blocked_address',
    `${peer} is at a ${kinds[0]} address; to reach it, start the workers (for a webhook, the aggregator) with --allow-private, or set allowPrivate in the library`,
  );
}

/**
 * Checks a host that is reached through a proxy. Only `localhost` and IP addresses can be checked, since the proxy
 * resolves other names itself.
 */
export function guardProxiedHost(peer: string, hostname: string): void {
  if (isLocalhost(hostname)) publicAddresses(peer, ['127.0.0.1']);
  else if (isIP(hostname) !== 0) publicAddresses(peer, [hostname]);
}

import { connect, isIP, type Socket } from 'node:net';
import { hostnameOf, portOf } from './address.ts';

/** How long to try one address when there is another. Node's default of 250 ms is less than a distant server needs. */
const ADDRESS_TIMEOUT_MS = 2500;

/** Begins to connect to a URL's port at one of these addresses. */
export function connectTcp(url: URL, addresses: readonly string[]): Socket {
  const port = portOf(url);
  if (addresses.length === 1) return connect({ host: addresses[0], port, noDelay: true });
  const found = addresses.map((address) => ({ address, family: isIP(address) }));
  return connect({
    host: hostnameOf(url),
    port,
    // Give Node the addresses that were checked, so that a second look-up cannot swap them (DNS rebinding).
    lookup: (_host, _options, callback) => process.nextTick(callback, null, found),
    autoSelectFamily: true,
    autoSelectFamilyAttemptTimeout: ADDRESS_TIMEOUT_MS,
    noDelay: true,
  });
}

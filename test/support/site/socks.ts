import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { findOnPath } from '@fanfetch/redis-server';
import { onTestFinished } from 'vitest';
import { until } from '../cli.ts';
import { installDebianPackage } from '../debian.ts';
import { freePort } from '../redis.ts';

const MISSING = 'microsocks was not found. Install it (`sudo apt install microsocks`).';

/**
 * Whether microsocks is on PATH, installed first where that is possible. If not it says so, for
 * `describe.skipIf(!hasMicrosocks())`; under CI=true it throws, since a skip there would go unseen.
 */
export function hasMicrosocks() {
  if (!findOnPath('microsocks')) installDebianPackage('microsocks');
  if (findOnPath('microsocks')) return true;
  if (process.env.CI === 'true') throw new Error(MISSING);
  console.warn(`Skipping the SOCKS tests. ${MISSING}`);
  return false;
}

/**
 * A real SOCKS5 proxy on loopback, killed when the test ends. It connects wherever it is asked to, so give it only
 * loopback targets.
 */
export async function serveSocks(login?: { user: string; password: string }) {
  const port = await freePort();
  const args = ['-i', '127.0.0.1', '-p', String(port), ...(login ? ['-u', login.user, '-P', login.password] : [])];
  const child = spawn('microsocks', args, { stdio: ['ignore', 'ignore', 'pipe'] });
  onTestFinished(() => void child.kill('SIGKILL'));
  let log = '';
  child.stderr.on('data', (chunk) => {
    log += chunk;
  });
  await until(async () => {
    const socket = connect(port, '127.0.0.1');
    const listening = await once(socket, 'connect').catch(() => false);
    socket.destroy();
    return listening;
  });
  const host = `127.0.0.1:${port}`;
  const userinfo = login ? `${encodeURIComponent(login.user)}:${encodeURIComponent(login.password)}@` : '';
  return {
    child,
    host,
    url: (scheme = 'socks5') => `${scheme}://${userinfo}${host}`,
    /** The `host:port` of each connection that it has made, as it was asked for them. */
    targets: () => [...log.matchAll(/connected to (\S+)/g)].map(([, target]) => target),
  };
}

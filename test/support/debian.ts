import { spawnSync } from 'node:child_process';
import { findOnPath } from '@fanfetch/redis-server';

/**
 * Installs the Debian package that has the program of the same name, if this is root on a system with apt. It runs under
 * flock: test files run side by side, and `apt-get update` fails if it is locked.
 */
export function installDebianPackage(name: string) {
  if (process.getuid?.() !== 0 || !findOnPath('apt-get')) return;
  console.warn(`Installing Debian's ${name} for the tests`);
  const script = `command -v ${name} || { apt-get update -qq; apt-get install -qq --no-install-recommends ${name}; }`;
  spawnSync('flock', ['/run/lock/fanfetch-apt.lock', 'sh', '-c', script], {
    env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' },
    stdio: ['ignore', 'ignore', 'inherit'],
  });
}

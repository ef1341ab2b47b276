import { spawnSync } from 'node:child_process';
import { findChromium } from '@fanfetch/browser';
import { findOnPath } from '@fanfetch/redis-server';

const MISSING =
  'Chromium was not found. Install it (`sudo apt install chromium`), or set FANFETCH_CHROMIUM to its path.';

/** Keep the browser from calling its maker's servers, so that tests talk to loopback alone. */
export const QUIET_FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost',
];

/** Installs Debian's Chromium, under flock: test files run side by side, and `apt-get update` fails if it is locked. */
function install() {
  if (process.getuid?.() !== 0 || !findOnPath('apt-get')) return undefined;
  console.warn("Installing Debian's chromium for the browser tests");
  const script = 'command -v chromium || { apt-get update -qq; apt-get install -qq --no-install-recommends chromium; }';
  spawnSync('flock', ['/run/lock/fanfetch-apt.lock', 'sh', '-c', script], {
    env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' },
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  return findChromium();
}

/**
 * The path of a Chromium, installed first where that is possible. With none it says so and gives nothing, for
 * `describe.skipIf(!chromiumPath())`; under CI=true it throws, since a skip there would go unseen.
 */
export function chromiumPath() {
  const path = findChromium() ?? install();
  if (path !== undefined) return path;
  if (process.env.CI === 'true') throw new Error(MISSING);
  console.warn(`Skipping the browser tests. ${MISSING}`);
  return undefined;
}

/** A headless browser. The caller must close it. */
export async function launchChromium() {
  const executablePath = chromiumPath();
  if (executablePath === undefined) throw new Error(MISSING);
  const { chromium } = await import('playwright-core');
  return chromium.launch({ executablePath, args: QUIET_FLAGS });
}

import { findChromium } from '@fanfetch/browser';
import { installDebianPackage } from './debian.ts';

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

/**
 * The path of a Chromium, installed first where that is possible. With none it says so and gives nothing, for
 * `describe.skipIf(!chromiumPath())`; under CI=true it throws, since a skip there would go unseen.
 */
export function chromiumPath() {
  if (findChromium() === undefined) installDebianPackage('chromium');
  const path = findChromium();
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

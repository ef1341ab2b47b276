import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { owned } from '../support/measure.ts';
import { crawlee, debianPeers, delayingNginx } from '../support/peers.ts';
import { ROOT } from '../support/settings.ts';

/** Runs a suite of open-web/main.ts in new namespaces. The peers are installed first, since those have no network. */
export async function runIsolated(suite: string) {
  for (const install of [crawlee, debianPeers, delayingNginx]) await install();
  const namespaces = ['--net', '--mount', ...(process.getuid() === 0 ? [] : ['--map-root-user'])];
  const command = [process.execPath, join(ROOT, '.cache/bench/open-web.js'), ...process.argv.slice(2)];
  const env = { ...process.env, OPEN_WEB_SUITE: suite };
  const [code] = await once(owned(spawn('unshare', [...namespaces, ...command], { stdio: 'inherit', env })), 'exit');
  if (code !== 0) process.exitCode = 1;
}

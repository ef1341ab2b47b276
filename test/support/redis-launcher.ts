// Finds and starts Redis servers. It is separate from redis.ts because the global setup cannot import `vitest`.
import { execFileSync } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { findOnPath, findRedisServer, startRedisServer } from '@fanfetch/redis-server';
import { hasContainerRuntime, startRedisContainer } from './redis-container.ts';

const CHECKOUT = resolve(import.meta.dirname, '../..');

/** FANFETCH_CACHE_DIR, else .cache in the checkout. Linked git worktrees share the main one's. */
export function cacheFolder() {
  if (process.env.FANFETCH_CACHE_DIR) return resolve(process.env.FANFETCH_CACHE_DIR);
  if (!statSync(join(CHECKOUT, '.git'), { throwIfNoEntry: false })?.isFile()) return join(CHECKOUT, '.cache');
  const gitFolder = execFileSync('git', ['rev-parse', '--git-common-dir'], { cwd: CHECKOUT, encoding: 'utf8' });
  return resolve(CHECKOUT, gitFolder.trim(), '../.cache');
}

/** A real redis-server to run, also with `--sentinel` or TLS. Rejects with what to install when there is none. */
export function redisBinary() {
  return findRedisServer({
    env: { ...process.env, FANFETCH_CACHE_DIR: cacheFolder() },
    onDownload: (folder) => console.error(`No redis-server on PATH: unpacking the distribution's into ${folder}`),
  });
}

/** A free port below those the system hands out, so that no other socket takes it while its server restarts. */
export async function freePort() {
  for (let tries = 1; ; tries++) {
    const port = randomInt(20_000, 32_000);
    const probe = createServer().listen(port, '127.0.0.1');
    try {
      await once(probe, 'listening');
      await once(probe.close(), 'close');
      return port;
    } catch (error) {
      if (tries === 50) throw error;
    }
  }
}

/**
 * A private Redis: the one on PATH, else a container, else the distribution's, unpacked. The caller must `stop` it.
 * One whose `args` name files or ports of this machine should set `container: false`.
 */
export async function startRedis(options: { args?: string[]; container?: false } = {}) {
  const inContainer = options.container ?? (!findOnPath('redis-server') && (await hasContainerRuntime()));
  const binary = inContainer ? undefined : await redisBinary();
  const port = await freePort();
  const folder = mkdtempSync(join(tmpdir(), 'fanfetch-redis-'));
  const settings = { folder, port, args: options.args ?? [] };
  const launch = () => (binary ? startRedisServer({ binary, ...settings }) : startRedisContainer(settings));
  const removeData = () => rmSync(folder, { recursive: true, force: true });

  let server = await launch().catch((error) => {
    removeData();
    throw error;
  });
  return {
    url: `redis://127.0.0.1:${port}`,
    port,
    folder,
    /** For SIGSTOP and SIGCONT. A container has none. */
    get pid() {
      return server.pid;
    },
    /** SIGKILL. The data stays for `restart`. */
    kill: () => server.stop('SIGKILL'),
    /** Starts it again on the same port and data, after a clean shutdown if it still runs. */
    async restart() {
      await server.stop();
      server = await launch();
    },
    /** Ends it for good, and removes its data. */
    async stop() {
      await server.stop('SIGKILL');
      removeData();
    },
  };
}

export type TestRedis = Awaited<ReturnType<typeof startRedis>>;

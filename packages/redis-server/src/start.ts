import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:net';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { messageOf, UnavailableError } from '@fanfetch/core';
import { makeFolder } from '@fanfetch/storage';

const HOST = '127.0.0.1';
const PID_FILE = 'redis.pid';
const LOG_LINES_KEPT = 3;
/** Where a free port is looked for: below the ports that systems hand out, so that no socket takes it during a restart. */
const ANY_PORT = { from: 10_000, to: 20_000, tries: 20 };

/** The settings that a queue needs, as in infra/redis.conf: writes survive a restart, and no key is evicted. */
export const DURABLE_SETTINGS: Readonly<Record<string, string>> = {
  appendonly: 'yes',
  appendfsync: 'everysec',
  'maxmemory-policy': 'noeviction',
};

/**
 * A shell script that execs Redis and leaves a watchdog beside it. The watchdog ends Redis when our end of stdin
 * closes, which happens however this process dies. It signals its own process group, since a process id could have been
 * reused by then.
 */
const WITH_WATCHDOG = 'exec 3<&0; (read _ <&3; kill 0) >/dev/null 2>&1 & exec "$@"';

export interface RedisServerOptions {
  /** The path of redis-server, from `findRedisServer`. */
  binary: string;
  /** The data folder. It is created if it is missing. */
  folder: string;
  /** 0 for any free one. */
  port: number;
  /** Further arguments, such as `['--requirepass', 'secret']`. They override the defaults. */
  args?: readonly string[];
}

export interface RedisServer {
  url: string;
  port: number;
  pid: number;
  /** Resolves when the process has ended, for whatever reason, with the last lines of its log. */
  ended: Promise<string>;
  /** Signals Redis and waits for it to end. SIGTERM, the default, lets it flush its data first. */
  stop(signal?: NodeJS.Signals): Promise<void>;
}

/** Starts Redis on loopback, and resolves once it has loaded its data. It never outlives this process. */
export async function startRedisServer(options: RedisServerOptions): Promise<RedisServer> {
  await claimFolder(options.folder);
  if (options.port !== 0) return startOnPort(options);
  // Redis cannot choose a port itself, and another process may take one between our check and Redis's bind.
  for (let tries = 1; ; tries++) {
    try {
      return await startOnPort({ ...options, port: randomInt(ANY_PORT.from, ANY_PORT.to) });
    } catch (thrown) {
      if (tries === ANY_PORT.tries || !/\bin use\b/.test(messageOf(thrown))) throw thrown;
    }
  }
}

async function startOnPort({ binary, folder, port, args = [] }: RedisServerOptions): Promise<RedisServer> {
  await checkPort(port);

  const settings = { bind: HOST, port, dir: resolve(folder), pidfile: PID_FILE, save: '', ...DURABLE_SETTINGS };
  const flags = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, String(value)]);
  // Start Redis in its own process group, so that Ctrl-C does not stop it while its clients are still finishing.
  const child = spawn('/bin/sh', ['-c', WITH_WATCHDOG, 'sh', binary, ...flags, ...args], { detached: true });

  const log: string[] = [];
  const ended = once(child, 'close').then(() => log.join(' '));
  await new Promise<void>((ready, fail) => {
    for (const input of [child.stdout, child.stderr]) {
      createInterface({ input }).on('line', (line) => {
        if (log.push(line) > LOG_LINES_KEPT) log.shift();
        // Wait for the log line and not for a PING, which another Redis that has just taken the port might answer.
        if (/ready to accept connections/i.test(line)) ready();
      });
    }
    ended.then((lastLines) => fail(new UnavailableError(`Redis did not start: ${lastLines}`)), fail);
  });

  return {
    url: `redis://${HOST}:${port}`,
    port,
    pid: child.pid as number,
    ended,
    async stop(signal = 'SIGTERM'): Promise<void> {
      child.kill(signal);
      await ended;
    },
  };
}

/**
 * Creates the data folder, and throws if another Redis uses it. Redis does not lock its folder, and two servers that
 * append to one file corrupt it.
 */
async function claimFolder(folder: string): Promise<void> {
  try {
    makeFolder(folder, 0o700);
  } catch (cause) {
    throw new UnavailableError(`Redis cannot keep its data in ${folder}: ${messageOf(cause)}`, { cause });
  }
  const file = join(folder, PID_FILE);
  const pid = Number(await readFile(file, 'utf8').catch(() => ''));
  if (pid > 0 && isRunning(pid)) {
    throw new UnavailableError(
      `Another Redis (process ${pid}) keeps its data in ${folder}. Stop it, or if that is no Redis, delete ${file}.`,
    );
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/**
 * Throws if the port cannot be bound, with the system's error as the cause. Redis would only write a line to its log.
 */
async function checkPort(port: number): Promise<void> {
  const probe = createServer();
  await once(probe.listen(port, HOST), 'listening').catch((cause: NodeJS.ErrnoException) => {
    const reason = cause.code === 'EADDRINUSE' ? 'the port is in use' : cause.message;
    throw new UnavailableError(`Redis cannot listen on ${HOST}:${port}: ${reason}.`, { cause });
  });
  await once(probe.close(), 'close');
}

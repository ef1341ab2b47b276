import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { resolvesWithin, UnavailableError, UsageError } from '@fanfetch/core';
import { findRedisServer, startRedisServer } from '@fanfetch/redis-server';
import { EXIT, tell } from '../exit.ts';
import type { RunProcess } from './supervise.ts';

/** Where a process listens. A 0 is replaced by the port that the process gets, and its restarts then keep that one. */
export interface Listening {
  port: number;
}

export function redisProcess(folder: string, listening: Listening): RunProcess {
  return async (signal, onReady) => {
    const { port } = listening;
    const binary = await findRedisServer({
      onDownload: (cache) => tell(`no redis-server on PATH: unpacking the distribution's into ${cache}`),
    });
    signal.throwIfAborted();
    const redis = await startRedisServer({ binary, folder, port }).catch((thrown: Error) => {
      if ((thrown.cause as NodeJS.ErrnoException | undefined)?.code !== 'EADDRINUSE') throw thrown;
      throw new UnavailableError(
        `port ${port} is in use; if that is a Redis to use, pass --redis redis://127.0.0.1:${port}, else choose another --redis-port`,
      );
    });
    listening.port = redis.port;

    const stop = (): void => void redis.stop();
    signal.addEventListener('abort', stop);
    if (signal.aborted) stop();
    else onReady();
    const lastOutput = await redis.ended;
    signal.removeEventListener('abort', stop);
    throw new UnavailableError(`Redis ended: ${lastOutput}`);
  };
}

/** Longer than a service takes to give up by itself after its grace period. */
const OVERTIME_MS = 10_000;
/** How long to wait for the last lines of a service that has ended. A child of its own may keep the pipe open. */
const LAST_LINES_MS = 1000;

type OnLine = (line: string, stream: 'stdout' | 'stderr') => void;

export interface ServiceOptions {
  args: readonly string[];
  /** Where secrets go, since any user of the machine can read `args`. */
  env: NodeJS.ProcessEnv;
  graceMs: number;
  /** For a service that listens on `FANFETCH_PORT`, and sends its URL over the IPC channel. */
  listening?: Listening;
  /** Takes each line of the service's output, which otherwise goes straight to this process's. */
  onLine?: OnLine | undefined;
}

/** `fanfetch <command>` as a child. It says "ready" over its IPC channel, and ends when that closes: see runService. */
export function serviceProcess(command: string, options: ServiceOptions): RunProcess {
  const { args, env, graceMs, listening, onLine } = options;
  const output = onLine ? 'pipe' : 'inherit';
  return async (signal, onReady) => {
    const child = fork(process.argv[1] as string, [command, ...args], {
      env: listening ? { ...env, FANFETCH_PORT: String(listening.port) } : env,
      stdio: ['ignore', output, output, 'ipc'],
      // The child leaves the terminal's process group, so that Ctrl-C reaches only `up`, which stops the parts in
      // order.
      detached: process.platform !== 'win32',
    });
    const drained = onLine && Promise.all([readLines(child, 'stdout', onLine), readLines(child, 'stderr', onLine)]);
    child.on('message', (message: 'ready' | { url: string }) => {
      if (message === 'ready') onReady();
      else if (listening?.port === 0) listening.port = Number(new URL(message.url).port);
    });

    let overdue: NodeJS.Timeout | undefined;
    const stop = (): void => {
      child.kill('SIGTERM');
      overdue = setTimeout(() => child.kill('SIGKILL'), Math.min(graceMs + OVERTIME_MS, 2 ** 31 - 1));
    };
    signal.addEventListener('abort', stop);
    const [code, killedBy] = await once(child, 'exit').finally(() => {
      signal.removeEventListener('abort', stop);
      clearTimeout(overdue);
    });
    if (drained) await resolvesWithin(drained, LAST_LINES_MS);
    const Failure = code === EXIT.usage ? UsageError : UnavailableError;
    throw new Failure(`the ${command} ended with ${killedBy ?? `exit code ${code}`}`);
  };
}

/** Resolves when the stream has ended. */
async function readLines(child: ChildProcess, stream: 'stdout' | 'stderr', onLine: OnLine): Promise<void> {
  const input = child[stream];
  if (input) for await (const line of createInterface({ input })) onLine(line, stream);
}

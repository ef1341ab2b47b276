import { availableParallelism } from 'node:os';
import type { Call } from './parser-thread.ts';
import { ThreadPool } from './thread-pool.ts';

/** The build puts the threads' modules beside every chunk. Node 20 runs no TypeScript, so the sources use those too. */
const BUILT = new URL(import.meta.url.endsWith('.ts') ? '../../../../dist/' : './', import.meta.url);

const pool = new ThreadPool({
  entry: new URL('parser-thread.js', BUILT),
  size: Math.min(availableParallelism(), 4),
  limitMs: 10_000,
  heapMb: 1024,
});

type Functions<Module> = Record<keyof Module, (input: never) => unknown>;

type ThreadCaller<Module extends Functions<Module>> = <Name extends keyof Module & string>(
  name: Name,
  input: Parameters<Module[Name]>[0],
  signal?: AbortSignal,
) => Promise<ReturnType<Module[Name]>>;

/**
 * Gives the function that calls the exports of a job's `thread.ts` on a parser thread. `job` is its folder's name.
 * Run every selector and query this way: a few kilobytes and the wrong expression can block the event loop until the
 * process has lost all of its job locks, and no measure of a page tells that beforehand.
 */
export function onThread<Module extends Functions<Module>>(job: string): ThreadCaller<Module> {
  const module = new URL(`${job}-thread.js`, BUILT).href;
  return async (name, input, signal) =>
    JSON.parse((await pool.run({ module, name, input } satisfies Call, signal)) as string);
}

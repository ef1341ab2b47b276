import { availableParallelism } from 'node:os';
import type { Call } from './parser-thread.ts';
import { ThreadPool } from './thread-pool.ts';

/**
 * The folder of the threads' built modules. The build puts them beside every chunk; when run from source they come from
 * dist/ too, because Node 20 cannot run TypeScript.
 */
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
) => Promise<Awaited<ReturnType<Module[Name]>>>;

/**
 * Returns a function that calls the exports of a job's `thread.ts` on a parser thread. `job` is its folder's name. Run
 * every selector and query this way: on a page of a few kilobytes, the wrong expression can block the event loop until
 * the process has lost all of its job locks, and that cannot be predicted from the page.
 */
export function onThread<Module extends Functions<Module>>(job: string): ThreadCaller<Module> {
  const module = new URL(`${job}-thread.js`, BUILT).href;
  return async (name, input, signal) =>
    JSON.parse((await pool.run({ module, name, input } satisfies Call, signal)) as string);
}

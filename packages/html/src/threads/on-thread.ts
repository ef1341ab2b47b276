import { availableParallelism } from 'node:os';
import type { Clock } from '@fanfetch/core';
import type { Call } from './parser-thread.ts';
import { ThreadPool } from './thread-pool.ts';

/**
 * The folder of the threads' built modules. The build puts them beside every chunk; when run from source they come from
 * dist/ too, because Node 20 cannot run TypeScript.
 */
const BUILT = new URL(import.meta.url.endsWith('.ts') ? '../../../../dist/' : './', import.meta.url);

const MAX_THREADS = 4;

/** Settings that trade memory or speed for less CPU. */
interface PoolTuning {
  /** Cores that get no thread. There is one thread at least. */
  spareCores?: number;
  youngGenerationMb?: number;
}

const sharedPool = poolWith({});

function poolWith({ spareCores = 0, youngGenerationMb }: PoolTuning): ThreadPool {
  return new ThreadPool({
    entry: new URL('parser-thread.js', BUILT),
    size: Math.max(1, Math.min(availableParallelism() - spareCores, MAX_THREADS)),
    limitMs: 10_000,
    heapMb: 1024,
    youngGenerationMb,
  });
}

type Functions<Module> = Record<keyof Module, (input: never) => unknown>;

type ThreadCaller<Module extends Functions<Module>> = <Name extends keyof Module & string>(
  name: Name,
  input: Parameters<Module[Name]>[0],
  /** The page's context. */
  context?: { signal: AbortSignal; clock?: Clock },
  /** Bytes of the input that the caller has no more use for. They are moved to the thread rather than copied. */
  moved?: Uint8Array,
) => Promise<Awaited<ReturnType<Module[Name]>>>;

/**
 * Returns a function that calls the exports of a job's `thread.ts` on a parser thread. `job` is its folder's name. Run
 * every selector and query this way: on a page of a few kilobytes, the wrong expression can block the event loop until
 * the process has lost all of its job locks, and that cannot be predicted from the page. Jobs share one pool of
 * threads, but one that gives a `tuning` has its own.
 */
export function onThread<Module extends Functions<Module>>(job: string, tuning?: PoolTuning): ThreadCaller<Module> {
  const pool = tuning ? poolWith(tuning) : sharedPool;
  const module = new URL(`${job}-thread.js`, BUILT).href;
  return async (name, input, context, moved) => {
    // A small Buffer shares its memory with others, which must stay.
    const transfer = moved && moved.byteLength === moved.buffer.byteLength ? [moved.buffer as ArrayBuffer] : [];
    const call: Call = { module, name, input };
    return JSON.parse((await pool.run(call, context?.signal, transfer, context?.clock)) as string);
  };
}

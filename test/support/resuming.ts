import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Launched, until } from './cli.ts';
import type { TestServer } from './server.ts';

export const FAST = ['--rate', 'off', '--no-robots'];

export const filesIn = (folder: string) => readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort();

/** How many whole records of a kind a journal holds. */
export function recordsIn(journal: string, kind = 'done') {
  if (!existsSync(journal)) return 0;
  return readFileSync(journal, 'utf8').match(new RegExp(`^\\w{8} ${kind} .*\\n`, 'gm'))?.length ?? 0;
}

/** Sends a signal once the journal in `cwd` holds so many results. */
export async function stopAt(run: Launched, cwd: string, journal: string, results: number, signal?: NodeJS.Signals) {
  await until(() => {
    if (run.child.exitCode !== null) throw new Error(`the run ended early:\n${run.output.stderr}`);
    return recordsIn(join(cwd, journal)) >= results;
  });
  return run.stop(signal);
}

/** The paths that a server was asked for more than once. */
export function refetched({ arrivals, hits }: TestServer) {
  return [...new Set(arrivals.map(({ path }) => path))].filter((path) => hits(path) > 1).sort();
}

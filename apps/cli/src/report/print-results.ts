import { type Counts, formatDuration, type Result, type Run, Tally } from '@fanfetch/core';
import { ClosedPipeError, type Layout, type Output, openOutput, resultLayout } from '@fanfetch/formats';
import { EXIT, tell } from '../exit.ts';
import type { OutputFlags } from '../flags/io-flags.ts';
import { ProgressBar } from './progress.ts';
import { describeBreakdown, describeCounts, plural, REASONS } from './summary.ts';

/** Opens the output first, so that an unwritable file is refused before any request. */
export async function withOutput<R, T>(
  flags: OutputFlags,
  layout: Layout<R>,
  work: (output: Output<R>) => Promise<T>,
): Promise<T> {
  const output = await openOutput({ format: flags.format, file: flags.output, layout });
  try {
    return await work(output);
  } finally {
    await output.abort();
  }
}

export function withResultOutput<T>(flags: OutputFlags, work: (output: Output<Result>) => Promise<T>): Promise<T> {
  return withOutput(flags, resultLayout, work);
}

export interface Reporting {
  output: Output<Result>;
  processor: string;
  quiet: boolean | undefined;
  /** Whether the time that the printing took is the time of the batch. */
  timed: boolean;
}

/** Prints a batch's results, with progress meanwhile and a summary after. Gives the exit code. */
export async function printResults(
  run: Omit<Run, 'id'>,
  { output, processor, quiet, timed }: Reporting,
): Promise<number> {
  const startedAt = performance.now();
  const tally = new Tally({ processor });
  const sharesTerminal = output.format === 'ndjson' && process.stdout.isTTY;
  let done = 0;
  const progress = new ProgressBar(
    () => ({ done, failed: tally.counts().failed, total: run.total, sealed: run.sealed }),
    !quiet,
  );
  try {
    for await (const result of run) {
      done++;
      tally.add(result);
      if (sharesTerminal) progress.clear();
      await output.write(result);
    }
  } catch (thrown) {
    if (!(thrown instanceof ClosedPipeError)) throw thrown;
    return exitCodeOf(tally.counts());
  } finally {
    progress.stop();
  }
  await output.close();

  const counts = tally.counts();
  if (!quiet) {
    const took = timed ? ` in ${formatDuration(performance.now() - startedAt)}` : '';
    const details = describeBreakdown({ ...tally.breakdown(), capped: run.capped });
    process.stderr.write(`${plural(done, 'URL')}${took}: ${describeCounts(counts)}\n${details}`);
  }
  if (run.reason === null || counts.cancelled > 0) return exitCodeOf(counts);
  tell(`the batch was cancelled${REASONS[run.reason]}; URLs that it had not yet read have no result`);
  return EXIT.failed;
}

function exitCodeOf({ failed, cancelled }: Counts): number {
  return failed + cancelled > 0 ? EXIT.failed : EXIT.ok;
}

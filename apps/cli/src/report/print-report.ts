import { formatDuration, type Result, type Run } from '@fanfetch/core';
import { ClosedPipeError, clearProgress, labelled, type Output, type OutputNote, ProgressBar } from '@fanfetch/formats';
import type { Report } from '@fanfetch/jobs';
import { AS_FLAGS } from '@fanfetch/jobs';
import { EXIT, tell } from '../exit.ts';
import { REASONS } from './result-report.ts';

/** Waits for the output to open before `work` begins, so that an unwritable file is refused before any request. */
export async function withOutput<Item, T>(
  opening: Promise<Output<Item>>,
  work: (output: Output<Item>) => Promise<T>,
): Promise<T> {
  const output = await opening;
  try {
    return await work(output);
  } finally {
    await output.abort();
  }
}

export interface Printing<Item> {
  report: Report<Item>;
  output: Output<Item>;
  quiet: boolean | undefined;
  /** Whether the time that the printing took is the time of the batch. */
  timed: boolean;
  /** The id by which the batch can be read again. */
  batch?: string | undefined;
}

export interface Printed {
  exitCode: number;
  /** The reader of the output left before the end, as `head` does. */
  readerLeft: boolean;
  /** The batch was stopped before it had fetched everything. */
  cutShort?: boolean;
}

/** The warnings of listing pages without items. In CSV no row carries them, though one may say that paging stopped early. */
class EmptyListings {
  #first: string | undefined;
  #count = 0;

  add({ url, itemCount, warnings }: Result): void {
    if (itemCount !== 0 || warnings.length === 0) return;
    this.#first ??= `${url}: ${AS_FLAGS.text(warnings.join('; '))}`;
    this.#count++;
  }

  notes(): OutputNote[] {
    const more = this.#count > 1 ? ` (and ${this.#count - 1} more without items; NDJSON has them all)` : '';
    return this.#first === undefined ? [] : [{ label: 'warning', text: this.#first + more, warning: true }];
  }
}

/** Prints a batch as its report's records, with progress meanwhile and a summary after. */
export async function printReport<Item>(run: Omit<Run, 'id'>, printing: Printing<Item>): Promise<Printed> {
  const { report, output, quiet, timed, batch } = printing;
  const startedAt = performance.now();
  const reporter = report.begin();
  const sharesTerminal = output.format === 'ndjson' && process.stdout.isTTY;
  const notes: OutputNote[] = [];
  let done = 0;
  let loginProblem: string | undefined;
  const emptyListings = new EmptyListings();
  const progress = new ProgressBar(
    () => ({ done, failed: reporter.status().failed, total: run.total, sealed: run.sealed }),
    !quiet,
  );

  function write(item: Item): Promise<void> | void {
    if (sharesTerminal) clearProgress();
    return output.write(item);
  }

  function exitCode(): number {
    const { failed, stopped } = reporter.status();
    return failed > 0 || stopped || notes.some((note) => note.failed) ? EXIT.failed : EXIT.ok;
  }

  try {
    for await (const result of run) {
      done++;
      if (result.error?.code === 'login_failed') loginProblem = result.error.message;
      emptyListings.add(result);
      for (const item of reporter.add(AS_FLAGS.result(result))) await write(item);
    }
    // A batch that is still running may yet give the results that the reporter is waiting for.
    if (done >= run.total) for (const item of reporter.finish()) await write(item);
  } catch (thrown) {
    if (!(thrown instanceof ClosedPipeError)) throw thrown;
    return { exitCode: exitCode(), readerLeft: true };
  } finally {
    progress.stop();
  }
  await output.close((note) => notes.push(note));
  notes.push(...emptyListings.notes());

  const took = timed ? ` in ${formatDuration(performance.now() - startedAt)}` : '';
  if (quiet) {
    for (const { text, warning } of notes) if (warning) tell(text);
  } else {
    const summary = reporter.describe({ took, capped: run.capped, batch });
    process.stderr.write(summary + labelled(notes.map(({ label, text }) => [label, text])));
  }
  if (loginProblem !== undefined) tell(AS_FLAGS.text(loginProblem));
  const cutShort = run.reason !== null;
  const { stopped, omitsCancelled } = reporter.status();
  if (run.reason === null || stopped || omitsCancelled) return { exitCode: exitCode(), readerLeft: false, cutShort };
  tell(`the batch was cancelled${REASONS[run.reason]}; URLs that it had not yet read have no result`);
  return { exitCode: EXIT.failed, readerLeft: false, cutShort };
}

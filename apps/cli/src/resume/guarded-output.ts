// Decides what an output file and its journal become when a command finishes, is interrupted or fails.

import { type Engine, OptionError, StorageError, UsageError } from '@fanfetch/core';
import { claimOutput, type Divert, type Download, type Output, type OutputClaim, WriteError } from '@fanfetch/formats';
import { tell } from '../exit.ts';
import { withOutput } from '../report/print-report.ts';
import type { Work } from './fingerprint.ts';
import { resumeCommand } from './resume-command.ts';
import type { RunJournal } from './run-journal.ts';

export interface GuardedOutput<Item> {
  flags: { output?: string | undefined; resume?: boolean; quiet?: boolean | undefined; redis?: string | undefined };
  /** Aborted when the user interrupts the command. */
  signal: AbortSignal;
  open(divert: Divert): Promise<Output<Item>>;
  /** Given by a command that can be resumed. */
  resumable?: { command: string; work: Work } | undefined;
}

/** Puts a command's fetching on record. Without a journal, both give back what they are given. */
export interface Recorder {
  attach(engine: Engine): Engine;
  keeping(download: Download): Download;
}

export interface Ending {
  /** A deadline left URLs unfetched. */
  cutShort?: boolean;
}

const NO_RECORDER: Recorder = { attach: (engine) => engine, keeping: (download) => download };

/**
 * Runs `write` on an output that no other run is writing. An interrupted command leaves an older file as it was, and
 * puts its own beside it. One that can be resumed keeps a journal until it has finished.
 */
export async function withGuardedOutput<Item, T extends Ending>(
  guarded: GuardedOutput<Item>,
  write: (output: Output<Item>, recorder: Recorder) => Promise<T>,
): Promise<T> {
  const { flags, signal, open } = guarded;
  const claim = await claimOutput(flags.output, tell);
  try {
    const journal = await findJournal(guarded, claim);
    if (claim && (!claim.isFolder || journal?.found)) await claim.sweep();
    let partial: string | undefined;
    const divert: Divert = () => {
      if (signal.aborted) partial = journal?.partial ?? claim?.partial(claim.freePartial());
      return partial;
    };
    return await withOutput(open(divert), async (output) => {
      async function writeAll(): Promise<T> {
        const ending = await write(output, journal ?? NO_RECORDER);
        if (partial !== undefined) tell(`interrupted; ${flags.output} is as it was, and this run's is ${partial}`);
        return ending;
      }
      return journal ? withJournal(journal, guarded, writeAll) : writeAll();
    });
  } finally {
    claim?.release();
  }
}

async function findJournal(
  { flags, resumable }: GuardedOutput<unknown>,
  claim: OutputClaim | undefined,
): Promise<RunJournal | undefined> {
  const { output: file, resume = false, quiet = false, redis } = flags;
  if (resume && redis !== undefined) {
    throw new OptionError(
      'resume',
      'works only in one process, not with --redis or FANFETCH_REDIS; a cluster keeps a batch itself: see submit and results',
    );
  }
  if (resume && file === undefined)
    throw new OptionError('resume', 'needs --output, the file that the run was writing');
  if (resume && claim === undefined) throw new OptionError('resume', `needs a regular file or a folder, not ${file}`);
  if (claim === undefined || file === undefined || resumable === undefined || redis !== undefined) return undefined;
  return (await import('./run-journal.ts')).RunJournal.find({ ...resumable, file, claim, resume, quiet });
}

async function withJournal<T extends Ending>(
  journal: RunJournal,
  { flags, signal }: GuardedOutput<unknown>,
  write: () => Promise<T>,
): Promise<T> {
  // Advise at the exit, so that the advice follows any error, and also comes after a second Ctrl-C.
  const advise = (): void => printAdvice(flags, journal.pipes);
  process.once('exit', advise);
  let ending: T;
  try {
    await journal.begin();
    ending = await write();
  } catch (caught) {
    const thrown = asStorageError(caught);
    // Bad usage or input would only recur, so the same command is no remedy for it.
    const hopeless = thrown instanceof UsageError || (journal.empty && !(thrown instanceof StorageError));
    if (hopeless) process.off('exit', advise);
    await (hopeless && !journal.resumed ? journal.discard() : journal.keep());
    throw journal.explain(thrown);
  }
  // A deadline ends a run for good, unless its user has shown with --resume that they mean to go on.
  if (signal.aborted || (ending.cutShort && flags.resume)) await journal.keep();
  else {
    process.off('exit', advise);
    await journal.finish();
  }
  return ending;
}

/** An output that fails once it is open, as on a full disk, is no mistake of the user's. */
function asStorageError(thrown: unknown): unknown {
  return thrown instanceof WriteError ? new StorageError(thrown.message, { cause: thrown.cause }) : thrown;
}

function printAdvice(flags: { resume?: boolean }, pipes: string[]): void {
  const { text, masked } = resumeCommand(flags);
  const conditions = [
    ...(pipes.length > 0 ? [`the same input from ${pipes.join(' and ')}`] : []),
    ...(masked ? ['your own values in place of ***'] : []),
  ];
  tell(`to go on, run this${conditions.length > 0 ? `, with ${conditions.join(', and ')}` : ''}:`);
  process.stderr.write(`  ${text}\n`);
}

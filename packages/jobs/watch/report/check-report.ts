import { appendFileSync } from 'node:fs';
import { type Cadence, describeCadence, formatDuration, messageOf, OptionError, UsageError } from '@fanfetch/core';
import type { Format } from '@fanfetch/formats';
import { type Output, openOutput, plural, printable, printableJson, Sink, screenOf } from '@fanfetch/formats';
import type { Check } from '../status.ts';
import { checkLayout, checkLine } from './check-layout.ts';
import { LiveScreen } from './live-screen.ts';
import { countStates, drawFrame, drawIncidents, drawStatuses, type Watched } from './status-table.ts';

export interface CheckReport {
  /** Await it, for backpressure. */
  add(check: Check): Promise<void> | void;
  warn(message: string): void;
  /** Prints the uptime of each URL. */
  close(): Promise<void>;
}

export interface CheckReportOptions {
  format?: Format | undefined;
  /** A file for the checks, in place of stdout. */
  output?: string | undefined;
  pick?: readonly string[] | undefined;
  /** A file that also gets each check, as ndjson. */
  logFile?: string | undefined;
  /** The file that keeps the history between runs. With one, the tables show that history. */
  state?: string | undefined;
  quiet?: boolean | undefined;
  /** Prints a message for the user. */
  tell(message: string): void;
}

type CheckOutput = Pick<Output<Check>, 'write' | 'close'>;

/** All that a watch in the foreground prints. Rejects with a `UsageError` when a file cannot be written. */
export async function openCheckReport(
  options: CheckReportOptions,
  cadence: Cadence,
  watched: readonly Watched[],
): Promise<CheckReport> {
  const { tell } = options;
  const history = options.state !== undefined;
  const startedAt = performance.now();
  const when = printable(describeCadence(cadence));
  const { terminal } = screenOf(process.stdout);
  const tableOnStdout = options.output === undefined && (options.format ?? (terminal && 'table')) === 'table';
  if (tableOnStdout && options.pick) {
    throw new OptionError('pick', "does not apply to a watch's table; add --format ndjson or csv, or --output");
  }
  const live = tableOnStdout && terminal && process.env.TERM !== 'dumb';
  const log = options.logFile === undefined ? undefined : openCheckLog(options.logFile, warn);
  const output = live ? undefined : await openCheckOutput(options, tableOnStdout);
  let screen: LiveScreen | undefined;
  /** The latest warning. It is drawn in the frame, since the live table would hide a printed one. */
  let warning: string | undefined;

  function warn(message: string): void {
    if (screen === undefined) tell(message);
    else warning = `${new Date().toTimeString().slice(0, 8)} ${message}`;
    screen?.refresh();
  }

  const frame = (height: number): string[] =>
    drawFrame({ watched, when, warning, history }, screenOf(process.stdout), height);

  if (!options.quiet && process.stderr.isTTY) tell(`watching ${plural(watched.length, 'URL')}, ${when}`);
  return {
    warn,
    add(check) {
      // The live table starts with the first check, so that a message on why none comes stays in sight.
      if (live) screen ??= new LiveScreen(frame);
      screen?.refresh();
      log?.(check);
      return output?.write(check);
    },
    async close() {
      screen?.close();
      screen = undefined;
      if (warning !== undefined) tell(warning);
      await output?.close();
      if (options.quiet) return;
      const headline = `${countStates(watched)}, after ${formatDuration(performance.now() - startedAt)}`;
      const stderr = screenOf(process.stderr);
      const lines = [
        headline,
        ...drawStatuses(watched, stderr, history),
        ...(history ? drawIncidents(watched, stderr) : []),
      ];
      process.stderr.write(`${lines.join('\n')}\n`);
    },
  };
}

/** A table that is not live goes line by line, since the widths of a whole one are known only at the end. */
async function openCheckOutput(
  { format, output: file, pick }: CheckReportOptions,
  lines: boolean,
): Promise<CheckOutput> {
  if (!lines) return openOutput({ format, file, pick, layout: checkLayout });
  const sink = new Sink(process.stdout, 'the output');
  // `close` ignores a failure, since `write` has already reported it.
  return { write: (check) => sink.write(checkLine(check)), close: () => sink.flush().catch(() => {}) };
}

/**
 * Gives the function that appends a check to the file. The file is opened for each line, so it may be rotated, and a
 * kill loses nothing. A full disk is no reason to stop watching, and is told once each time it begins.
 */
function openCheckLog(file: string, warn: (message: string) => void): (check: Check) => void {
  const describe = (thrown: unknown): string => `cannot write --log-file: ${messageOf(thrown)}`;
  try {
    appendFileSync(file, '');
  } catch (thrown) {
    throw new UsageError(describe(thrown));
  }
  let failing = false;
  return (check) => {
    try {
      appendFileSync(file, `${printableJson(check)}\n`);
      failing = false;
    } catch (thrown) {
      if (!failing) warn(describe(thrown));
      failing = true;
    }
  };
}

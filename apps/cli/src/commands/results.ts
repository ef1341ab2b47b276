import { OUTCOMES, type Outcome, type Result } from '@fanfetch/core';
import { plural } from '@fanfetch/formats';
import { type Command, Option } from 'commander';
import { readCluster } from '../engine.ts';
import { EXIT, interruption, tell } from '../exit.ts';
import { addResultOutputFlags, type ResultOutputFlags } from '../flags/io-flags.ts';
import { addRedisFlags, addStoreFlag, type RedisFlags } from '../flags/process-flags.ts';
import { printReport } from '../report/print-report.ts';
import { openResultOutput } from '../report/result-output.ts';
import { outcomeReport, reportOf } from '../report/result-report.ts';
import { withGuardedOutput } from '../resume/guarded-output.ts';

type ResultsFlags = ResultOutputFlags & RedisFlags & { follow?: boolean; outcome?: Outcome };

export function addResults(program: Command): void {
  const command = program
    .command('results')
    .description("print a batch's results")
    .argument('<batch>')
    .optionsGroup('Which results:')
    .option('-f, --follow', 'go on until the batch ends')
    .addOption(new Option('--outcome <outcome>', 'only the results with this outcome').choices(OUTCOMES));
  addStoreFlag(addRedisFlags(addResultOutputFlags(command))).action(results);
}

function results(id: string, flags: ResultsFlags): Promise<void> {
  return readCluster(flags, async (cluster, { batchStatus, followEachOnce, storedResults }) => {
    const { total, sealed, capped, reason, processor, pending, waitingFor } = await batchStatus(cluster, id);
    const signal = interruption();
    const run = { total, sealed, capped, reason, [Symbol.asyncIterator]: flags.follow ? follow : stored };

    async function* stored(): AsyncGenerator<Result> {
      for await (const result of storedResults(cluster, id)) {
        if (signal.aborted) return;
        yield result;
      }
    }

    // An interruption leaves the batch running: this command only reads it.
    async function* follow(): AsyncGenerator<Result> {
      for await (const page of followEachOnce(cluster, id)) {
        if (signal.aborted) return;
        Object.assign(run, { total: page.total, sealed: page.sealed, capped: page.capped, reason: page.reason });
        yield* page.results;
      }
    }

    if (flags.follow && pending > 0) for (const obstacle of waitingFor) tell(`waiting: ${obstacle}`);
    const report = flags.outcome === undefined ? reportOf(processor) : outcomeReport(processor, flags.outcome);
    const { exitCode } = await withGuardedOutput(
      { flags, signal, open: (divert) => openResultOutput({ ...flags, stored: true }, processor, report, divert) },
      (output) => printReport(run, { report, output, quiet: flags.quiet, timed: false }),
    );
    process.exitCode = signal.aborted ? EXIT.interrupted : exitCode;
    if (!flags.follow && pending > 0)
      tell(`the batch is still running, with ${plural(pending, 'URL')} to go; --follow waits for it`);
  });
}

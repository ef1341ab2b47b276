import type { Result } from '@fanfetch/core';
import { YOUTUBE } from '@fanfetch/processors';
import type { Command } from 'commander';
import { withCluster } from '../connect.ts';
import { EXIT, tell } from '../exit.ts';
import { addOutputFlags, type OutputFlags } from '../flags/io-flags.ts';
import { addRedisFlags, type RedisFlags } from '../flags/redis-flags.ts';
import { interruption } from '../interrupt.ts';
import { printResults, withResultOutput } from '../report/print-results.ts';
import { plural } from '../report/summary.ts';

type ResultsFlags = OutputFlags & RedisFlags & { follow?: boolean };

export function addResults(program: Command): void {
  const command = program
    .command('results')
    .description("print a batch's results")
    .argument('<batch>')
    .option('-f, --follow', 'go on until the batch ends');
  addRedisFlags(addOutputFlags(command)).action(results);
}

function results(id: string, flags: ResultsFlags): Promise<void> {
  return withCluster(flags, async (cluster, { batchStatus, followEachOnce, storedResults }) => {
    const { total, sealed, capped, reason, processor, pending, waitingFor } = await batchStatus(cluster, id);
    const signal = interruption();
    const standing = { total, sealed, capped, reason, [Symbol.asyncIterator]: flags.follow ? follow : stored };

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
        Object.assign(standing, { total: page.total, sealed: page.sealed, capped: page.capped, reason: page.reason });
        yield* page.results;
      }
    }

    if (flags.follow && pending > 0) for (const obstacle of waitingFor) tell(`waiting: ${obstacle}`);
    const reporting = { processor, quiet: flags.quiet, timed: false };
    let code: number;
    if (processor === YOUTUBE.chartProcessor) {
      const { printVideos, withVideoOutput } = await import('../report/print-videos.ts');
      code = await withVideoOutput(flags, (output) => printVideos(standing, { ...reporting, output }));
    } else code = await withResultOutput(flags, (output) => printResults(standing, { ...reporting, output }));
    process.exitCode = signal.aborted ? EXIT.interrupted : code;
    if (!flags.follow && pending > 0)
      tell(`the batch is still running, with ${plural(pending, 'URL')} to go; --follow waits for it`);
  });
}

import { dirname, relative } from 'node:path';
import { openStore } from '@fanfetch/storage';
import type { Command } from 'commander';
import { type EngineFlags, withEngine } from '../engine.ts';
import { EXIT, interruption, tell } from '../exit.ts';
import { addBatchFlags, batchOptionsFrom, JOB_GROUPS } from '../flags/batch-flags.ts';
import {
  addInputFlags,
  addResultOutputFlags,
  addResumeFlag,
  type InputFlags,
  inputsFrom,
  type ResultOutputFlags,
} from '../flags/io-flags.ts';
import { addBrowserFlags, addOptionalClusterFlags, addProcessFlags, loadJobs } from '../flags/process-flags.ts';
import { downloadWith } from '../remote-input.ts';
import { printReport } from '../report/print-report.ts';
import { openResultOutput } from '../report/result-output.ts';
import { resultReport } from '../report/result-report.ts';
import { withGuardedOutput } from '../resume/guarded-output.ts';

type RunFlags = InputFlags & ResultOutputFlags & EngineFlags & { processor?: string };

export function addRun(program: Command): void {
  const command = program.command('run').description('fetch and process URLs, and print one result for each');
  addResumeFlag(addResultOutputFlags(addInputFlags(command)));
  addBatchFlags(command, JOB_GROUPS);
  addBrowserFlags(addProcessFlags(command));
  addOptionalClusterFlags(command).action(run);
}

async function run(args: string[], flags: RunFlags): Promise<void> {
  const options = await batchOptionsFrom(flags);
  const inputs = await inputsFrom(args, flags, options);
  if (options.processor === 'metadata') await tellOfUnusedPlugin(flags);
  const signal = interruption();
  const report = resultReport(options.processor);
  const { column, sheet, encoding, sitemap, feed, plugin: plugins } = flags;
  const save = saveFolderSeenFrom(flags.output, options.save);
  // The output is opened before the engine would make the folder.
  if (save === '' && flags.redis === undefined) await openStore(dirname(flags.output ?? ''), { create: true });
  const work = { options, settings: { column, sheet, encoding, sitemap, feed, save }, inputs: args, plugins };
  const { exitCode } = await withGuardedOutput(
    {
      flags,
      signal,
      open: (divert) => openResultOutput(flags, options.processor, report, divert),
      resumable: { command: 'run', work },
    },
    (output, recorder) =>
      withEngine(flags, options, async (engine) => {
        const rows = inputs.using(recorder.keeping(downloadWith(engine, options, signal)));
        const batch = await recorder.attach(engine).run(rows, options, signal);
        if (flags.redis !== undefined && !flags.quiet) tell(`running as batch ${batch.id}`);
        return printReport(batch, { report, output, quiet: flags.quiet, timed: true });
      }),
  );
  process.exitCode = signal.aborted ? EXIT.interrupted : exitCode;
}

/** Says how to run a plugin that was given without `--processor`. On a cluster only the workers know its names. */
async function tellOfUnusedPlugin(flags: RunFlags): Promise<void> {
  if (flags.plugin === undefined || flags.processor !== undefined) return;
  const names = flags.redis === undefined ? (await loadJobs(flags)).pluginNames() : ['NAME'];
  const choices = names.map((name) => `--processor ${name}`).join(' or ');
  const workers = flags.redis === undefined ? '' : ', and start the workers with --plugin';
  tell(`the plugin is not used, so this gives page metadata; to run it, add ${choices}${workers}`);
}

/** The same for a run that is resumed from another directory, or after the output and the folder have moved together. */
function saveFolderSeenFrom(output: string | undefined, save: string | undefined): string | undefined {
  return output === undefined || save === undefined || save.includes('://') ? save : relative(dirname(output), save);
}

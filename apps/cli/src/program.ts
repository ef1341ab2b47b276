import { VERSION } from '@fanfetch/core';
import { Command } from 'commander';
import { addAggregator } from './commands/aggregator.ts';
import { addCancel } from './commands/cancel.ts';
import { addDelete } from './commands/delete.ts';
import { addLimit } from './commands/limit.ts';
import { addLinks } from './commands/links.ts';
import { addResults } from './commands/results.ts';
import { addRetry } from './commands/retry.ts';
import { addRun } from './commands/run.ts';
import { addSchedules } from './commands/schedules.ts';
import { addStatus } from './commands/status.ts';
import { addSubmit } from './commands/submit.ts';
import { addTrending } from './commands/trending.ts';
import { addUp } from './commands/up.ts';
import { addWatch } from './commands/watch.ts';
import { addWorker } from './commands/worker.ts';
import { dropEmptySettings, readSwitchSettings } from './flags/parsers.ts';
import { layOutHelp } from './help.ts';

/** Every command is declared on each start, so each imports what it needs only when it runs. */
export function createProgram(): Command {
  dropEmptySettings();
  const program = new Command('fanfetch')
    .description('Give it a list of URLs and get exactly one result for each, fast and politely.')
    .version(VERSION)
    .exitOverride()
    .showSuggestionAfterError()
    .hook('preAction', (_, command) => readSwitchSettings(command));

  program.commandsGroup('In this process, or with --redis on a cluster:');
  addRun(program);
  addLinks(program);
  addWatch(program);
  addTrending(program);

  program.commandsGroup('Batches on a cluster:');
  addSubmit(program);
  addStatus(program);
  addResults(program);
  addCancel(program);
  addRetry(program);
  addDelete(program);
  addLimit(program);
  addSchedules(program);

  program.commandsGroup('Services:');
  addWorker(program);
  addAggregator(program);
  addUp(program);

  program.commandsGroup('Help:').helpCommand('help [command]', "show a command's examples and flags");
  return layOutHelp(program);
}

import type { BatchStatus } from '@fanfetch/cluster';
import { formatDuration } from '@fanfetch/core';
import { plural, printable, printableJson } from '@fanfetch/formats';
import type { Command } from 'commander';
import { readCluster } from '../engine.ts';
import { tell } from '../exit.ts';
import { wholeNumber } from '../flags/parsers.ts';
import { addRedisFlags, type RedisFlags } from '../flags/process-flags.ts';
import { describeBreakdown, describeCounts, REASONS } from '../report/result-report.ts';

type StatusFlags = RedisFlags & { json?: boolean; limit: number };

export function addStatus(program: Command): void {
  const command = program
    .command('status')
    .description("show one batch's summary, or list the batches")
    .argument('[batch]')
    .option('--json', 'print JSON')
    .option('--limit <n>', 'list this many, newest first', wholeNumber(1, 10_000), 100);
  addRedisFlags(command).action(status);
}

function status(id: string | undefined, flags: StatusFlags): Promise<void> {
  return readCluster(flags, async (cluster, api) => {
    const { batchStatus, countBatches, describeOffloading, listBatches, memoryStatus, readOffloading } = api;
    const { state, warning } = await memoryStatus(cluster);
    const storeWarning = describeOffloading(await readOffloading(cluster, {}));
    if (id !== undefined) {
      const batch = await batchStatus(cluster, id);
      process.stdout.write(flags.json ? `${printableJson(batch)}\n` : describe(batch));
      // A full Redis is already among what a batch with URLs to go waits for.
      const said = state === 'full' && batch.pending > 0 && !flags.json;
      if (warning && !said) tell(warning);
      if (storeWarning && (batch.pending === 0 || flags.json)) tell(storeWarning);
      return;
    }
    const batches = await listBatches(cluster, { limit: flags.limit });
    const total = await countBatches(cluster);
    process.stdout.write(flags.json ? `${printableJson(batches)}\n` : batches.map(listLine).join(''));
    if (batches.length === 0 && !flags.json) tell(`there are no batches in the namespace "${flags.namespace}"`);
    if (total > flags.limit) tell(`these are the newest ${batches.length} of ${total} batches; --limit lists more`);
    if (warning) tell(warning);
    if (storeWarning) tell(storeWarning);
  });
}

function counts(batch: BatchStatus): string {
  return `${plural(batch.total, 'URL')}: ${describeCounts(batch)}${batch.pending > 0 ? `, ${batch.pending} to go` : ''}`;
}

function listLine(batch: BatchStatus): string {
  return `${batch.id}  ${batch.createdAt.replace(/\.\d+/, '')}  ${batch.state.padEnd(9)}  ${counts(batch)}\n`;
}

function describe(batch: BatchStatus): string {
  const { id, state, reason, createdAt, endedAt, waitingFor } = batch;
  const ending = endedAt
    ? `${REASONS[reason ?? 'cancelled']} after ${formatDuration(Date.parse(endedAt) - Date.parse(createdAt))}`
    : '';
  const obstacles = waitingFor.map((obstacle) => `  waiting   ${printable(obstacle)}\n`).join('');
  return `batch ${id}: ${state}${ending}\n${counts(batch)}\n${describeBreakdown(batch.processor, batch)}${obstacles}`;
}

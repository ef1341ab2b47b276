import type { BatchStatus } from '@fanfetch/cluster';
import { formatDuration } from '@fanfetch/core';
import { plural, printable, printableJson } from '@fanfetch/formats';
import type { Command } from 'commander';
import { withCluster } from '../engine.ts';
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
  return withCluster(flags, async (cluster, { batchStatus, listBatches }) => {
    const found =
      id === undefined ? await listBatches(cluster, { limit: flags.limit }) : await batchStatus(cluster, id);
    if (flags.json) process.stdout.write(`${printableJson(found)}\n`);
    else if (!Array.isArray(found)) process.stdout.write(describe(found));
    else if (found.length === 0) tell(`there are no batches in the namespace "${flags.namespace}"`);
    else process.stdout.write(found.map(listLine).join(''));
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

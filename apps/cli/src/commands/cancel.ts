import type { Command } from 'commander';
import { withCluster } from '../engine.ts';
import { tell } from '../exit.ts';
import { addRedisFlags, type RedisFlags } from '../flags/process-flags.ts';
import { describeCounts } from '../report/result-report.ts';

export function addCancel(program: Command): void {
  const command = program
    .command('cancel')
    .description('stop a batch, keeping its finished results')
    .argument('<batch>');
  addRedisFlags(command).action(cancel);
}

function cancel(id: string, flags: RedisFlags): Promise<void> {
  return withCluster(flags, async (cluster, { batchStatus, cancelBatch }) => {
    const stopped = await cancelBatch(cluster, id);
    tell(
      `batch ${id} ${stopped ? 'is cancelled' : 'was already over'}: ${describeCounts(await batchStatus(cluster, id))}`,
    );
  });
}

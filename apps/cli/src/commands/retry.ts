import { plural } from '@fanfetch/formats';
import type { Command } from 'commander';
import { withCluster } from '../engine.ts';
import { tell } from '../exit.ts';
import { addRedisFlags, addStoreFlag, type RedisFlags } from '../flags/process-flags.ts';

export function addRetry(program: Command): void {
  const command = program
    .command('retry')
    .description("run a batch's failed and cancelled URLs again")
    .argument('<batch>');
  addStoreFlag(addRedisFlags(command)).action(retry);
}

function retry(id: string, flags: RedisFlags): Promise<void> {
  return withCluster(flags, async (cluster, { retryBatch }) => {
    const again = await retryBatch(cluster, id);
    tell(again === 0 ? `batch ${id} has no failed or cancelled URL` : `batch ${id} runs ${plural(again, 'URL')} again`);
  });
}

import type { Command } from 'commander';
import { withCluster } from '../engine.ts';
import { EXIT, tell } from '../exit.ts';
import { addRedisFlags, addStoreFlag, type RedisFlags } from '../flags/process-flags.ts';

export function addDelete(program: Command): void {
  const command = program
    .command('delete')
    .description('stop batches if they run, and remove them with all their results')
    .argument('<batch...>');
  addStoreFlag(addRedisFlags(command)).action(remove);
}

/** An unknown id does not keep the others from being deleted, since a batch may expire while its id is being typed. */
function remove(ids: string[], flags: RedisFlags): Promise<void> {
  return withCluster(flags, async (cluster, { deleteBatch, UnknownBatchError }) => {
    for (const id of new Set(ids)) {
      try {
        await deleteBatch(cluster, id);
        tell(`deleted the batch ${id}`);
      } catch (thrown) {
        if (!(thrown instanceof UnknownBatchError)) throw thrown;
        tell(thrown.message);
        process.exitCode = EXIT.usage;
      }
    }
  });
}

import type { Command } from 'commander';
import { withCluster } from '../engine.ts';
import { EXIT, interruption, tell } from '../exit.ts';
import { addBatchFlags, batchOptionsFrom, JOB_GROUPS } from '../flags/batch-flags.ts';
import { addInputFlags, type InputFlags, inputsFrom } from '../flags/io-flags.ts';
import { addRedisFlags, DEFAULT_REDIS, type RedisFlags } from '../flags/process-flags.ts';
import { addScheduleFlags, cadenceFrom, type ScheduleFlags } from '../flags/schedule-flags.ts';
import { clusterRows } from '../remote-input.ts';
import { storeSchedule } from '../store-schedule.ts';

type SubmitFlags = InputFlags & RedisFlags & ScheduleFlags;

export function addSubmit(program: Command): void {
  const command = program.command('submit').description("store a batch for the workers, and print the batch's id");
  addBatchFlags(addInputFlags(command), [...JOB_GROUPS, 'Label', 'Cluster']);
  addRedisFlags(command).option(
    '--id <key>',
    'the same key with the same input gives the same batch; names a schedule',
  );
  addScheduleFlags(command).action(submit);
}

async function submit(args: string[], flags: SubmitFlags): Promise<void> {
  const options = await batchOptionsFrom(flags);
  const cadence = await cadenceFrom(flags);
  const inputs = await inputsFrom(args, flags, options);
  if (cadence) {
    return storeSchedule(
      { redis: DEFAULT_REDIS, ...flags },
      { command: 'submit', cadence, options, rows: (cluster, signal) => clusterRows(cluster, inputs, options, signal) },
    );
  }
  await withCluster(flags, async (cluster, { missingWorker }) => {
    const signal = interruption();
    const producer = await import('@fanfetch/producer');
    const rows = await clusterRows(cluster, inputs, options, signal);
    const { id } = await producer.submit(cluster, { rows, options, key: flags.id, signal });
    if (signal.aborted) {
      tell(`interrupted; batch ${id} is cancelled`);
      process.exitCode = EXIT.interrupted;
      return;
    }
    process.stdout.write(`${id}\n`);
    const missing = await missingWorker(cluster, options);
    if (missing !== undefined) tell(`the batch is stored, but ${missing}`);
  });
}

import { type Logger, messageOf, silentLogger, UsageError } from '@fanfetch/core';
import type { LogFlags } from './flags/process-flags.ts';

/**
 * A service logs to stderr in any case. A command logs only when asked, and with a file leaves stderr to its progress.
 */
export async function openLogger({ logLevel, logFile }: LogFlags, kind: 'service' | 'command'): Promise<Logger> {
  if (logLevel === 'silent' || (kind === 'command' && logLevel === undefined && logFile === undefined))
    return silentLogger;
  const { pino, destination, multistream, stdTimeFunctions } = await import('pino');
  const level = logLevel ?? 'info';
  const streams = [];
  // stderr is written asynchronously, so that a slow log reader cannot stall a worker until its job locks expire.
  if (kind === 'service' || logFile === undefined)
    streams.push(destination({ dest: 2, sync: false, maxLength: 2 ** 26 }));
  try {
    if (logFile !== undefined) streams.push(destination({ dest: logFile, append: true, sync: true }));
  } catch (thrown) {
    throw new UsageError(`cannot write --log-file: ${messageOf(thrown)}`);
  }
  // Ignore errors of the log: a full disk is no reason to stop fetching.
  for (const stream of streams) stream.on('error', () => {});
  return pino<never>(
    { level, timestamp: stdTimeFunctions.isoTime },
    multistream(streams.map((stream) => ({ level, stream }))),
  );
}

import { type BatchOptions, stagesOf } from '@fanfetch/core';
import { saveFolderKey } from '@fanfetch/storage';
import type { Cluster } from '../cluster.ts';
import type { Service } from '../maintenance/presence.ts';
import { parseStored } from '../storage/codec.ts';

/** The folders of the store in which a batch saves. Throws an `OptionError` for one in which it may not. */
export function saveFoldersOf(options: BatchOptions): string[] {
  return stagesOf(options).flatMap(({ save }) => (save === undefined ? [] : saveFolderKey(save)));
}

/** Says why workers cannot save a batch's files. The batch's options are read only if some worker has a problem. */
export async function describeSaveProblems(cluster: Cluster, id: string, services: Service[]): Promise<string[]> {
  const problems = services.flatMap(({ saving }) => Object.entries(saving?.problems ?? {}));
  const stored = problems.length === 0 ? null : await cluster.redis.hget(cluster.batchKey(id), 'options');
  if (stored === null) return [];
  const folders = saveFoldersOf(parseStored(stored, 'options'));
  const own = problems.filter(([folder]) => folders.includes(folder));
  return [...new Set(own.map(([, problem]) => `its files cannot be saved, so its URLs wait: ${problem}`))];
}

import type { ObjectStore, WriteOptions } from '@fanfetch/core';
import { FolderStore } from './folder-store.ts';

/**
 * Opens a folder or an `s3://bucket/prefix`. With `create`, a missing folder is made. A store that is away opens all the
 * same, since it may come back: each call then fails by itself.
 */
export async function openStore(location: string, { create = false } = {}): Promise<ObjectStore> {
  return new FolderStore(location, { create });
}

/** Writes an object that is held in memory, whole or not at all. */
export async function putObject(
  store: ObjectStore,
  key: string,
  content: Uint8Array,
  options?: WriteOptions,
): Promise<void> {
  const writer = store.create(key, options);
  try {
    await writer.write(content);
    await writer.commit();
  } catch (thrown) {
    await writer.abort();
    throw thrown;
  }
}

import { type ObjectStore, UsageError, type WriteOptions } from '@fanfetch/core';
import { FolderStore } from './folder-store.ts';

/**
 * Opens a folder or an `s3://bucket/prefix`. With `create`, a missing folder is made. A store that is away opens all the
 * same, since it may come back: each call then fails by itself.
 */
export async function openStore(location: string, { create = false } = {}): Promise<ObjectStore> {
  if (/^s3:/i.test(location)) {
    const { S3Store } = await import('./s3/s3-store.ts');
    return new S3Store(location, process.env);
  }
  const scheme = /^[a-z][a-z\d+.-]+:\/\//i.exec(location)?.[0];
  if (scheme) throw new UsageError(`a store is a folder or s3://bucket/prefix, and cannot start with ${scheme}`);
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

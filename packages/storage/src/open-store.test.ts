import { readdirSync, statSync } from 'node:fs';
import { join, sep } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.ts';
import { storeContract } from '../../../test/support/store-contract.ts';
import { openStore } from './open-store.ts';

describe('a folder', () => {
  storeContract(async () => {
    const folder = scratchFolder();
    const contents = async () =>
      readdirSync(folder, { recursive: true, encoding: 'utf8' })
        .filter((path) => statSync(join(folder, path)).isFile())
        .map((path) => path.replaceAll(sep, '/'))
        .sort();
    return { store: await openStore(folder), contents };
  });
});

test.each([
  ['gs://bucket/a', 'a store is a folder or s3://bucket/prefix, and cannot start with gs://'],
  ['https://ann:secret@host.test/a', 'a store is a folder or s3://bucket/prefix, and cannot start with https://'],
  ['s3:/bucket', 'a bucket is given as s3://bucket or s3://bucket/prefix, with no login or port'],
])('does not take %s for a folder', async (location, message) => {
  await expect(openStore(location)).rejects.toMatchObject({ name: 'UsageError', message });
});

// What every `ObjectStore` does. The folder is held to it in packages/storage, and S3 in test/s3.

import { randomBytes } from 'node:crypto';
import type { ObjectStore } from '@fanfetch/core';
import { putObject } from '@fanfetch/storage';
import { expect, test } from 'vitest';

export interface StoreUnderTest {
  store: ObjectStore;
  /** The keys of all that lies in the store, whole or half-written, found without the store's own code. */
  contents(): Promise<string[]>;
}

/** More than two parts of a multipart upload. */
export const LARGE = 17 << 20;

export const put = (store: ObjectStore, key: string, text = key) => putObject(store, key, Buffer.from(text));
export const textAt = async (store: ObjectStore, key: string) => (await store.read(key))?.toString();

const ODD_NAMES = ['a b', 'a+b', 'a%20b', '100%', '%2e%2e', 'é 日本語 😀', "a&b=c;d,e'(f)!", '#x', '&amp;', '~$@[]'];

export function storeContract(open: () => Promise<StoreUnderTest>) {
  test('shows an object only once it is committed, in place of the older one', async () => {
    const { store, contents } = await open();
    const first = store.create('a/b.txt', { type: 'text/plain', durable: true });
    await first.write(Buffer.from('one '));
    await first.write(Buffer.from('two'));
    expect(await store.read('a/b.txt')).toBeUndefined();
    await first.commit();

    const second = store.create('a/b.txt');
    await second.write(Buffer.from('three'));
    expect(await textAt(store, 'a/b.txt')).toBe('one two');
    await second.commit();
    expect(await textAt(store, 'a/b.txt')).toBe('three');
    expect(await contents()).toEqual(['a/b.txt']);
  });

  test('tells an empty object from a missing one, and from a folder', async () => {
    const { store } = await open();
    await store.create('a/empty').commit();
    expect(await store.read('a/empty')).toHaveLength(0);
    expect(await store.read('a/empty', { offset: 0, length: 5 })).toHaveLength(0);
    for (const key of ['a', 'a/other', 'b/other']) {
      expect(await store.read(key)).toBeUndefined();
      expect(await store.read(key, { offset: 0, length: 5 })).toBeUndefined();
    }
  });

  test('reads a range, which is cut at the end of the object', async () => {
    const { store } = await open();
    await put(store, 'digits', '0123456789');
    const range = async (offset: number, length: number) => String(await store.read('digits', { offset, length }));
    expect(await Promise.all([range(0, 1), range(2, 3), range(0, 10), range(8, 5)])).toEqual([
      '0',
      '234',
      '0123456789',
      '89',
    ]);
    expect(await Promise.all([range(3, 0), range(10, 1), range(99, 1)])).toEqual(['', '', '']);
  });

  test.each([100_003, LARGE])('keeps a large object that comes in chunks of %d bytes', async (size) => {
    const { store, contents } = await open();
    const bytes = randomBytes(LARGE);
    const writer = store.create('large');
    for (let at = 0; at < LARGE; at += size) await writer.write(bytes.subarray(at, at + size));
    await writer.commit();
    expect((await store.read('large'))?.equals(bytes)).toBe(true);
    const offset = (8 << 20) - 5;
    expect(await store.read('large', { offset, length: 10 })).toEqual(bytes.subarray(offset, offset + 10));
    expect(await contents()).toEqual(['large']);
  });

  test.each([0, 10, LARGE])('leaves only the older object after an abort at %d bytes', async (size) => {
    const { store, contents } = await open();
    await put(store, 'a/b', 'older');
    const writer = store.create('a/b');
    await writer.write(Buffer.alloc(size));
    await writer.abort();
    await writer.abort();
    expect(await textAt(store, 'a/b')).toBe('older');
    expect(await contents()).toEqual(['a/b']);
  });

  test('keeps one whole object of several that are written to a key at once', async () => {
    const { store, contents } = await open();
    const texts = [...'abcdefgh'].map((letter) => letter.repeat(50_000));
    await Promise.all(texts.map((text) => put(store, 'a/b/c', text)));
    expect(texts).toContain(await textAt(store, 'a/b/c'));
    expect(await contents()).toEqual(['a/b/c']);
  });

  test('keeps names apart that differ only in how a URL or XML would spell them', async () => {
    const { store, contents } = await open();
    const keys = ODD_NAMES.map((name) => `${name}/${name}`);
    await Promise.all(keys.map((key) => put(store, key)));
    expect(await contents()).toEqual(keys.toSorted());
    for (const [index, key] of keys.entries()) {
      expect(await textAt(store, key)).toBe(key);
      await store.removeFolder(ODD_NAMES[index]);
      expect(await contents()).toEqual(keys.slice(index + 1).toSorted());
    }
  });

  test('removes one object, and takes a missing one as removed', async () => {
    const { store, contents } = await open();
    for (const key of ['a/b', 'a/bc']) await put(store, key);
    for (const key of ['a/b', 'a/b', 'x/y']) await store.remove(key);
    expect(await contents()).toEqual(['a/bc']);
  });

  test('removes a folder with what is half-written in it, and nothing whose name only starts alike', async () => {
    const { store, contents } = await open();
    for (const key of ['a/b/1', 'a/b/c/2', 'a/bc/3', 'a/b.txt']) await put(store, key);
    const unfinished = store.create('a/b/c/ü +%41 &');
    await unfinished.write(Buffer.alloc(LARGE));
    expect(await contents()).toHaveLength(5);
    for (const folder of ['a/b', 'a/b', 'x/y']) await store.removeFolder(folder);
    expect(await contents()).toEqual(['a/b.txt', 'a/bc/3']);

    await expect(unfinished.commit()).rejects.toMatchObject({ name: 'StorageError' });
    await unfinished.abort();
    expect(await contents()).toEqual(['a/b.txt', 'a/bc/3']);
  });

  test('does not remove an object as a folder, nor a folder as an object', async () => {
    const { store, contents } = await open();
    await put(store, 'a/b');
    await store.removeFolder('a/b');
    await store.remove('a');
    expect(await contents()).toEqual(['a/b']);
  });

  test('refuses a key that could lead out of the store', async () => {
    const { store, contents } = await open();
    for (const key of ['', '.', '..', '../a', 'a/../../b', '/a', 'a/', 'a//b', '..\\a', 'C:a', 'a\0']) {
      for (const method of ['create', 'read', 'remove', 'removeFolder'] as const) {
        await expect(async () => store[method](key)).rejects.toThrow('is not a name inside the store');
      }
    }
    expect(await contents()).toEqual([]);
  });
}

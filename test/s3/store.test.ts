import { randomBytes } from 'node:crypto';
import { inspect } from 'node:util';
import { ObjectError } from '@fanfetch/core';
import { openStore, putObject } from '@fanfetch/storage';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { bucketForTest, startS3Proxy } from '../support/bucket.ts';
import { LARGE, put, storeContract, textAt } from '../support/store-contract.ts';

describe('a bucket', () => {
  storeContract(async () => {
    const { env, location, contents } = await bucketForTest();
    for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
    const store = await openStore(location);
    onTestFinished(() => store.close());
    return { store, contents };
  });
});

test.each([
  [8 << 20, ['PUT']],
  [(8 << 20) + 1, ['POST uploads', 'PUT partNumber uploadId', 'PUT partNumber uploadId', 'POST uploadId']],
])('sends %d bytes as %j, with their type', async (size, kinds) => {
  const [bucket, proxy] = await Promise.all([bucketForTest(), startS3Proxy()]);
  await putObject(bucket.open(proxy.env), 'a', Buffer.alloc(size), { type: 'text/html;  charset=utf-8' });
  expect(proxy.kinds).toEqual(kinds);
  const { headers } = await bucket.object('a', { method: 'HEAD' });
  expect(headers.get('content-length')).toBe(String(size));
  expect(headers.get('content-type')).toMatch(/^text\/html; +charset=utf-8$/);
});

test('keeps an object whose type no header can carry', async () => {
  const bucket = await bucketForTest();
  await putObject(bucket.open(), 'a', Buffer.from('a'), { type: 'text/日本' });
  expect((await bucket.object('a', { method: 'HEAD' })).headers.get('content-type')).toBe('application/octet-stream');
});

test('uses a bucket without a prefix', async () => {
  const bucket = await bucketForTest();
  const store = bucket.open({}, { at: `s3://${bucket.name}` });
  for (const key of ['a/1', 'b/1']) await put(store, key);
  await store.removeFolder('a');
  expect(await bucket.contents()).toEqual(['/b/1']);
});

test('lets 256 writers go on when together they hold twice the memory that is allowed', async () => {
  const store = (await bucketForTest()).open();
  const bytes = randomBytes(1 << 20);
  const bodyOf = (n: number) => bytes.subarray(n, n + (512 << 10));
  const writers = Array.from({ length: 256 }, (_, n) => store.create(`many/${n}`));
  for (const offset of [0, 256 << 10]) {
    await Promise.all(writers.map((writer, n) => writer.write(bodyOf(n).subarray(offset, offset + (256 << 10)))));
  }
  await Promise.all(writers.map((writer) => writer.commit()));
  for (const n of writers.keys()) expect((await store.read(`many/${n}`))?.equals(bodyOf(n))).toBe(true);
});

test('removes more objects and unfinished uploads than one page lists', { timeout: 180_000 }, async () => {
  const [bucket, proxy] = await Promise.all([bucketForTest(), startS3Proxy()]);
  const store = bucket.open(proxy.env);
  const fill = async (lane: number) => {
    for (let n = 0; n < 126; n++) {
      await bucket.object(`a/${lane}%20%2B${n}`, { method: 'PUT', body: '' });
      await bucket.object(`a/${lane}%20%2B${n}?uploads`, { method: 'POST' });
    }
  };
  await Promise.all([...Array.from({ length: 8 }, (_, lane) => fill(lane)), put(store, 'a/\x01\r'), put(store, 'b')]);
  await store.removeFolder('a');
  expect(proxy.kinds).toContain('GET uploads prefix key-marker upload-id-marker');
  expect(proxy.kinds).toContain('GET list-type encoding-type prefix continuation-token');
  expect(await bucket.contents()).toEqual(['b']);
});

test.each([
  ['a wrong secret', { AWS_SECRET_ACCESS_KEY: 'hunter2' }, undefined, 'AWS_SECRET_ACCESS_KEY is not the secret of'],
  ['an unknown key', { AWS_ACCESS_KEY_ID: 'nobody' }, undefined, 'the server does not know AWS_ACCESS_KEY_ID'],
  ['a missing bucket', {}, 's3://missing/a', 'the bucket does not exist (HTTP 404 NoSuchBucket)'],
])('names %s in every operation, and shows no secret', async (_name, changes, at, cause) => {
  const bucket = await bucketForTest();
  const store = bucket.open(changes, { at });
  const operations = [
    ['write to', () => put(store, 'a')],
    ['write to', () => putObject(store, 'a', Buffer.alloc(8 << 20))],
    ['write to', () => putObject(store, 'a', Buffer.alloc(LARGE))],
    ['read', () => store.read('a')],
    ['delete from', () => store.remove('a')],
    ['delete from', () => store.removeFolder('a')],
  ] as const;
  for (const [verb, operation] of operations) {
    const error = await operation().catch((thrown) => thrown);
    const message = expect.stringContaining(`cannot ${verb} ${store.location}: ${cause}`);
    expect(error).toMatchObject({ name: 'StorageError', message });
    expect(error).not.toBeInstanceOf(ObjectError);
    expect(inspect(error, { depth: 9 })).not.toMatch(new RegExp(`hunter2|${bucket.env.AWS_SECRET_ACCESS_KEY}`));
  }
});

test('blames the object, and not the store, for a key that is too long', async () => {
  const store = (await bucketForTest()).open();
  const error = await put(store, 'é'.repeat(512)).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ObjectError);
  expect(error).toMatchObject({ retryable: false, message: expect.stringContaining('over 1,024 bytes') });
});

test('says that a bucket is over its quota, leaves no part, and writes again once there is room', async () => {
  const bucket = await bucketForTest();
  const store = bucket.open();
  await bucket.setQuota(64);
  for (const size of [100_000, LARGE]) {
    await expect(putObject(store, 'a', Buffer.alloc(size))).rejects.toThrow('the bucket is full, or over its quota');
  }
  expect(await bucket.contents()).toEqual([]);
  await bucket.setQuota(1024);
  await put(store, 'a', 'x'.repeat(100_000));
  expect(await textAt(store, 'a')).toHaveLength(100_000);
});

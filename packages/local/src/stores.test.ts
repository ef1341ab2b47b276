import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.ts';
import { FileStore } from './stores.ts';

afterEach(() => vi.useRealTimers());

test('entries age and expire across processes', async () => {
  vi.useFakeTimers({ toFake: ['Date'], now: 1000 });
  const file = join(scratchFolder(), 'new/cache');
  const first = await FileStore.open(file);
  first.set('long', 'a', 9000);
  first.set('short', 'b', 100);
  await first.save();

  vi.setSystemTime(1500);
  const second = await FileStore.open(file);
  expect([second.get('long'), second.get('short')]).toEqual([{ value: 'a', ageMs: 500 }, undefined]);
  await second.save();
  expect(readFileSync(file, 'utf8')).not.toContain('short');
  vi.setSystemTime(0);
  expect(second.get('long')).toBeUndefined();
});

test("two stores on one file keep each other's entries, and leave no temporary file", async () => {
  const folder = scratchFolder();
  const stores = [await FileStore.open(join(folder, 'cache')), await FileStore.open(join(folder, 'cache'))];
  for (const [n, store] of stores.entries()) {
    store.set(`key${n}`, `${n}`, 60_000);
    await store.save();
  }
  const merged = await FileStore.open(join(folder, 'cache'));
  expect([merged.get('key0')?.value, merged.get('key1')?.value]).toEqual(['0', '1']);
  expect(readdirSync(folder)).toEqual(['cache']);
});

test('damage costs only the entries that it touches', async () => {
  const file = join(scratchFolder(), 'cache');
  const store = await FileStore.open(file);
  for (const key of ['changed', 'whole', 'cut']) store.set(key, `${key} value`, 60_000);
  await store.save();
  writeFileSync(file, `\0junk\nnull\n[]\n${readFileSync(file, 'utf8').replace('d value', 'd vague').slice(0, -9)}`);
  const damaged = await FileStore.open(file);
  expect(['changed', 'whole', 'cut'].map((key) => damaged.get(key)?.value)).toEqual([
    undefined,
    'whole value',
    undefined,
  ]);
});

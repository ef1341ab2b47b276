import { createHash, randomBytes } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { expect, test, vi } from 'vitest';
import { scratchFolder } from '../../../../test/support/cli.ts';
import { Part, partSize } from './part.ts';

test("keeps parts within S3's limits, and names the size that they add up to", () => {
  const sizes = Array.from({ length: 10_000 }, (_, index) => partSize(index + 1));
  expect(new Set(sizes.slice(0, 5000))).toEqual(new Set([8 << 20]));
  expect(Math.max(...sizes)).toBeLessThan(5 * 2 ** 30);
  const gibibytes = Math.floor(sizes.reduce((sum, size) => sum + size) / 2 ** 30);
  expect(() => partSize(10_001)).toThrow(`larger than the ${gibibytes} GiB`);
});

test('holds what passes the budget in a nameless file, and gives all of it for each attempt', async () => {
  const folder = scratchFolder();
  vi.stubEnv('TMPDIR', folder);
  const budget = { free: 100_000 };
  const part = new Part(budget);
  const chunks = [60_000, 200_000, 10].map((size) => randomBytes(size));
  for (const chunk of chunks) await part.append(chunk);
  expect([budget.free, readdirSync(folder)]).toEqual([40_000, []]);

  const whole = Buffer.concat(chunks);
  for (const _attempt of [1, 2]) {
    expect((await buffer(part.chunks())).equals(whole)).toBe(true);
    expect(part.sha256()).toBe(createHash('sha256').update(whole).digest('hex'));
  }
  await part.release();
  await part.release();
  expect(budget.free).toBe(100_000);
});

test('names the temporary folder when that cannot be written', async () => {
  const folder = join(scratchFolder(), 'missing');
  vi.stubEnv('TMPDIR', folder);
  await expect(new Part({ free: 0 }).append(Buffer.from('a'))).rejects.toThrow(`cannot be buffered in ${folder}`);
});

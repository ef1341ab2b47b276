import { expect, test } from 'vitest';
import { parseCron } from './cadence.ts';

test('reads an expression in its time zone', async () => {
  const next = await parseCron('0 9 * * 1-5', 'Asia/Tokyo');
  expect(new Date(next(Date.parse('2026-03-06T00:00:00Z'))).toISOString()).toBe('2026-03-09T00:00:00.000Z');
});

test.each(['@daily', '*/2 * * * * *', '0 0 * * THU'])('takes %s', async (cron) => {
  expect((await parseCron(cron, 'UTC'))(1000)).toBeGreaterThan(1000);
});

test.each([
  ['61 * * * *', 'UTC', /61.*0-59/],
  ['5', 'UTC', /five fields/],
  ['', 'UTC', /five fields/],
  ['0 0 31 2 *', 'UTC', /day of month/],
  ['H * * * *', 'UTC', /each replica/],
  ['@sometimes', 'UTC', /not a usable cron expression/],
  ['* * * * *', 'Mars/Olympus', /timezone must name a time zone/],
])('refuses "%s" in %s with its cause', async (cron, timezone, cause) => {
  await expect(parseCron(cron, timezone)).rejects.toThrow(cause);
});

import { setImmediate as nextTurn } from 'node:timers/promises';
import { HttpFetcher } from '@fanfetch/http';
import { JobRegistry, parseOptions } from '@fanfetch/jobs';
import { describe, expect, test } from 'vitest';
import { LocalEngine } from './local-engine.ts';

const ROWS = 20_000;

/** Starts a batch of invalid rows, whose source has `rowsPerTurn` at hand at a time, and reads no result. */
async function unreadBatch(rowsPerTurn: number, signal?: AbortSignal) {
  const source = { read: 0 };
  async function* rows() {
    while (source.read < ROWS) {
      if (++source.read % rowsPerTurn === 0) await nextTurn();
      yield 'not a url';
    }
  }
  const engine = new LocalEngine({ fetcher: new HttpFetcher({}), jobs: new JobRegistry(), concurrency: 4 });
  const batch = await engine.run(rows(), parseOptions({}), signal);
  for (let turn = 0; turn < 200; turn++) await nextTurn();
  return { engine, batch, source };
}

async function count(results: AsyncIterable<unknown>): Promise<number> {
  let total = 0;
  for await (const _ of results) total++;
  return total;
}

describe('input whose rows have their results at once', () => {
  test.each([ROWS, 300])('waits for the reader, with %i rows at hand', async (rowsPerTurn) => {
    const { engine, batch, source } = await unreadBatch(rowsPerTurn);
    expect(source.read).toBeLessThan(ROWS / 2);
    expect(await count(batch)).toBe(ROWS);
    await engine.close();
  });

  test('does not hold up a shutdown', async () => {
    const { engine, batch } = await unreadBatch(ROWS);
    await engine.close();
    expect(await count(batch)).toBe(ROWS);
  });

  test('is read to its end after a cancel', async () => {
    const stopper = new AbortController();
    const { engine, batch } = await unreadBatch(ROWS, stopper.signal);
    stopper.abort();
    expect(await count(batch)).toBe(ROWS);
    await engine.close();
  });
});

import { setImmediate as nextTurn } from 'node:timers/promises';
import { parseOptions } from '@fanfetch/jobs';
import { expect, it, onTestFinished, vi } from 'vitest';
import { BodyBudget, MAX_BUFFERED_BYTES, StartGate, UNRESTRAINED } from './backpressure.ts';
import { exchange } from './exchange.ts';

const clock = () => ({ pause: vi.fn(), resume: vi.fn() });

/** A gate with 200 URLs before it, on an event loop whose turns take as long as the test says. */
function crowdedGate(fetcher?) {
  let now = 0;
  const spy = vi.spyOn(performance, 'now').mockImplementation(() => now);
  const bodies = new BodyBudget();
  const gate = new StartGate(bodies, fetcher);
  const started = [];
  for (let n = 0; n < 200; n++) void Promise.resolve(gate.enter()).then(() => started.push(n));
  async function turns(count, ms) {
    for (let n = 0; n < count; n++) {
      now += ms;
      await nextTurn();
    }
    return started.length;
  }
  onTestFinished(() => spy.mockRestore());
  return { gate, bodies, started, turns };
}

it('starts no more while turns of the event loop are long, and the rest in order once they are short', async () => {
  const { gate, started, turns } = crowdedGate();
  expect(await turns(5, 200)).toBe(UNRESTRAINED);
  gate.leave();
  expect(await turns(5, 200)).toBe(UNRESTRAINED + 1);
  expect(await turns(1, 1)).toBeLessThan(60);
  await turns(40, 1);
  expect(started).toEqual(Array.from({ length: 200 }, (_, n) => n));
});

it('starts no more while the fetcher is behind', async () => {
  let catchUp;
  const behind = new Promise((resolve) => {
    catchUp = resolve;
  });
  const { turns } = crowdedGate({ caughtUp: () => behind });
  expect(await turns(20, 1)).toBe(UNRESTRAINED);
  catchUp();
  expect(await turns(40, 1)).toBe(200);
});

it('starts no more while the bodies are saturated', async () => {
  const { gate, bodies, turns } = crowdedGate();
  const share = bodies.open(clock());
  share.add(MAX_BUFFERED_BYTES + 1);
  expect(await turns(5, 1)).toBe(UNRESTRAINED);
  share.release();
  gate.leave();
  expect(await turns(40, 1)).toBe(200);
});

it('reads a bounded number of large bodies at once, and the others lose no time by waiting', async () => {
  const [bodies, chunk, options] = [new BodyBudget(), Buffer.alloc(2 ** 20), parseOptions()];
  const held = { now: 0, most: 0 };
  async function* body() {
    for (let n = 0; n < 10; n++) yield chunk;
  }
  async function read(page) {
    for await (const _ of page.body) {
      held.most = Math.max(held.most, ++held.now);
      await nextTurn();
    }
    held.now -= 10;
    return 'read';
  }
  const onPaused = vi.fn();
  const request = {
    url: 'u',
    shownUrl: 'u',
    options,
    bodies,
    timeoutMs: 60_000,
    onPaused,
    signal: new AbortController().signal,
  };
  const fetcher = { fetch: async () => ({ status: 200, body: body() }) };
  const results = await Promise.all(Array.from({ length: 300 }, () => exchange(fetcher, request, read)));
  expect(new Set(results)).toEqual(new Set(['read']));
  // Each may have had one chunk before the budget was known to be spent.
  expect(held.most).toBeLessThanOrEqual(300 + 10 * UNRESTRAINED);
  expect(onPaused.mock.calls.length).toBeGreaterThanOrEqual(300 - UNRESTRAINED);
  expect(bodies.saturated).toBe(false);
});

it('ends the wait of a body that is given up', async () => {
  const bodies = new BodyBudget();
  const shares = Array.from({ length: UNRESTRAINED + 2 }, () => bodies.open(clock()));
  shares[0].add(MAX_BUFFERED_BYTES + 1);
  const waits = shares.map((share) => share.awaitRoom());
  expect(waits.filter(Boolean)).toHaveLength(2);
  shares.at(-1).release();
  await waits.at(-1);
  expect(await Promise.race([waits.at(-2), nextTurn('waiting')])).toBe('waiting');
});

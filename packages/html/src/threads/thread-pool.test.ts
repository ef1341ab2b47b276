import { expect, test } from 'vitest';
import { ThreadPool } from './thread-pool.ts';

const SOURCE = `import { parentPort, threadId } from 'node:worker_threads';
  const pause = new Int32Array(new SharedArrayBuffer(4));
  parentPort.on('message', (job) => {
    parentPort.postMessage('begun');
    if (job === 'spin') for (;;);
    if (job === 'hoard') for (const kept = []; ; ) kept.push({ at: [kept.length] });
    if (job === 'inflate') for (const kept = []; ; Atomics.wait(pause, 0, 0, 20)) kept.push(Buffer.alloc(2 ** 20, 1));
    parentPort.postMessage(job === 'fail' ? { error: 'no good' } : { value: threadId });
  });`;

const entry = new URL(`data:text/javascript,${encodeURIComponent(SOURCE)}`);
const poolWith = (options?) => new ThreadPool({ entry, size: 1, limitMs: 50_000, heapMb: 16, ...options });

test('keeps its thread from task to task, also after one that fails', async () => {
  const pool = poolWith();
  const first = await pool.run('id');
  await expect(pool.run('fail')).rejects.toMatchObject({ code: 'process', message: 'no good' });
  expect(await pool.run('id')).toBe(first);
});

test('kills a task at the time limit', async () => {
  await expect(poolWith({ limitMs: 200 }).run('spin')).rejects.toThrow('parsing took over 200ms');
});

test('replaces a thread that runs out of memory', async () => {
  const pool = poolWith();
  const before = await pool.run('id');
  await expect(pool.run('hoard')).rejects.toThrow('more than 16MB');
  expect(await pool.run('id')).toBeGreaterThan(before);
});

test('stops a thread that fills memory outside its heap', async () => {
  await expect(poolWith().run('inflate')).rejects.toThrow('more than 16MB');
});

test('uses as many threads as its size', async () => {
  const pool = poolWith({ size: 2 });
  expect(new Set(await Promise.all([pool.run('id'), pool.run('id'), pool.run('id')])).size).toBe(2);
});

test('lets other tasks pass a stuck one, and drops running and waiting tasks on an abort', async () => {
  const pool = poolWith();
  const controller = new AbortController();
  const stuck = pool.run('spin', controller.signal);
  expect(await pool.run('id')).toBeTypeOf('number');
  const later = [pool.run('spin', controller.signal), pool.run('spin', controller.signal)];
  controller.abort('stop');
  expect(await Promise.allSettled([stuck, ...later])).toEqual(Array(3).fill({ status: 'rejected', reason: 'stop' }));
  expect(await pool.run('id')).toBeTypeOf('number');
});

test("stops a task's clock only while it waits behind others", async () => {
  const [pool, events] = [poolWith(), []];
  const clock = (name) => ({ pause: () => events.push(`${name} waits`), resume: () => events.push(`${name} runs`) });
  await Promise.all(['a', 'b'].map((name) => pool.run('id', undefined, [], clock(name))));
  expect(events).toEqual(['a runs', 'b waits', 'b runs']);
});

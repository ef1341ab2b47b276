import { expect, test, vi } from 'vitest';
import { Abortable, LazyAbort, SharedAbort } from './lazy-abort.ts';

test.each(['before', 'after'])('a signal that is asked for %s the abort has its reason', (when) => {
  const abort = new LazyAbort();
  const holder = new Abortable(abort);
  if (when === 'before') expect(holder.signal.aborted).toBe(false);
  abort.abort('first');
  abort.abort('second');
  expect(holder.signal).toBeInstanceOf(AbortSignal);
  expect(holder.signal.reason).toBe('first');
  expect(() => abort.throwIfAborted()).toThrow('first');
});

test('tells the listeners that are left, once', () => {
  const abort = new LazyAbort();
  const [kept, removed] = [vi.fn(), vi.fn()];
  abort.addEventListener('abort', removed);
  abort.addEventListener('abort', kept);
  abort.removeEventListener('abort', removed);
  abort.abort('first');
  abort.abort('second');
  expect(kept).toHaveBeenCalledOnce();
  expect(removed).not.toHaveBeenCalled();
});

test('a wrapper may copy a request, and may give it a signal of its own', () => {
  const abort = new LazyAbort();
  const request = new Abortable(abort);
  const { signal } = new AbortController();
  expect(Abortable.sourceOf(request)).toBe(abort);
  expect(Abortable.sourceOf({ ...request })).toBe(abort.signal);
  expect(Abortable.sourceOf({ ...request, signal })).toBe(signal);
  request.signal = signal;
  expect(Abortable.sourceOf(request)).toBe(signal);
});

test('a shared signal calls the listeners that remain, though a removed one is removed again after its place was taken', () => {
  const controller = new AbortController();
  const called: string[] = [];
  const listen = (name: string) => SharedAbort.of(controller.signal).listen(() => called.push(name));
  const removeFirst = listen('first');
  listen('second');
  removeFirst();
  listen('third');
  removeFirst();
  controller.abort();
  expect(called.sort()).toEqual(['second', 'third']);
});

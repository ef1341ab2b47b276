import type { BatchEnding, Result, Run, Tally } from '@fanfetch/core';

/** The same run, which calls `onEnd` once its reader has had the last result, or has left. */
export function reportedRun(run: Run, tally: Tally, onEnd: (ending: BatchEnding) => void): Run {
  async function* results(): AsyncGenerator<Result> {
    let whole = false;
    try {
      for await (const result of run) {
        tally.add(result);
        yield result;
      }
      whole = true;
    } finally {
      onEnd(endingOf(run, tally, whole));
    }
  }
  // Everything else is read from the run itself, since its figures change.
  return new Proxy(run, { get: (_, name) => (name === Symbol.asyncIterator ? results : Reflect.get(run, name)) });
}

function endingOf({ id, total, capped, reason: stop }: Run, tally: Tally, whole: boolean): BatchEnding {
  const { ok, failed, skipped } = tally.counts();
  // A result that was never read is as good as cancelled.
  const cancelled = total - ok - failed - skipped;
  const reason = stop ?? (cancelled > 0 || !whole ? 'cancelled' : null);
  const state = reason === null ? 'completed' : 'cancelled';
  const endedAt = new Date().toISOString();
  return { id, state, total, ok, failed, skipped, cancelled, capped, reason, run: 1, endedAt, ...tally.breakdown() };
}

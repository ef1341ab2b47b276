import { setImmediate as nextTurn } from 'node:timers/promises';
import { UsageError } from '../model/errors.ts';
import { type AcceptedRow, acceptRow, MAX_BATCH_SIZE } from '../model/task.ts';
import type { BatchOptions } from '../options/core-options.ts';
import { stageOf } from '../options/option-set.ts';
import type { Rows } from '../ports/engine.ts';

const CHUNK_ROWS = 1000;
const CHUNK_CHARACTERS = 2 ** 20;
const TRICKLE_CHECK_MS = 250;

export interface FeedSignals {
  /**
   * The batch was cancelled. Rows that are at hand, in an array or a file, are still read, since each is owed a
   * result. Reading stops if the source is slow or blocks, as a terminal or an open pipe does.
   */
  windDown?: AbortSignal | undefined;
  /** Nobody wants the results: stop now. */
  abandon?: AbortSignal | undefined;
}

/** Hands rows to `store` in order, one chunk at a time. A chunk goes when it is full or the source has to wait. */
export async function feedRows(
  rows: Rows,
  options: BatchOptions,
  store: (chunk: AcceptedRow[]) => Promise<void> | void,
  { windDown, abandon }: FeedSignals = {},
): Promise<void> {
  let chunk: AcceptedRow[] = [];
  let count = 0;
  let storing = Promise.resolve();
  let heldUp = false;
  let ended = abandon?.aborted === true;
  let idle: NodeJS.Immediate | undefined;
  let watchdog: NodeJS.Timeout | undefined;
  let leave = (): void => {};

  function flush(): Promise<void> {
    clearImmediate(idle);
    idle = undefined;
    const full = chunk;
    chunk = [];
    if (full.length > 0) storing = storing.then(() => store(full));
    storing.catch(leave);
    return storing;
  }

  async function read(): Promise<void> {
    // Counted over chunks, so that a source whose chunks are never full also waits for `store`.
    let ahead = { rows: 0, characters: 0 };
    for await (const given of rows) {
      if (ended) return;
      if (++count > MAX_BATCH_SIZE)
        throw new UsageError(`a batch holds ${MAX_BATCH_SIZE} URLs at most; split the input`);
      const row = acceptRow(given, options);
      if (row.stage !== undefined) stageOf(options, row.stage);
      chunk.push(row);
      ahead.rows++;
      ahead.characters += row.url.length;
      idle ??= setImmediate(() => void flush().catch(leave));
      if (ahead.rows < CHUNK_ROWS && ahead.characters < CHUNK_CHARACTERS) continue;
      ahead = { rows: 0, characters: 0 };
      // One chunk is stored while the next is read.
      const previous = storing;
      flush();
      heldUp = true;
      await Promise.all([previous, nextTurn()]);
      heldUp = false;
    }
  }

  function leaveOnceTrickling(): void {
    if (Symbol.iterator in rows) return;
    let before = count;
    watchdog = setInterval(() => {
      if (!heldUp && count - before < CHUNK_ROWS) leave();
      before = count;
    }, TRICKLE_CHECK_MS);
  }

  const left = new Promise<void>((resolve) => {
    leave = resolve;
  });
  if (windDown?.aborted) leaveOnceTrickling();
  windDown?.addEventListener('abort', leaveOnceTrickling);
  abandon?.addEventListener('abort', leave);
  try {
    await Promise.race([read(), left]);
  } finally {
    ended = true;
    clearInterval(watchdog);
    windDown?.removeEventListener('abort', leaveOnceTrickling);
    abandon?.removeEventListener('abort', leave);
    await flush();
  }
}

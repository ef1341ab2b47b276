import { type InputRow, MAX_BATCH_SIZE, UsageError } from '@fanfetch/core';

export interface Entry extends InputRow {
  /** Set on an entry of a sitemap index, which stands for the URLs of that sitemap. */
  sitemap?: true;
}

/**
 * A reader's output: an array of entries for each chunk. A promise for every row in every layer would be the main cost.
 */
export type Entries = AsyncGenerator<Entry[]>;

/** The one URL that every row is posted to, and the columns that the body takes from a row. */
export interface Endpoint {
  url: string;
  columns: string[];
}

export interface ReadContext {
  /** The file's name or address, for messages. */
  name: string;
  column?: string | undefined;
  sheet?: string | undefined;
  encoding?: string | undefined;
  /** Given if the rows hold values for a body, and no URLs. */
  endpoint?: Endpoint | undefined;
  /** The file is read only to find its errors. A reader that can find damage quickly does so before its first row. */
  checking?: boolean;
  /** Tells the user of a guess that was made. */
  notify(message: string): void;
}

const MAX_ROW_WARNINGS = 10;

/** Gives a `notify` for warnings about single rows, which stops after a few: a file may have millions. */
export function rowWarnings({ name, notify }: ReadContext): (message: string) => void {
  let count = 0;
  return (message) => {
    if (++count <= MAX_ROW_WARNINGS) notify(message);
    else if (count === MAX_ROW_WARNINGS + 1) notify(`${name} has more such rows; check each result's url and input`);
  };
}

/** The longest line of a list or of NDJSON, or row of a table, in characters. A longer one fails alone. */
export const MAX_LINE_LENGTH = 2 ** 20;
/** The most that a gzip file, or a sheet of a workbook, may unpack to. It is a full batch of 100-byte lines. */
export const MAX_UNPACKED_BYTES = 2 ** 30;
/** The limit on what must be held in memory whole: an archive from a pipe, a workbook's strings, or one JSON value. */
export const MAX_HELD_BYTES = 256 * 2 ** 20;
/** The limit on a remote sitemap or feed, unpacked. The sitemap protocol allows 50 MB. */
export const MAX_REMOTE_BYTES = 64 * 2 ** 20;

export function tooManyRows(): UsageError {
  return new UsageError(`the input has more than ${MAX_BATCH_SIZE} URLs, the limit of a batch; split it`);
}

/**
 * Reads until `enough` is true or the source ends, and no further, so that a slow stream is not held up. Returns what
 * it read, and the source from its start.
 */
export async function peek<T>(
  source: AsyncIterable<T>,
  enough: (seen: T[]) => boolean,
): Promise<[seen: T[], whole: AsyncGenerator<T>]> {
  const iterator = source[Symbol.asyncIterator]();
  const seen: T[] = [];
  do {
    const next = await iterator.next();
    if (next.done) break;
    seen.push(next.value);
  } while (!enough(seen));

  async function* whole(): AsyncGenerator<T> {
    try {
      yield* seen;
      yield* { [Symbol.asyncIterator]: () => iterator };
    } finally {
      await iterator.return?.();
    }
  }
  return [seen, whole()];
}

const SAMPLE_SIZE = 200;
const MAX_PREAMBLE = 2000;

/** Returns a sample that reaches past the first item for which `isData` is true, and the source from its start. */
export async function sample<T>(
  batches: AsyncIterable<T[]>,
  isData: (item: T) => boolean,
): Promise<[items: T[], whole: AsyncGenerator<T[]>]> {
  let count = 0;
  const [seen, whole] = await peek(batches, (soFar) => {
    const latest = soFar.at(-1) ?? [];
    count += latest.length;
    return count >= MAX_PREAMBLE || latest.some(isData);
  });
  const items = seen.flat();
  return [items.slice(0, items.findIndex(isData) + SAMPLE_SIZE), whole];
}

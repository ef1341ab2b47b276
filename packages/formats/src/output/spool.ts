import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { fileError } from '../file-error.ts';

const MEMORY_BYTES = 4 * 2 ** 20;
const READS_PER_TURN = 1000;

/**
 * Keeps texts, and gives them back sorted by key as often as asked. Past a few megabytes they move to a temporary
 * file, so that a million results cost two numbers each. The file is read synchronously: the reads are small,
 * scattered and cached, and a trip to the thread pool would cost many times as much.
 */
export class Spool implements AsyncIterable<string> {
  readonly #keys: number[] = [];
  /** Text `n` lies between offsets `n` and `n + 1`. */
  readonly #offsets: number[] = [0];
  /** The latest texts, which are not in the file. */
  #held: string[] = [];
  #size = 0;
  #fileSize = 0;
  #file: number | undefined;

  add(text: string, key = 0): void {
    this.#size += Buffer.byteLength(text);
    this.#keys.push(key);
    this.#offsets.push(this.#size);
    this.#held.push(text);
    if (this.#size - this.#fileSize >= MEMORY_BYTES) this.#spill();
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<string> {
    const keys = this.#keys;
    const order = keys.map((_, n) => n).sort((a, b) => (keys[a] as number) - (keys[b] as number));
    const spilled = keys.length - this.#held.length;
    for (const [turn, n] of order.entries()) {
      if (turn % READS_PER_TURN === READS_PER_TURN - 1) await setImmediate();
      yield n < spilled ? this.#read(n) : (this.#held[n - spilled] as string);
    }
  }

  close(): void {
    if (this.#file !== undefined) closeSync(this.#file);
    this.#file = undefined;
  }

  #read(n: number): string {
    const start = this.#offsets[n] as number;
    const bytes = Buffer.allocUnsafe((this.#offsets[n + 1] as number) - start);
    readSync(this.#file as number, bytes, 0, bytes.length, start);
    return bytes.toString();
  }

  #spill(): void {
    try {
      this.#file ??= openUnlinked();
      writeFileSync(this.#file, this.#held.join(''));
    } catch (error) {
      throw fileError('write', `a temporary file in ${tmpdir()}`, error);
    }
    this.#held = [];
    this.#fileSize = this.#size;
  }
}

/** Opens a temporary file and unlinks it at once, so that nothing is left behind however the process ends. */
export function openUnlinked(): number {
  const folder = mkdtempSync(join(tmpdir(), 'fanfetch-'));
  try {
    return openSync(join(folder, 'spool'), 'w+', 0o600);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

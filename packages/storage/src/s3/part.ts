import { createHash, randomUUID } from 'node:crypto';
import { type FileHandle, open, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf } from '@fanfetch/core';
import type { Payload } from './client.ts';

/** The bytes of memory that the parts of one store may still take. */
export interface MemoryBudget {
  free: number;
}

const MAX_PARTS = 10_000;
const READ_BYTES = 64 << 10;

/**
 * Gives the size of the part with this number, counted from 1. An object's length is not known beforehand and S3 takes
 * 10,000 parts, so the later ones grow. The first 5,000 (39 GiB) are equal, which Cloudflare R2 requires.
 */
export function partSize(number: number): number {
  if (number > MAX_PARTS) throw new Error('the object is larger than the 523 GiB that one upload can hold');
  return (8 << 20) * 2 ** Math.max(0, Math.ceil((number - 5000) / 1000));
}

/**
 * Holds the bytes of one upload request until the server has them: in memory while the budget lasts, and the rest in a
 * temporary file. Waiting for memory instead would let a few slow downloads hold up all the others.
 */
export class Part implements Payload {
  length = 0;
  readonly #budget: MemoryBudget;
  readonly #hash = createHash('sha256');
  readonly #held: Uint8Array[] = [];
  #heldBytes = 0;
  #overflow: Promise<FileHandle> | undefined;

  constructor(budget: MemoryBudget) {
    this.#budget = budget;
  }

  async append(chunk: Uint8Array): Promise<void> {
    this.#hash.update(chunk);
    this.length += chunk.length;
    if (this.#overflow === undefined && chunk.length <= this.#budget.free) {
      this.#budget.free -= chunk.length;
      this.#heldBytes += chunk.length;
      // A short view of a large buffer is copied, since it would keep all of that buffer in memory.
      this.#held.push(chunk.length * 2 < chunk.buffer.byteLength ? new Uint8Array(chunk) : chunk);
      return;
    }
    this.#overflow ??= openNameless();
    try {
      await (await this.#overflow).writeFile(chunk);
    } catch (cause) {
      throw new Error(`an upload cannot be buffered in ${tmpdir()} (${messageOf(cause)})`, { cause });
    }
  }

  sha256(): string {
    return this.#hash.copy().digest('hex');
  }

  async *chunks(): AsyncIterable<Uint8Array> {
    yield* this.#held;
    const file = await this.#overflow;
    for (let position = 0; file !== undefined; ) {
      const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(READ_BYTES), 0, READ_BYTES, position);
      if (bytesRead === 0) return;
      position += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  }

  /** Gives back the memory and the file. It never rejects, and may be called again. */
  async release(): Promise<void> {
    this.#budget.free += this.#heldBytes;
    this.#heldBytes = 0;
    this.#held.length = 0;
    await this.#overflow?.then((file) => file.close()).catch(() => {});
  }
}

/** Opens a temporary file and removes its name, so that even a killed process leaves nothing behind. */
async function openNameless(): Promise<FileHandle> {
  const path = join(tmpdir(), `fanfetch-${randomUUID()}.part`);
  const file = await open(path, 'wx+', 0o600);
  await unlink(path);
  return file;
}

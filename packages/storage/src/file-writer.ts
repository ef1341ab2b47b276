import { type FileHandle, open, rename, rm } from 'node:fs/promises';
import { basename, dirname, sep } from 'node:path';
import type { ObjectWriter } from '@fanfetch/core';
import { type PartSweeper, partNameOf } from './part-files.ts';
import { SMALL_FILE_BYTES } from './small-files.ts';

export interface FileWriterOptions {
  durable: boolean;
  /** Without one, the part files of other writers are left alone. */
  sweeper: PartSweeper | undefined;
  /** A quicker way to write a small file that came in one chunk. It says whether it did. */
  writeSmall: ((partName: string, content: Uint8Array) => Promise<boolean> | false) | undefined;
  /** Makes the folders on the way to the file. */
  reach(): Promise<unknown>;
  /** Gives the error to reject with. */
  explain(thrown: unknown): Promise<Error>;
}

/** Writes a file whole or not at all: to a part file beside it, which is renamed over any file or link of that name. */
export class FileWriter implements ObjectWriter {
  readonly #target: string;
  readonly #folder: string;
  readonly #name: string;
  readonly #options: FileWriterOptions;
  /** The first chunk, while it may be all of a small file. */
  #held: Uint8Array | undefined;
  #part: { path: string; file: FileHandle } | undefined;
  /** The latest call. `abort` waits for it, since it may yet open the part file. */
  #working: Promise<void> | undefined;
  #over = false;

  constructor(target: string, options: FileWriterOptions) {
    this.#target = target;
    this.#folder = dirname(target);
    this.#name = basename(target);
    this.#options = options;
  }

  write(chunk: Uint8Array): Promise<void> {
    const isFirst = this.#held === undefined && this.#working === undefined && !this.#over;
    if (!isFirst || chunk.length >= SMALL_FILE_BYTES || !this.#options.writeSmall)
      return this.#track(this.#write(chunk));
    this.#held = chunk;
    return Promise.resolve();
  }

  commit(): Promise<void> {
    return this.#track(this.#commit());
  }

  async abort(): Promise<void> {
    this.#over = true;
    await this.#working?.catch(() => {});
    if (this.#part === undefined) return;
    await this.#part.file.close().catch(() => {});
    await rm(this.#part.path, { force: true }).catch(() => {});
  }

  #track(work: Promise<void>): Promise<void> {
    this.#working = work;
    return work.catch(async (thrown) => {
      throw await this.#options.explain(thrown);
    });
  }

  async #write(chunk: Uint8Array): Promise<void> {
    this.#checkNotOver();
    await (await this.#open()).file.writeFile(chunk);
  }

  async #commit(): Promise<void> {
    this.#checkNotOver();
    this.#over = true;
    const { durable, sweeper, writeSmall } = this.#options;
    if (!(this.#held && (await writeSmall?.(partNameOf(this.#name), this.#held)))) {
      const { path, file } = await this.#open();
      if (durable) await file.sync();
      await file.close();
      await rename(path, this.#target);
      if (durable) await syncFolder(this.#folder);
    }
    await sweeper?.sweep(this.#folder, this.#name);
  }

  #checkNotOver(): void {
    if (this.#over) throw new Error('the object has been committed or aborted');
  }

  /** Opens the part file at the first call, and writes any held chunk to it. */
  async #open(): Promise<{ path: string; file: FileHandle }> {
    if (this.#part !== undefined) return this.#part;
    await this.#options.reach();
    // Leftovers go first, since on a full disk they may hold the room that this file needs.
    await this.#options.sweeper?.sweep(this.#folder);
    const path = this.#folder + sep + partNameOf(this.#name);
    this.#part = { path, file: await open(path, 'wx') };
    if (this.#held) await this.#part.file.writeFile(this.#held);
    this.#held = undefined;
    return this.#part;
  }
}

/** Makes a folder's new entries survive a power cut. Windows cannot open a folder, and journals its entries anyway. */
export async function syncFolder(path: string): Promise<void> {
  if (process.platform === 'win32') return;
  const folder = await open(path);
  try {
    await folder.sync();
  } finally {
    await folder.close();
  }
}

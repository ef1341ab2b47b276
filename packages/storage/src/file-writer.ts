import fs from 'node:fs';
import { open, rm } from 'node:fs/promises';
import { basename, dirname, sep } from 'node:path';
import { promisify } from 'node:util';
import type { ObjectWriter } from '@fanfetch/core';
import { type PartSweeper, partNameOf, removeSuperseded } from './part-files.ts';

// Plain descriptors are used, since a `FileHandle` and its promises cost a third more CPU for a small file.
const openFile = promisify(fs.open);
const writeFile = promisify(fs.write);
const syncFile = promisify(fs.fsync);
const closeFile = promisify(fs.close);
const rename = promisify(fs.rename);

export interface FileWriterOptions {
  durable: boolean;
  /** Without one, the part files of other writers are left alone. */
  sweeper: PartSweeper | undefined;
  /** Makes the folders on the way to the file. */
  reach(): Promise<unknown>;
  /** Gives the error to reject with. */
  explain(thrown: unknown): Promise<Error>;
}

/** Writes a file whole or not at all: to a part file beside it, which is renamed over any file or link of that name. */
export class FileWriter implements ObjectWriter {
  readonly #target: string;
  readonly #folder: string;
  readonly #part: string;
  readonly #options: FileWriterOptions;
  #descriptor: number | undefined;
  #doubtful: string[] = [];
  /** The latest call. `abort` waits for it, since a descriptor that is closed early may become another file's. */
  #working: Promise<void> | undefined;
  #over = false;

  constructor(target: string, options: FileWriterOptions) {
    this.#target = target;
    this.#folder = dirname(target);
    this.#part = this.#folder + sep + partNameOf(basename(target));
    this.#options = options;
  }

  write(chunk: Uint8Array): Promise<void> {
    return this.#track(this.#write(chunk));
  }

  commit(): Promise<void> {
    return this.#track(this.#commit());
  }

  async abort(): Promise<void> {
    this.#over = true;
    if (this.#working === undefined) return;
    await this.#working.catch(() => {});
    await this.#close().catch(() => {});
    await rm(this.#part, { force: true }).catch(() => {});
  }

  #track(work: Promise<void>): Promise<void> {
    this.#working = work;
    return work.catch(async (thrown) => {
      throw await this.#options.explain(thrown);
    });
  }

  async #write(chunk: Uint8Array): Promise<void> {
    const descriptor = await this.#open();
    for (let at = 0; at < chunk.length; ) at += (await writeFile(descriptor, chunk, at)).bytesWritten;
  }

  async #commit(): Promise<void> {
    const { durable } = this.#options;
    const descriptor = await this.#open();
    this.#over = true;
    if (durable) await syncFile(descriptor);
    await this.#close();
    await rename(this.#part, this.#target);
    if (durable) await syncFolder(this.#folder);
    if (this.#doubtful.length > 0) await removeSuperseded(this.#folder, basename(this.#target), this.#doubtful);
  }

  async #open(): Promise<number> {
    if (this.#over) throw new Error('the object has been committed or aborted');
    if (this.#descriptor !== undefined) return this.#descriptor;
    await this.#options.reach();
    // Leftovers go first, since on a full disk they may hold the room that this file needs.
    this.#doubtful = (await this.#options.sweeper?.sweep(this.#folder)) ?? [];
    this.#descriptor = await openFile(this.#part, 'wx');
    return this.#descriptor;
  }

  async #close(): Promise<void> {
    const descriptor = this.#descriptor;
    this.#descriptor = undefined;
    if (descriptor !== undefined) await closeFile(descriptor);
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

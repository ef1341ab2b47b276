import { randomBytes } from 'node:crypto';
import { type FileHandle, lstat, mkdir, open, rename, rm, stat } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import {
  type ByteRange,
  messageOf,
  type ObjectStore,
  type ObjectWriter,
  StorageError,
  type WriteOptions,
} from '@fanfetch/core';
import { segmentsOf } from './keys.ts';
import { makeFolder } from './make-folder.ts';

/**
 * Keeps each object as a file below one folder. No symbolic link below the folder is followed, since it could lead out.
 * The folder itself is made only at the start: one that goes missing later has been unmounted or moved, and a new one
 * in its place would split the store in two.
 */
export class FolderStore implements ObjectStore {
  readonly location: string;

  constructor(path: string, { create }: { create: boolean }) {
    this.location = resolve(path);
    try {
      if (create) makeFolder(this.location);
    } catch (thrown) {
      throw this.#failure('write to', thrown);
    }
  }

  create(key: string, { durable = false }: WriteOptions = {}): ObjectWriter {
    const segments = segmentsOf(key);
    const target = join(this.location, ...segments);
    const temporary = join(dirname(target), `.${randomBytes(6).toString('hex')}.part`);
    let opening: Promise<FileHandle> | undefined;
    const file = (): Promise<FileHandle> => {
      opening ??= this.#reach(segments, { create: true, durable }).then(() => open(temporary, 'wx'));
      return opening;
    };
    return {
      write: (chunk) => this.#explained('write to', async () => (await file()).writeFile(chunk)),
      commit: () =>
        this.#explained('write to', async () => {
          const handle = await file();
          if (durable) await handle.sync();
          await handle.close();
          await rename(temporary, target);
          if (durable) await syncFolder(dirname(target));
        }),
      abort: async () => {
        await opening?.then((handle) => handle.close()).catch(() => {});
        await rm(temporary, { force: true }).catch(() => {});
      },
    };
  }

  read(key: string, range?: ByteRange): Promise<Buffer | undefined> {
    const segments = segmentsOf(key);
    return this.#explained('read', async () => {
      if (!(await this.#reach(segments))) return undefined;
      const path = join(this.location, ...segments);
      if (!(await lstat(path).catch(unlessMissing))?.isFile()) return undefined;
      const file = await open(path).catch(unlessMissing);
      try {
        if (file === undefined || range === undefined) return await file?.readFile();
        const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(range.length), 0, range.length, range.offset);
        return buffer.subarray(0, bytesRead);
      } finally {
        await file?.close();
      }
    });
  }

  remove(key: string): Promise<void> {
    return this.#remove(segmentsOf(key), { recursive: false });
  }

  removeFolder(folder: string): Promise<void> {
    return this.#remove(segmentsOf(folder), { recursive: true });
  }

  async close(): Promise<void> {}

  #remove(segments: string[], { recursive }: { recursive: boolean }): Promise<void> {
    return this.#explained('delete from', async () => {
      if (!(await this.#reach(segments))) return;
      const path = join(this.location, ...segments);
      // As in a bucket, an object is not a folder of its name, nor a folder an object.
      const stats = await lstat(path).catch(unlessMissing);
      if (recursive ? !stats?.isFile() : !stats?.isDirectory()) await rm(path, { force: true, recursive });
    });
  }

  /** Says whether the folders on the way to a key exist. Throws if the store is away, or one of them is a link. */
  async #reach(segments: string[], { create = false, durable = false } = {}): Promise<boolean> {
    if (!(await stat(this.location)).isDirectory()) throw new Error('it is not a folder');
    let path = this.location;
    for (const segment of segments.slice(0, -1)) {
      path = join(path, segment);
      const stats = await lstat(path).catch(unlessMissing);
      if (stats?.isSymbolicLink()) throw new Error(`${path} is a symbolic link, which is not followed`);
      if (stats !== undefined) continue;
      if (!create) return false;
      await mkdir(path).catch((thrown: NodeJS.ErrnoException) => thrown.code === 'EEXIST' || Promise.reject(thrown));
      if (durable) await syncFolder(dirname(path));
    }
    return true;
  }

  async #explained<T>(verb: string, work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (thrown) {
      throw this.#failure(verb, thrown);
    }
  }

  #failure(verb: string, cause: unknown): StorageError {
    const { errno } = cause as NodeJS.ErrnoException;
    const reason = (errno !== undefined && getSystemErrorMap().get(errno)?.[1]) || messageOf(cause);
    return new StorageError(`cannot ${verb} ${this.location}: ${reason}`, { cause });
  }
}

function unlessMissing(thrown: NodeJS.ErrnoException): undefined {
  if (thrown.code !== 'ENOENT') throw thrown;
}

/** Makes a folder's new entries survive a power cut. Windows cannot open a folder, and journals its entries anyway. */
async function syncFolder(path: string): Promise<void> {
  if (process.platform === 'win32') return;
  const folder = await open(path);
  try {
    await folder.sync();
  } finally {
    await folder.close();
  }
}

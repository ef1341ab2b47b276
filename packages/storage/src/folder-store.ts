import { access, constants, lstat, mkdir, open, rm, stat } from 'node:fs/promises';
import { constants as osConstants } from 'node:os';
import { dirname, join, resolve, sep } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import {
  type ByteRange,
  messageOf,
  ObjectError,
  type ObjectStore,
  type ObjectWriter,
  StorageError,
  type WriteOptions,
} from '@fanfetch/core';
import { FileWriter, syncFolder } from './file-writer.ts';
import { segmentsOf } from './keys.ts';
import { makeFolder } from './make-folder.ts';
import { PartSweeper } from './part-files.ts';
import { SmallFiles } from './small-files.ts';

/** The errors that one name, or what lies in its way, can cause. Any other, such as a full disk, is the whole store's. */
const OF_ONE_OBJECT: ReadonlySet<string> = new Set(
  'EACCES EBUSY EEXIST EFBIG EILSEQ EINVAL EISDIR ELOOP EMLINK ENAMETOOLONG ENOENT ENOTDIR ENOTEMPTY EPERM'.split(' '),
);

/**
 * Keeps each object as a file below one folder. No symbolic link below the folder is followed, since it could lead out.
 * The folder itself is made only at the start: one that goes missing later has been unmounted or moved, and a new one
 * in its place would split the store in two.
 */
export class FolderStore implements ObjectStore {
  readonly location: string;
  readonly #smallFiles: SmallFiles;
  readonly #sweeper = new PartSweeper();

  constructor(path: string, { create }: { create: boolean }) {
    this.location = resolve(path);
    this.#smallFiles = new SmallFiles(this.location);
    try {
      if (create) makeFolder(this.location);
    } catch (thrown) {
      const taken = (thrown as NodeJS.ErrnoException).code === 'EEXIST';
      throw this.#failure('write to', taken ? new Error('it is not a folder') : thrown);
    }
  }

  create(key: string, { durable = false }: WriteOptions = {}): ObjectWriter {
    const segments = segmentsOf(key);
    return new FileWriter(join(this.location, ...segments), {
      durable,
      // The writer of a durable object is never disturbed. What it leaves behind goes with `removeFolder`.
      sweeper: durable ? undefined : this.#sweeper,
      writeSmall: durable ? undefined : (part, content) => this.#smallFiles.write(key, part, content),
      reach: () => this.#reach(segments, { create: true, durable }),
      explain: (thrown) => this.#explain('write to', segments, thrown),
    });
  }

  read(key: string, range?: ByteRange): Promise<Buffer | undefined> {
    const segments = segmentsOf(key);
    return this.#explained('read', segments, async () => {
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

  close(): Promise<void> {
    return this.#smallFiles.close();
  }

  #remove(segments: string[], { recursive }: { recursive: boolean }): Promise<void> {
    return this.#explained('delete from', segments, async () => {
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
      if (stats?.isSymbolicLink())
        throw Object.assign(new Error(`${path} is a symbolic link, which is not followed`), { code: 'ELOOP' });
      if (stats !== undefined) continue;
      if (!create) return false;
      await mkdir(path).catch((thrown: NodeJS.ErrnoException) => thrown.code === 'EEXIST' || Promise.reject(thrown));
      if (durable) await syncFolder(dirname(path));
    }
    return true;
  }

  async #explained<T>(verb: string, segments: string[], work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (thrown) {
      throw await this.#explain(verb, segments, thrown);
    }
  }

  /** Blames one object only while the folder itself works, since a missing or locked folder gives the same codes. */
  async #explain(verb: string, segments: string[], cause: unknown): Promise<StorageError> {
    const { code = '' } = cause as NodeJS.ErrnoException;
    const usable = () =>
      access(this.location + sep, verb === 'read' ? constants.X_OK : constants.W_OK | constants.X_OK);
    const alone =
      OF_ONE_OBJECT.has(code) &&
      (await usable().then(
        () => true,
        () => false,
      ));
    if (!alone) return this.#failure(verb, cause);
    // A part file or a folder that vanished was removed by another process, and a new attempt makes it again.
    const retryable = code === 'ENOENT';
    return new ObjectError(`cannot ${verb} ${join(this.location, ...segments)}: ${reasonOf(cause)}`, {
      cause,
      retryable,
    });
  }

  #failure(verb: string, cause: unknown): StorageError {
    return new StorageError(`cannot ${verb} ${this.location}: ${reasonOf(cause)}`, { cause });
  }
}

function reasonOf(cause: unknown): string {
  const { errno } = cause as NodeJS.ErrnoException;
  if (errno === undefined) return messageOf(cause);
  // Node 20 has no text for this one.
  if (errno === -osConstants.errno.EDQUOT) return 'disk quota exceeded';
  return getSystemErrorMap().get(errno)?.[1] ?? messageOf(cause);
}

function unlessMissing(thrown: NodeJS.ErrnoException): undefined {
  if (thrown.code !== 'ENOENT') throw thrown;
}

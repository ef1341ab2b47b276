import { randomBytes } from 'node:crypto';
import {
  accessSync,
  closeSync,
  constants,
  lstatSync,
  openSync,
  readSync,
  renameSync,
  rmdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { makeFolder } from '@fanfetch/storage';
import { codeOf, fileError } from '../file-error.ts';

/** Whether a path that the user gave stands for a folder: it ends in a slash, or a folder has that name. */
export function namesFolder(path: string): boolean {
  try {
    return path.endsWith('/') || path.endsWith(sep) || statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/**
 * Reads and writes files below one folder, by relative paths from `namesOf`. No symbolic link below the folder is
 * followed, since it could lead out. The calls are synchronous: the files are small, and so a process that is told to
 * exit never leaves a part of one behind.
 */
export class Folder {
  readonly #root: string;
  readonly #created: boolean;

  /** Makes the folder if it is missing. Throws a `UsageError` when it cannot be written to. */
  constructor(root: string) {
    this.#root = root;
    try {
      this.#created = makeFolder(root);
      accessSync(root, constants.W_OK | constants.X_OK);
    } catch (thrown) {
      throw fileError('write', root, codeOf(thrown) === 'EEXIST' ? new Error('it is not a folder') : thrown);
    }
  }

  /** A file's path as the user would type it. */
  pathOf(name: string): string {
    return join(this.#root, name);
  }

  /** Writes a file whole or not at all, in place of any file or link of that name. */
  write(name: string, content: string | Uint8Array): void {
    const target = this.#reach(name, { create: true });
    const temporary = join(dirname(target), `.${randomBytes(6).toString('hex')}.part`);
    try {
      writeFileSync(temporary, content, { flag: 'wx' });
      renameSync(temporary, target);
    } catch (thrown) {
      rmSync(temporary, { force: true });
      throw thrown;
    }
  }

  /** The first bytes of a regular file, or nothing if there is none that can be read. */
  head(name: string, bytes: number): string | undefined {
    let file: number | undefined;
    try {
      if (!lstatSync(this.pathOf(name), { throwIfNoEntry: false })?.isFile()) return undefined;
      file = openSync(this.#reach(name), 'r');
      const buffer = Buffer.allocUnsafe(bytes);
      return buffer.toString('utf8', 0, readSync(file, buffer));
    } catch {
      return undefined;
    } finally {
      if (file !== undefined) closeSync(file);
    }
  }

  move(from: string, to: string): void {
    renameSync(this.#reach(from), this.#reach(to, { create: true }));
  }

  /** Removes a file, and the folders that this leaves empty. */
  remove(name: string): void {
    rmSync(this.#reach(name), { force: true });
    let parent = dirname(name);
    while (parent !== '.' && removeIfEmpty(this.pathOf(parent))) parent = dirname(parent);
  }

  /** Removes the folder itself, if it was made for this run and nothing has been written. */
  discard(): void {
    if (this.#created) removeIfEmpty(this.#root);
  }

  /** Gives a file's path, once each folder on the way to it is known not to be a link. */
  #reach(name: string, { create = false } = {}): string {
    let path = this.#root;
    for (const segment of name.split('/').slice(0, -1)) {
      path = join(path, segment);
      const stats = lstatSync(path, { throwIfNoEntry: false });
      if (stats?.isSymbolicLink()) throw new Error(`${path} is a symbolic link, which is not followed`);
      if (stats === undefined && create) makeFolder(path);
    }
    return this.pathOf(name);
  }
}

function removeIfEmpty(path: string): boolean {
  try {
    rmdirSync(path);
    return true;
  } catch {
    return false;
  }
}

import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { constants, createWriteStream, rmSync, type Stats, type WriteStream } from 'node:fs';
import { access, chmod, readlink, realpath, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import type { Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { digest, UsageError } from '@fanfetch/core';
import { codeOf } from '../file-error.ts';

interface Destination {
  readonly stream: Writable;
  /** Completes the file, once everything has been written. */
  commit(): Promise<void>;
  /** Abandons the output, and leaves what was there before. */
  discard(): Promise<void>;
}

/**
 * Paths of open file descriptors. They are appended to, never replaced: the shell may hold a regular file open there.
 */
export const DESCRIPTOR = /^\/(?:dev\/(?:stderr|fd\/\d+)|proc\/self\/fd\/\d+)$/;

/** A longer name is cut, so that those of its hidden files stay within the 255 bytes that file systems allow. */
const MAX_NAME_LENGTH = 60;

/** Is asked just before an older file would be replaced. If it gives a path, the new file goes there instead. */
export type Divert = () => string | undefined;

/** The path of a hidden file that belongs to `target`, such as `.out.csv.journal`. */
export function hiddenBeside(target: string, ending: string): string {
  const name = basename(target);
  const stem = name.length > MAX_NAME_LENGTH ? `${name.slice(0, MAX_NAME_LENGTH)}~${digest(name)}` : name;
  return join(dirname(target), `.${stem}.${ending}`);
}

export function borrowed(stream: Writable): Destination {
  return { stream, commit: async () => {}, discard: async () => {} };
}

/**
 * Opens an output file. Normally a temporary file is written beside it, and renamed once complete. A file that is
 * `growing` and does not exist yet is written in place, so that it can be followed and a crash keeps its lines.
 */
export async function openFile(file: string, growing: boolean, divert?: Divert): Promise<Destination> {
  const existing = await stat(file).catch((error: unknown) => {
    if (codeOf(error) !== 'ENOENT') throw error;
  });
  if (existing?.isDirectory() || /[/\\]$/.test(file)) throw new UsageError(`cannot write ${file}: it is a folder`);
  if (existing && (!existing.isFile() || DESCRIPTOR.test(file))) {
    const stream = await opened(createWriteStream(file, { flags: 'a' }));
    return { stream, commit: () => finished(stream.end()), discard: () => release(stream) };
  }
  const target = await followLinks(file);
  return growing && !existing ? create(target) : replace(target, existing || undefined, divert);
}

async function create(target: string): Promise<Destination> {
  const stream = await opened(createWriteStream(target));
  return {
    stream,
    commit: () => finished(stream.end()),
    async discard() {
      await release(stream);
      if (stream.bytesWritten === 0) await rm(target, { force: true });
    },
  };
}

async function replace(target: string, existing: Stats | undefined, divert?: Divert): Promise<Destination> {
  if (existing) await access(target, constants.W_OK);
  const tempFile = hiddenBeside(target, `${randomBytes(6).toString('hex')}.part`);
  const stream = await opened(createWriteStream(tempFile, { flags: 'wx', flush: true, mode: existing?.mode }));
  const removeTempFile = (): void => rmSync(tempFile, { force: true });
  process.once('exit', removeTempFile);
  return {
    stream,
    async commit() {
      await finished(stream.end());
      if (existing) await chmod(tempFile, existing.mode);
      await rename(tempFile, (existing && divert?.()) ?? target);
      process.off('exit', removeTempFile);
    },
    async discard() {
      await release(stream);
      removeTempFile();
      process.off('exit', removeTempFile);
    },
  };
}

/**
 * Follows symbolic links, unlike `realpath` even to a file that does not exist yet. A loop has already failed `stat`.
 */
export async function followLinks(path: string): Promise<string> {
  const link = await readlink(path).catch(() => undefined);
  return link === undefined ? path : followLinks(resolve(await realpath(dirname(path)), link));
}

async function opened(stream: WriteStream): Promise<WriteStream> {
  await once(stream, 'open');
  return stream;
}

async function release(stream: WriteStream): Promise<void> {
  await finished(stream.destroy()).catch(() => {});
}

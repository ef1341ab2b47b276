// One run at a time writes an output, and keeps its working files beside it.

import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { readdir, realpath, rm, stat } from 'node:fs/promises';
import { connect, createServer, type Server } from 'node:net';
import { tmpdir } from 'node:os';
import { basename, dirname, extname, join, resolve } from 'node:path';
import { digest, messageOf, UsageError } from '@fanfetch/core';
import { codeOf } from '../file-error.ts';
import { namesFolder } from '../folder/folder.ts';
import { DESCRIPTOR, followLinks, hiddenBeside } from './destination.ts';
import { STDOUT_NAMES } from './open-output.ts';

/** The name of a `Folder`'s temporary file, and the ending of that of an output file. */
const PART = /^\.[\da-f]{12}\.part$/;
/** An abstract socket's name is padded to this length, since versions of Node differ in whether they pad it. */
const SOCKET_NAME_LENGTH = 107;

/** A file or folder that no other run on this machine is writing. */
export interface OutputClaim {
  /** Where its journal belongs: beside a file, or inside a folder. */
  journal: string;
  /** The name for the output of an interrupted run: `out.partial.csv`, or from 2 on `out.partial-2.csv`. */
  partial(number: number): string;
  /** The first number for which `partial` names no file. */
  freePartial(): number;
  /** Removes the temporary files of a run that was killed. In a folder that takes a walk through all of it. */
  sweep(): Promise<void>;
  isFolder: boolean;
  release(): void;
}

/**
 * Locks an output. Gives nothing for stdout, a pipe or a device, and for a path that opening the output will refuse.
 * Throws a `UsageError` while another run has it.
 */
export async function claimOutput(
  file: string | undefined,
  warn: (message: string) => void,
): Promise<OutputClaim | undefined> {
  if (!file || STDOUT_NAMES.has(file) || DESCRIPTOR.test(file)) return undefined;
  const isFolder = namesFolder(file);
  const replaceable = await stat(file).then(
    (stats) => stats.isFile() || stats.isDirectory(),
    (thrown) => codeOf(thrown) === 'ENOENT',
  );
  if (!replaceable) return undefined;
  const target = await followLinks(file);
  const lock = await takeLock(await truePath(resolve(target))).catch((thrown) => {
    if (codeOf(thrown) === 'EADDRINUSE') {
      throw new UsageError(`another run is writing ${file}; wait for it to end, or name another output`);
    }
    warn(`cannot lock ${file}, so take care that no other run writes it: ${messageOf(thrown)}`);
  });
  // A link may lead to another file system, and the output can be renamed only within its own.
  const extension = extname(target);
  const partial = (number: number): string =>
    `${target.slice(0, target.length - extension.length)}.partial${number > 1 ? `-${number}` : ''}${extension}`;
  return {
    journal: isFolder ? join(target, '.fanfetch.journal') : hiddenBeside(target, 'journal'),
    partial,
    freePartial() {
      let number = 1;
      while (existsSync(partial(number))) number++;
      return number;
    },
    sweep: () => (isFolder ? sweepFolder(target) : sweepBeside(target)),
    isFolder,
    release: () => void lock?.close(),
  };
}

/** Removes the temporary files below a folder. No symbolic link is followed. */
async function sweepFolder(folder: string): Promise<void> {
  for (const entry of await readdir(folder, { withFileTypes: true }).catch(() => [])) {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) await sweepFolder(path);
    else if (PART.test(entry.name)) await rm(path).catch(() => {});
  }
}

async function sweepBeside(target: string): Promise<void> {
  const prefix = basename(hiddenBeside(target, ''));
  for (const name of await readdir(dirname(target)).catch(() => [])) {
    if (!name.startsWith(prefix) || !PART.test(name.slice(prefix.length - 1))) continue;
    await rm(join(dirname(target), name)).catch(() => {});
  }
}

/** The one name of a path that need not exist yet. */
function truePath(path: string): Promise<string> {
  if (dirname(path) === path) return Promise.resolve(path);
  return realpath(path).catch(async () => join(await truePath(dirname(path)), basename(path)));
}

/**
 * Locks a path by listening on a local socket that is named for it. The system closes the socket however the process
 * ends, so a dead run never holds a lock. Node has no `flock`; a file with a process id mistakes a reused id for its
 * owner, and libraries such as proper-lockfile block for seconds after a kill.
 */
async function takeLock(path: string): Promise<Server> {
  // Take names that differ in letter case for one, where file systems usually do.
  const name = `fanfetch-${digest(process.platform === 'linux' ? path : path.toLowerCase())}`;
  if (process.platform === 'linux') return listen(`\0${name.padEnd(SOCKET_NAME_LENGTH, '-')}`);
  if (process.platform === 'win32') return listen(`\\\\.\\pipe\\${name}`);
  // Elsewhere a socket has a file, which outlives a killed process. Nothing answers there.
  const socketFile = join(tmpdir(), name);
  if (!(await answers(socketFile))) await rm(socketFile, { force: true });
  return listen(socketFile);
}

async function listen(address: string): Promise<Server> {
  const server = createServer((socket) => socket.destroy());
  await once(server.listen(address), 'listening');
  return server.unref();
}

async function answers(socketFile: string): Promise<boolean> {
  const socket = connect(socketFile);
  try {
    await once(socket, 'connect');
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}

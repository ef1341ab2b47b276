import { accessSync, constants, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { messageOf, UnavailableError } from '@fanfetch/core';
import { unpackRedis } from './unpack.ts';

const NOT_FOUND =
  'redis-server is not on PATH. Install it (`brew install redis`, `sudo apt install redis-server`, `sudo dnf install redis`)';

export interface FindOptions {
  /** Read for PATH, FANFETCH_CACHE_DIR and XDG_CACHE_HOME. */
  env?: NodeJS.ProcessEnv;
  /** Called before a download, which takes some seconds. */
  onDownload?: (folder: string) => void;
}

/** The path of a redis-server: the one on PATH, else on Debian and Ubuntu a private copy of the distribution's. */
export async function findRedisServer({ env = process.env, onDownload }: FindOptions = {}): Promise<string> {
  const installed = findOnPath('redis-server', env);
  if (installed !== undefined) return installed;
  if (!findOnPath('apt-get', env) || !findOnPath('dpkg-deb', env)) throw new UnavailableError(`${NOT_FOUND}.`);

  const cache = resolve(env.FANFETCH_CACHE_DIR || join(env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'fanfetch'));
  try {
    return await unpackRedis(join(cache, `redis-${process.arch}`), env, onDownload);
  } catch (cause) {
    throw new UnavailableError(`${NOT_FOUND}. Unpacking a copy into ${cache} failed: ${messageOf(cause)}`, { cause });
  }
}

export function findOnPath(name: string, env: NodeJS.ProcessEnv = process.env): string | undefined {
  const folders = (env.PATH ?? '').split(delimiter).filter(Boolean);
  return folders.map((folder) => resolve(folder, name)).find(isExecutable);
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

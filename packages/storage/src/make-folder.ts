import { existsSync, mkdirSync, statSync } from 'node:fs';
import { dirname } from 'node:path';

/**
 * Makes a folder and its missing parents, and says whether the folder is new. Use it in place of Node's recursive
 * `mkdir`, which retries for ever where a parent exists and the system still answers ENOENT, as it does under /proc.
 */
export function makeFolder(path: string, mode?: number): boolean {
  const parent = dirname(path);
  if (parent !== path && !existsSync(parent)) makeFolder(parent, mode);
  try {
    mkdirSync(path, { mode });
    return true;
  } catch (cause) {
    if (existsSync(path) && statSync(path).isDirectory()) return false;
    if ((cause as NodeJS.ErrnoException).code !== 'ENOENT') throw cause;
    throw new Error(`no folder can be made in ${parent}`, { cause });
  }
}

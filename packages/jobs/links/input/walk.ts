import { type Dirent, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileError } from '@fanfetch/formats';
import { nameOf } from './documents.ts';
import { isIgnored, type Rules, rulesAbove, rulesWithin } from './gitignore.ts';

const NEVER_OURS = new Set(['.git', 'node_modules']);

/** The files under a folder that are `wanted` and that git would not ignore. Links to folders are not followed. */
export function* walk(
  folder: string,
  wanted: (path: string) => boolean,
  depth = Number.POSITIVE_INFINITY,
  outer: Rules = rulesAbove(folder),
): Generator<string> {
  const entries = list(folder);
  const rules = entries.some(({ name }) => name === '.gitignore') ? rulesWithin(folder, outer) : outer;
  for (const entry of entries) {
    const path = join(folder, entry.name);
    if (!entry.isDirectory()) {
      if (wanted(path) && isFile(entry, path) && !isIgnored(rules, path, false)) yield path;
    } else if (depth > 1 && !NEVER_OURS.has(entry.name) && !isIgnored(rules, path, true)) {
      yield* walk(path, wanted, depth - 1, rules);
    }
  }
}

function list(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch (thrown) {
    throw fileError('read', nameOf(folder), thrown);
  }
}

function isFile(entry: Dirent, path: string): boolean {
  try {
    return (entry.isSymbolicLink() ? statSync(path) : entry).isFile();
  } catch {
    return false;
  }
}

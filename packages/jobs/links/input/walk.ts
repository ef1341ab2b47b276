import { type Dirent, existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { fileError } from '@fanfetch/formats';
import ignore, { type Ignore } from 'ignore';
import { nameOf } from './documents.ts';

const SKIPPED_FOLDERS = new Set(['.git', 'node_modules']);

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
    } else if (depth > 1 && !SKIPPED_FOLDERS.has(entry.name) && !isIgnored(rules, path, true)) {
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

/** The .gitignore files that apply in a folder, the nearest first. */
type Rules = readonly { folder: string; patterns: Ignore }[];

/** The rules of the folders above this one, up to the top of the repository. Outside a repository there are none. */
function rulesAbove(folder: string): Rules {
  const above: string[] = [];
  let top = folder;
  while (!existsSync(join(top, '.git'))) {
    if (dirname(top) === top) return [];
    top = dirname(top);
    above.unshift(top);
  }
  const rules = above.reduce((outer, each) => rulesWithin(each, outer), rulesWithin(top, [], '.git/info/exclude'));
  // Drop the rules if they ignore the named folder itself, such as a built site: the user means to have it checked.
  return top !== folder && isIgnored(rules, folder, true) ? [] : rules;
}

/** Returns a test of whether git would ignore a file, which need not exist. It reads each folder's rules once. */
export function gitIgnoreTest(): (path: string) => boolean {
  const known = new Map<string, Rules>();
  return (path) => {
    let folder = dirname(path);
    while (!existsSync(folder) && dirname(folder) !== folder) folder = dirname(folder);
    const rules = known.get(folder) ?? rulesWithin(folder, rulesAbove(folder));
    known.set(folder, rules);
    return isIgnored(rules, path, false);
  };
}

function rulesWithin(folder: string, outer: Rules, file = '.gitignore'): Rules {
  try {
    const patterns = ignore({ ignorecase: false, allowRelativePaths: true });
    return [{ folder, patterns: patterns.add(readFileSync(join(folder, file), 'utf8')) }, ...outer];
  } catch {
    return outer;
  }
}

function isIgnored(rules: Rules, path: string, isFolder: boolean): boolean {
  for (const { folder, patterns } of rules) {
    const { ignored, unignored } = patterns.test(relative(folder, path).replaceAll(sep, '/') + (isFolder ? '/' : ''));
    if (ignored || unignored) return ignored;
  }
  return false;
}

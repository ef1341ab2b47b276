import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import ignore, { type Ignore } from 'ignore';

/** The .gitignore files that hold in a folder, the nearest first. */
export type Rules = readonly { folder: string; patterns: Ignore }[];

/** What the folders above say, up to the top of the repository. Outside a repository they say nothing. */
export function rulesAbove(folder: string): Rules {
  const above: string[] = [];
  let top = folder;
  while (!existsSync(join(top, '.git'))) {
    if (dirname(top) === top) return [];
    top = dirname(top);
    above.unshift(top);
  }
  const rules = above.reduce((outer, each) => rulesWithin(each, outer), rulesWithin(top, [], '.git/info/exclude'));
  // Whoever names an ignored folder, such as a built site, means to have it checked.
  return top !== folder && isIgnored(rules, folder, true) ? [] : rules;
}

export function rulesWithin(folder: string, outer: Rules, file = '.gitignore'): Rules {
  try {
    const patterns = ignore({ ignorecase: false, allowRelativePaths: true });
    return [{ folder, patterns: patterns.add(readFileSync(join(folder, file), 'utf8')) }, ...outer];
  } catch {
    return outer;
  }
}

export function isIgnored(rules: Rules, path: string, isFolder: boolean): boolean {
  for (const { folder, patterns } of rules) {
    const { ignored, unignored } = patterns.test(relative(folder, path).replaceAll(sep, '/') + (isFolder ? '/' : ''));
    if (ignored || unignored) return ignored;
  }
  return false;
}

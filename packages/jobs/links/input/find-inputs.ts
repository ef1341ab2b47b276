import { existsSync } from 'node:fs';
import { resolve, sep } from 'node:path';
import { parseUrl, UsageError } from '@fanfetch/core';
import { classify } from '@fanfetch/formats';
import picomatch from 'picomatch';
import { documentKindOf } from '../documents/document.ts';
import { nameOf, STDIN } from './documents.ts';
import { isFolder, pathFrom } from './paths.ts';
import { walk } from './walk.ts';

export interface Inputs {
  /** Absolute paths, each once, sorted. */
  files: string[];
  pages: URL[];
}

const isDocument = (path: string): boolean => documentKindOf(path) !== undefined;

/**
 * Expands the arguments into files and pages. One that matches nothing is an error, so that a typing mistake does not
 * pass as a check without broken links.
 */
export async function findInputs(args: string[], excludedPaths: string[] = []): Promise<Inputs> {
  const files = new Set<string>();
  const pages: URL[] = [];
  for (const argument of args) {
    const found = await expand(argument);
    if (found instanceof URL) pages.push(found);
    else if (found.length === 0) throw new UsageError(`found no Markdown or HTML file in ${argument}`);
    else for (const path of found) files.add(path);
  }
  const globs = excludedPaths.map((glob) => nameOf(resolve(glob))).flatMap((glob) => [glob, `${glob}/**`]);
  const excluded = picomatch(globs, { dot: true });
  return { files: [...files].filter((path) => !excluded(nameOf(path))).sort(), pages };
}

async function expand(argument: string): Promise<string[] | URL> {
  if (isFolder(argument)) return [...walk(resolve(argument), isDocument)];
  // A `?` is more often a URL's query than a wildcard.
  const mayBeGlob = !argument.includes('://') && !existsSync(argument) && /[*[{]|\?(?![^/]*=)/.test(argument);
  if (mayBeGlob) return matchesOf(argument);
  const named = await classify(argument);
  if (named.kind !== 'url') return [named.kind === 'stdin' ? STDIN : resolve(named.path)];
  const { url, problem } = parseUrl(named.url);
  if (url === undefined) throw new UsageError(problem);
  return url;
}

/** The files that match a glob. One that ends in `*` matches only documents; one such as `*.txt` matches any file. */
function matchesOf(pattern: string): string[] {
  const { base, glob } = picomatch.scan(pattern.replaceAll(sep, '/'));
  const folder = resolve(base);
  if (glob === '' || !isFolder(folder)) return [];
  const matches = picomatch(glob, { dot: true });
  const wanted = (path: string): boolean =>
    (!glob.endsWith('*') || isDocument(path)) && matches(pathFrom(folder, path));
  return [...walk(folder, wanted, glob.includes('**') ? undefined : glob.split('/').length)];
}

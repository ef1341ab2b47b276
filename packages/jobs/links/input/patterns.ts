import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { messageOf, UsageError } from '@fanfetch/core';
import type { LinkPatterns } from '../link-filter.ts';
import { readText, type TextOptions } from './documents.ts';

const DEFAULT_IGNORE_FILE = '.fanfetchignore';

export interface PatternSources {
  include?: string[] | undefined;
  exclude?: string[] | undefined;
  ignoreFile?: string | undefined;
}

/** The patterns of the command line and of the ignore file, checked. */
export async function loadPatterns(sources: PatternSources, options: TextOptions): Promise<LinkPatterns> {
  const { include = [], exclude = [] } = sources;
  const file = sources.ignoreFile ?? (existsSync(DEFAULT_IGNORE_FILE) ? DEFAULT_IGNORE_FILE : undefined);
  const lines = file === undefined ? [] : (await readText(resolve(file), options)).split(/\r\n?|\n/);
  const ignored = lines.flatMap((line, index) => {
    const pattern = line.replace(/(?:^|\s)#(?:\s.*)?$|^\s*#.*/, '').trim();
    return pattern === '' ? [] : expressionsOf(pattern, `${file}:${index + 1}`);
  });
  return {
    include: include.flatMap((pattern) => expressionsOf(pattern, '--include')),
    exclude: [...exclude.flatMap((pattern) => expressionsOf(pattern, '--exclude')), ...ignored],
  };
}

/**
 * The regular expressions for one pattern. A whole URL also matches literally, since its `?` and brackets are not meant
 * as syntax.
 */
function expressionsOf(pattern: string, source: string): string[] {
  if (pattern === '') throw new UsageError(`${source} must not be empty`);
  const literal = /^https?:\/\//i.test(pattern) ? [pattern.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')] : [];
  try {
    return [new RegExp(pattern).source, ...literal];
  } catch (thrown) {
    if (literal.length > 0) return literal;
    throw new UsageError(`${source} must be a regular expression: ${messageOf(thrown).replace(/^Invalid[^:]*: /, '')}`);
  }
}

import { stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { maskSecrets, UsageError, unwrapUrl } from '@fanfetch/core';
import { codeOf, fileError } from '../file-error.ts';

export type Argument =
  | { kind: 'url'; url: string }
  | { kind: 'stdin' }
  /** A pipe or a device, which can be read only once. */
  | { kind: 'pipe'; path: string }
  | { kind: 'file'; path: string; size: number };

const SCHEME = /^(?:[a-z][a-z\d+.-]+:\/\/|(?:https?|mailto|tel|data|javascript):)/i;
const HOST = /^(?:localhost|\[[\da-f:.]+\]|[^\s.:\\~]+(?:\.[^\s.:\\]+)+\.?|[\w-]+(?=:\d))(?::\d+)?$/i;
/** Endings that mark an argument as a file. `md` and `zip` are top-level domains too, but far more often mean files. */
const FILE_EXTENSION =
  /\.(?:txt|text|tx|list|lst|urls?|csv|cvs|tsv|tab|xls[xmb]?|xslx|ods|json[l5]?|ndjson|xml|rss|atom|opml|xbel|har|parquet|rtf|gz|zip|html?|md|ya?ml|log|dat)$/i;
const ABSENT = new Set(['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'EINVAL']);

/** Tells what a command's argument names. A file that exists wins over a host of the same name. */
export async function classify(argument: string): Promise<Argument> {
  if (argument === '-' || argument === '/dev/stdin') return { kind: 'stdin' };
  if (SCHEME.test(unwrapUrl(argument))) return { kind: 'url', url: argument };
  try {
    return await classifyPath(argument);
  } catch (error) {
    if (!ABSENT.has(codeOf((error as Error).cause) ?? '')) throw error;
  }
  if (await looksLikeUrl(argument)) return { kind: 'url', url: argument };
  const name = maskSecrets(argument);
  throw new UsageError(`cannot read ${name}: no such file (a URL would start with https://)`);
}

/** Tells a file from a pipe. Throws a `UsageError` if the path names neither. */
export async function classifyPath(path: string): Promise<Argument> {
  const stats = await stat(path).catch((error: unknown) => {
    throw fileError('read', maskSecrets(path), error);
  });
  if (stats.isDirectory()) throw new UsageError(`${path} is a folder; name the files in it that list URLs`);
  return stats.isFile() ? { kind: 'file', path, size: stats.size } : { kind: 'pipe', path };
}

async function looksLikeUrl(argument: string): Promise<boolean> {
  const [host = ''] = unwrapUrl(argument).split(/[/?#]/, 1);
  if (!HOST.test(host) || FILE_EXTENSION.test(host)) return false;
  const folder = dirname(argument);
  return folder === '.' || !(await stat(folder).catch(() => undefined));
}

import { dirname, join } from 'node:path';
import { isFile } from '../input/paths.ts';
import { dataOf, listOf, textOf } from './settings/data.ts';
import type { SiteFiles } from './site-files.ts';
import type { SiteMap } from './site-map.ts';

const PARAMETER = /:(\w+)(?:\(([^()]*)\))?([*+?])?|\*|\(\.\*\)|[.+?^${}()|[\]\\]/g;

/**
 * Returns a function that rewrites a path, or gives undefined if the path does not match. The patterns are those of
 * static hosts and VitePress: `:name` is one part of a path, `:name*` any number, and `*` the rest, named `splat`.
 */
export function pathRewriter(from: string, to: string): (path: string) => string | undefined {
  const names: string[] = [];
  const source = from.replace(/\/$/, '').replace(PARAMETER, (token, name = 'splat', own, count) => {
    if (token.length === 1 && token !== '*') return `\\${token}`;
    names.push(name);
    return `(${own ?? (token.startsWith(':') && count === undefined ? '[^/]+' : '.*')})`;
  });
  // Let `/:name*/` match a single slash too.
  const pattern = new RegExp(`^${source.replaceAll('(.*)/', '(?:(.*)/)?')}/?$`);
  return (path) => {
    const values = pattern.exec(path)?.slice(1);
    const valueFor = (token: string, name: string): string =>
      names.includes(name) ? (values?.[names.indexOf(name)] ?? '') : token;
    return values && to.replace(/:(\w+)(?:\([^()]*\))?[*+]?/g, valueFor).replace(/(?<!:)\/\/+/g, '/');
  };
}

/** Adds the redirects of the site's host: `_redirects`, `netlify.toml` and `vercel.json`. */
export async function addHostRedirects(map: SiteMap, root: string, files: SiteFiles): Promise<void> {
  const published = map.at('/_redirects');
  const list = await files.textIfAny((published.kind === 'found' && published.file) || join(root, '_redirects'));
  const rules: unknown[][] = list.split('\n').map((line) => line.trim().split(/\s+/));
  for (const name of ['netlify.toml', 'vercel.json']) {
    const { redirects, rewrites } = await files.data([join(root, name), join(dirname(root), name)].find(isFile));
    for (const rule of [...listOf(redirects), ...listOf(rewrites)].map(dataOf)) {
      rules.push([rule.from ?? rule.source, rule.to ?? rule.destination, rule.status]);
    }
  }
  for (const [from = '', to, status = ''] of rules.map((rule) => rule.map(textOf))) {
    // Leave out a rule for every address. It serves a fallback page, and would hide every broken link.
    const isFallback = /^\/(?:\*|\(.*|:\w+[*+(].*)$/.test(from) || status.startsWith('4');
    if (from.startsWith('/') && to !== undefined && !isFallback) map.redirectBy(pathRewriter(from, to));
  }
}

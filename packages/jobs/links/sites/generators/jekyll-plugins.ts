import { dirname, join } from 'node:path';
import { isFile, isFolder } from '../../input/paths.ts';
import { type Data, dataOf, textOf, textsOf, valueAt } from '../settings/data.ts';
import type { SiteSource } from '../site.ts';
import { addressOf, type SiteMap } from '../site-map.ts';
import { captures } from './anchors.ts';

/** The plugins that GitHub Pages turns on unasked. */
const GITHUB_PLUGINS = ['jekyll-relative-links', 'jekyll-optional-front-matter', 'jekyll-readme-index'];

/** The plugins that build the site. Without a Gemfile that says otherwise, GitHub Pages builds it. */
export async function pluginsOf(settings: Data, { root, files }: SiteSource): Promise<Set<string>> {
  const gemfile = await files.textIfAny([root, dirname(root)].map((folder) => join(folder, 'Gemfile')).find(isFile));
  const gems = captures(gemfile, /^\s*gem\s+["']([\w-]+)/gm);
  const onGitHub = gems.length === 0 || gems.includes('github-pages');
  return new Set([...textsOf(settings.plugins ?? settings.gems), ...gems, ...(onGitHub ? GITHUB_PLUGINS : [])]);
}

/** Adds the feeds of jekyll-feed: that of the posts, and those asked for by category, collection and tag. */
function addFeeds(map: SiteMap, feed: Data): void {
  const collections: Data = Array.isArray(feed.collections)
    ? Object.fromEntries(textsOf(feed.collections).map((name) => [name, {}]))
    : dataOf(feed.collections);
  for (const [name, own] of Object.entries({ ...collections, posts: { ...feed, ...dataOf(collections.posts) } })) {
    const { path, categories } = dataOf(own);
    const stem = name === 'posts' ? '/feed' : `/feed/${name}`;
    map.add(addressOf(textOf(path) ?? `${stem}.xml`));
    for (const category of textsOf(categories)) map.add(`${stem}/${category}.xml`);
  }
  if (feed.tags) map.doubt(textOf(valueAt(feed, 'tags.path')) ?? 'feed/by_tag', 'jekyll-feed makes the feeds here');
}

/** Notes the pages that plugins and the theme add. */
export function addGeneratedPages(map: SiteMap, settings: Data, plugins: Set<string>, sources: string): void {
  const theme = textOf(settings.theme ?? settings.remote_theme);
  if (plugins.has('jekyll-feed') || theme === 'minima') addFeeds(map, dataOf(settings.feed));
  if (plugins.has('jekyll-sitemap')) for (const address of ['/sitemap.xml', '/robots.txt']) map.add(address);
  if (theme) map.doubt((address) => /^\/assets\/.*\.(?:css|js)$/.test(address), 'the theme may have this file');
  if (settings.paginate ?? settings.pagination)
    map.doubt((address) => /\/(?:page\/?)?\d+\/?$/.test(address), 'pagination makes this page');
  const archives = dataOf(settings['jekyll-archives']);
  const archived = {
    year: '/:year/',
    tag: '/tag/:name/',
    category: '/category/:name/',
    ...dataOf(archives.permalinks),
  };
  for (const pattern of archives.enabled ? textsOf(Object.values(archived)) : []) {
    map.doubtLike(pattern.replace(':year', '20*').replace(/:\w+/g, '*'), 'jekyll-archives makes this page');
  }
  if (!settings.baseurl && plugins.has('jekyll-readme-index') && !isFile(join(sources, 'CNAME'))) {
    const firstParts = new Set(map.addresses.map((address) => address.split('/')[1]));
    const hasBase = (address: string): boolean => {
      const [, first, ...rest] = address.split('/');
      return rest.length > 0 && !firstParts.has(first) && map.has(addressOf(rest.join('/')));
    };
    map.doubt(hasBase, "GitHub Pages may take the repository's name as the base path");
  }
  if (isFolder(join(sources, '_plugins')) || plugins.has('jekyll-polyglot')) {
    map.doubt((address) => map.isInNewFolder(address), 'a plugin may make this page');
  }
}

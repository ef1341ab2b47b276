import { join, posix, resolve } from 'node:path';
import { slug as githubSlug } from 'github-slugger';
import picomatch from 'picomatch';
import { namesIn } from '../../input/paths.ts';
import { type Data, dataOf, listOf, textOf, textsOf } from '../settings/data.ts';
import type { SiteSource } from '../site.ts';
import { filesIn, sourceFolder } from '../site-files.ts';
import { addressOf, type SiteMap } from '../site-map.ts';
import { captures } from './anchors.ts';

export type ContentKind = 'docs' | 'blog' | 'pages';

/** One version of one content plugin's pages, in one language. */
export interface Collection {
  kind: ContentKind;
  options: Data;
  /** The translations first, then the folder that they fall back on. */
  folders: string[];
  /** The address that its pages lie under. */
  route: string;
  /** The first part of that address, such as `/fr`. It is empty for the default language. */
  locale: string;
}

const DEFAULTS = { docs: ['docs', 'docs'], blog: ['blog', 'blog'], pages: ['src/pages', '/'] } as const;
const PARTIALS = ['**/_*', '**/_*/**', '**/*.test.*', '**/__tests__/**'];
const DATED_NAME = /^(.*?)(\d{4}[-/]\d\d?[-/]\d\d?)[-/]?(.*)$/;

/** The versions of a docs plugin, the latest first: those of its list, or without one, those that have a folder. */
async function releasedVersions(prefix: string, { root, files }: SiteSource): Promise<string[]> {
  const listed = captures(await files.textIfAny(join(root, `${prefix}versions.json`)), /"([^"]+)"/g);
  if (listed.length > 0) return listed;
  return namesIn(join(root, `${prefix}versioned_docs`))
    .map((name) => name.replace(/^version-/, ''))
    .sort((a, b) => b.localeCompare(a, 'en', { numeric: true }));
}

/** The collections of one content plugin: one for each of its versions, in each language. */
export async function collectionsOf(
  kind: ContentKind,
  options: Data,
  locales: string[],
  source: SiteSource,
): Promise<Collection[]> {
  const { root, settingsFile } = source;
  const [usualFolder, usualRoute] = DEFAULTS[kind];
  const id = options.id === 'default' ? undefined : textOf(options.id);
  const prefix = id === undefined ? '' : `${id}_`;
  const own = resolve(root, textOf(options.path) ?? usualFolder);
  const released = kind === 'docs' && !options.disableVersioning ? await releasedVersions(prefix, source) : [];
  const latest = textOf(options.lastVersion) ?? released[0] ?? 'current';

  return ['current', ...released].flatMap((version) => {
    const name = version === 'current' ? version : `version-${version}`;
    const current = kind === 'docs' ? sourceFolder(root, own, settingsFile) : own;
    const folder = version === 'current' ? current : join(root, `${prefix}versioned_docs`, name);
    const usualPath = version === latest ? '' : version === 'current' ? 'next' : version;
    const path = textOf(dataOf(dataOf(options.versions)[version]).path) ?? usualPath;
    const route = addressOf(textOf(options.routeBasePath) ?? usualRoute, path);
    const plugin = `docusaurus-plugin-content-${kind}${id === undefined ? '' : `-${id}`}`;
    return locales.map((locale, at): Collection => {
      const translated = join(root, 'i18n', locale, plugin, kind === 'docs' ? name : '');
      return { kind, options, folders: [translated, folder], route, locale: at === 0 ? '' : `/${locale}` };
    });
  });
}

/** Adds the pages of a collection. `trailingSlash` is the site's setting, which decides where relative links start. */
export async function addCollection(
  map: SiteMap,
  collection: Collection,
  trailingSlash: unknown,
  { root, files }: SiteSource,
): Promise<void> {
  const { kind, options, folders, locale } = collection;
  const route = addressOf(locale, collection.route);
  const patterns = textsOf(options.include);
  const isIncluded = picomatch(patterns.length > 0 ? patterns : '**');
  const isPartial = picomatch(Array.isArray(options.exclude) ? textsOf(options.exclude) : PARTIALS);
  const paths = new Map(
    folders.toReversed().flatMap((folder) => filesIn(folder).map((path) => [path, join(folder, path)])),
  );

  for (const [path, file] of paths) {
    const isPage = isIncluded(path) && !isPartial(path);
    if (/\.mdx?$/.test(path)) {
      const matter = (await files.frontMatter(file)) ?? {};
      const slug = addressOf(route, slugOf(kind, path.replace(/\.mdx?$/, ''), matter, options));
      const bare = slug.replace(/(?<=.)\/$/, '');
      const address = trailingSlash === true ? addressOf(slug, '/') : trailingSlash === false ? bare : slug;
      for (const tag of kind === 'pages' ? [] : listOf(matter.tags)) {
        const name = textOf(dataOf(tag).permalink) ?? kebabCase(textOf(tag) ?? '');
        for (const each of ['', name]) map.add(addressOf(route, textOf(options.tagsBasePath) ?? 'tags', each, '/'));
      }
      // An untranslated page is served in every language, but its own links are checked in the default one.
      if (!map.pages.has(file)) map.addPage({ file, address: isPage ? address : undefined }, false);
      if (!isPage || matter.draft === true) continue;
      const isFlat = trailingSlash === false && bare !== '/';
      map.add(isFlat ? `${bare}.html` : addressOf(slug, '/'), file);
      if (isFlat) map.redirect(addressOf(bare, '/'), `${bare}.html`);
    } else if (kind === 'pages' && isPage && /\.[jt]sx?$/.test(path)) {
      map.add(addressOf(route, withoutIndex(path.replace(/\.\w+$/, '')), '/'));
    } else if (kind === 'docs' && /(?:^|\/)_category_\.(?:json|ya?ml)$/.test(path)) {
      const { label = withoutNumber(posix.basename(posix.dirname(path))), link } = await files.data(file);
      const { type, slug = categorySlug(String(label)) } = dataOf(link);
      if (type === 'generated-index') map.add(addressOf(route, String(slug), '/'));
    }
  }
  if (paths.size === 0 || kind === 'pages') return;
  if (paths.has('tags.yml')) map.doubt(addressOf(route, 'tags'), 'tags.yml decides the pages here');
  if (kind === 'docs') {
    addSidebarPages(map, route, await files.textIfAny(resolve(root, textOf(options.sidebarPath) ?? 'sidebars.js')));
  } else {
    for (const list of ['page', 'authors']) map.doubt(addressOf(route, list), 'Docusaurus makes the pages here');
    for (const name of ['/', 'archive/', 'rss.xml', 'atom.xml', 'feed.json']) map.add(addressOf(route, name));
  }
}

/** A sidebar can give a category a generated page, at a slug of its choice or one made from its label. */
function addSidebarPages(map: SiteMap, route: string, code: string): void {
  if (!code.includes('generated-index')) return;
  const labels = captures(code, /\blabel["']?:\s*["'`](.+?)["'`]\s*[,}\n]/g);
  const slugs = [...captures(code, /\bslug["']?:\s*["'`]([^"'`]+)/g), ...labels.map(categorySlug)];
  for (const slug of slugs) map.add(addressOf(route, slug, '/'));
  map.doubt(addressOf(route, 'category'), "the sidebar's script may make this page");
}

const categorySlug = (label: string): string => `category/${githubSlug(label)}`;
const kebabCase = (text: string): string =>
  (text.match(/\p{Lu}+(?!\p{Ll})|\p{Lu}?[\p{Ll}\p{Lo}]+|\d+/gu) ?? []).join('-').toLowerCase();
/** `01-intro` loses its number, but a date or a version, such as `2024-05-intro` or `1.2-notes`, does not. */
const withoutNumber = (name: string): string =>
  /^\d+[-_.]\d/.test(name) ? name : name.replace(/^\d+\s*[-_.]+\s*(?=[^-_.\s])/, '');
const withoutIndex = (path: string): string => path.replace(/(?<=^|\/)index$/, '');

/** A page's address within its collection. `path` has no extension. */
function slugOf(kind: ContentKind, path: string, matter: Data, options: Data): string {
  const slug = textOf(matter.slug);
  if (kind === 'docs')
    return docSlug(
      path,
      slug,
      textOf(matter.id),
      options.numberPrefixParser !== false && matter.parse_number_prefixes !== false,
    );
  const stem = withoutIndex(path);
  if (slug !== undefined || kind === 'pages') return slug ?? stem;
  const [, folder = '', date, name = ''] = DATED_NAME.exec(stem) ?? [];
  return (date ? `${date.replaceAll('-', '/')}/${folder}${name}` : stem).replace(/\/$/, '');
}

function docSlug(path: string, slug: string | undefined, id: string | undefined, hasNumbers: boolean): string {
  if (slug?.startsWith('/')) return slug;
  const plain = (name: string): string => (hasNumbers ? withoutNumber(name) : name);
  const { dir, base } = posix.parse(path);
  const isIndex = ['index', 'readme', posix.basename(dir).toLowerCase()].includes(base.toLowerCase());
  return addressOf(...dir.split('/').map(plain), slug ?? (isIndex ? '/' : (id ?? plain(base))));
}

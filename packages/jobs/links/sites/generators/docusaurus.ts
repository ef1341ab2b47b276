import { dirname, join, resolve } from 'node:path';
import Slugger from 'github-slugger';
import type { Dialect } from '../../documents/markdown/dialect.ts';
import { blank } from '../../documents/markdown/parser.ts';
import { isFile, isWithin, pathFrom } from '../../input/paths.ts';
import { type Data, dataOf, isData, listOf, textOf, textsOf, valueAt } from '../settings/data.ts';
import { noteComputed, readScript } from '../settings/script.ts';
import type { Page, Place, Site, SiteLink, SiteSource } from '../site.ts';
import { basePathOf, SiteMap } from '../site-map.ts';
import { captures, footnoteLabels, isNamedIn } from './anchors.ts';
import { addCollection, type Collection, type ContentKind, collectionsOf } from './docusaurus-content.ts';

const CONTENT_KINDS: ContentKind[] = ['docs', 'blog', 'pages'];
const IMPORT = /^import\s[^;'"]*?['"]([^'"\n]+\.mdx?)['"]/gm;
const COMPONENT = /<(?!Tabs|TabItem)[A-Z][^<>]*>/g;
/** A heading's own id, as `{#id}` or in a comment. */
const OWN_ID = /(?:\{#([^\s{}]+)\}|<!--\s*#(\S+).*-->)$/;
const ID_IN_MDX_COMMENT = /^(#+ .*)\{\/\*\s*(#[^\s*]+).*?\*\/\}/gm;
/** The fence around MDX that an editor should leave alone. Its content is not code. */
const MDX_FENCE = /^(`{3,})mdx-code-block\n([\s\S]*?\n)\1$/gm;
/** Plugins that write pages or add routes. */
const ADDS_PAGES = /api|redoc|typedoc|remote|graphql|scalar|protobuf|changelog|^\.|^\/|^$/;

function dialectOf(keepsCase: boolean): Dialect {
  return {
    mdx: true,
    markdownInHtml: /^\s*<(?!!|script|style|pre)/,
    mask: (text) =>
      text
        .replace(
          MDX_FENCE,
          (_, fence: string, body: string) => `${blank(`${fence}mdx-code-block`)}\n${body}${blank(fence)}`,
        )
        .replace(ID_IN_MDX_COMMENT, (line, title: string, id: string) => `${title}{${id}}`.padEnd(line.length)),
    anchors({ headings, prose }) {
      const slugger = new Slugger();
      const ids = headings.map(
        ({ text, source }) =>
          OWN_ID.exec(source.replaceAll('\\', ''))?.slice(1).find(Boolean) ?? slugger.slug(text, keepsCase),
      );
      const notes = footnoteLabels(prose).flatMap((label) =>
        ['fn', 'fnref'].map((kind) => `user-content-${kind}-${label}`),
      );
      return [...ids, ...notes, ...(notes.length > 0 ? ['footnote-label'] : [])];
    },
  };
}

/** The site's plugins with their options. A preset's content plugins are among them, by their kind. */
function pluginsOf(settings: Data): [name: string, options: Data][] {
  const named = (entry: unknown): [string, Data] => {
    const [name, options] = listOf(entry);
    return [textOf(name) ?? '', dataOf(options)];
  };
  const entries = (list: unknown): [string, Data][] => listOf(list).filter(Boolean).map(named);
  const presets = entries(settings.presets);
  const plugins = entries(settings.plugins);
  const usesDefaults: Data | undefined = plugins.every(([name]) => !name.includes('content-docs')) ? {} : undefined;
  const classic = presets.find(([name, { docs }]) => name.includes('classic') || docs)?.[1] ?? usesDefaults;
  const content = CONTENT_KINDS.filter((kind) => classic && classic[kind] !== false);
  return [
    ...content.map((kind): [string, Data] => [`content-${kind}`, dataOf(classic?.[kind])]),
    ...plugins,
    ...presets.filter(([, options]) => options !== classic),
  ];
}

/** The values of some keys, at any depth. */
function textsAt(value: unknown, keys: RegExp): string[] {
  const entries = isData(value) || Array.isArray(value) ? Object.entries(value) : [];
  return entries.flatMap(([key, each]) => (keys.test(key) && typeof each === 'string' ? each : textsAt(each, keys)));
}

/** Adds the redirects of the client-redirects plugin, and notes where other plugins may add pages. */
function addPluginPages(map: SiteMap, name: string, options: Data): void {
  if (name.includes('client-redirects')) {
    for (const { from, to } of listOf(options.redirects).map(dataOf)) {
      for (const address of textsOf(from)) map.redirect(address, textOf(to) ?? '/');
    }
    for (const ending of textsOf(options.fromExtensions)) {
      map.redirectBy((address) => (address.endsWith(`.${ending}`) ? address.slice(0, -ending.length - 1) : undefined));
    }
    if (options.createRedirects) map.doubtMoves('the settings compute redirects');
  } else if (ADDS_PAGES.test(name)) {
    const reason = `${name === '' ? 'a plugin' : `the plugin ${name}`} may make this page`;
    const routes = textsAt(options, /^(?:route|routeBasePath|out|outDir|outputDir)$/).filter((route) => route !== '/');
    for (const route of routes) map.doubt(route, reason);
    if (routes.length === 0) map.doubt((address) => map.isInNewFolder(address), reason);
  }
}

/** Docusaurus resolves a Markdown link to a `.md` file or an asset as a file's path, and any other as a URL. */
export async function readSite(source: SiteSource): Promise<Site> {
  const { root, settingsFile, files } = source;
  const settings = await readScript(settingsFile, files);
  const map = new SiteMap({ folder: root, base: basePathOf(textOf(settings.baseUrl)), addsBase: true });
  const locales = [
    ...new Set([
      textOf(valueAt(settings, 'i18n.defaultLocale')) ?? 'en',
      ...textsOf(valueAt(settings, 'i18n.locales')),
    ]),
  ];
  const plugins = pluginsOf(settings);
  const kindOf = (name: string): ContentKind | undefined =>
    CONTENT_KINDS.find((kind) => name.includes(`content-${kind}`));

  const collections: Collection[] = [];
  for (const [name, options] of plugins) {
    const kind = kindOf(name);
    if (kind !== undefined) collections.push(...(await collectionsOf(kind, options, locales, source)));
  }
  for (const collection of collections) await addCollection(map, collection, settings.trailingSlash, source);
  for (const folder of Array.isArray(settings.staticDirectories) ? textsOf(settings.staticDirectories) : ['static']) {
    map.addStatic(resolve(root, folder));
  }
  for (const address of ['/sitemap.xml', '/404.html', '/search/']) map.add(address);
  noteComputed(settings, ['presets', 'plugins', 'staticDirectories', 'trailingSlash'], source);
  for (const [name, options] of plugins) {
    if (kindOf(name) === undefined) addPluginPages(map, name, options);
    else if (noteComputed(options, ['path', 'routeBasePath', 'lastVersion'], source))
      map.doubtMoves('the settings compute where pages go');
  }

  /** The files that a path may mean: beside the page, in its collection, or in the site's folder. */
  function filesFor(path: string, page: Page, collection: Collection | undefined): [string, ...string[]] {
    if (path.startsWith('@site/')) return [join(root, path.slice('@site/'.length))];
    const folders = collection?.folders ?? [];
    const rooted = [...folders, root].map((folder) => resolve(join(folder, path)));
    if (path.startsWith('/')) return [rooted.at(-2) ?? root, ...rooted];
    const beside = resolve(dirname(page.file), path);
    const home = folders.find((folder) => isWithin(folder, beside));
    const translations = home === undefined ? [] : folders.map((folder) => join(folder, pathFrom(home, beside)));
    return [beside, ...translations, ...(/^\.\.?\//.test(path) ? [] : rooted)];
  }

  function locate({ path, syntax }: SiteLink, page: Page): Place {
    const collection = collections.find(({ folders }) => folders.some((folder) => isWithin(folder, page.file)));
    const candidates = filesFor(path, page, collection);
    if (syntax !== 'html' && /\.mdx?$/.test(path))
      return map.source(...candidates) ?? map.followFile(path, page, candidates[0]);
    const isAsset = syntax !== 'html' && !path.startsWith('/') && /\.(?!html$)[a-z]\w*$/i.test(path);
    if (isAsset) {
      const [file] = candidates;
      return isFile(file) ? { kind: 'found', file } : map.followFile(path, page, file);
    }
    const translated = path.startsWith('/') && collection?.locale ? map.at(collection.locale + path) : undefined;
    return translated?.kind === 'found' ? translated : map.follow(path, page);
  }

  const hasRemarkPlugins = plugins.some(([, options]) => options.remarkPlugins ?? options.beforeDefaultRemarkPlugins);
  return {
    map,
    dialect: dialectOf(valueAt(settings, 'markdown.anchors.maintainCase') === true),
    expand: (url) => ({ url: url.replace(/^pathname:\/\//, '') }),
    locate,
    includes: (text, page) => captures(text, IMPORT).map((path) => filesFor(path, page, undefined)[0]),
    anchorMaker(prose, anchor) {
      if (isNamedIn(prose, COMPONENT, anchor)) return 'a component';
      // Many sites copy the APITable of Docusaurus's own, which gives each row of a table an anchor.
      if (prose.includes('<APITable')) return 'a component';
      return hasRemarkPlugins && isNamedIn(prose, /^:{2,}\w.*/gm, anchor) ? 'a remark plugin' : undefined;
    },
  };
}

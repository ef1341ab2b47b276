import { dirname, join, posix, resolve } from 'node:path';
import picomatch from 'picomatch';
import { documentKindOf } from '../../documents/document.ts';
import { statOf } from '../../input/paths.ts';
import { type Data, dataOf, listOf, textOf, textsOf, valueAt } from '../settings/data.ts';
import type { Page, Place, Site, SiteLink, SiteSource } from '../site.ts';
import { fileAt, filesIn, opensWith } from '../site-files.ts';
import { addressOf, basePathOf, SiteMap } from '../site-map.ts';
import { captures, isNamedIn } from './anchors.ts';
import { type JekyllDocument, jekyllAddress } from './jekyll-addresses.ts';
import { expandLiquid, jekyllDialect } from './jekyll-liquid.ts';
import { addGeneratedPages, pluginsOf } from './jekyll-plugins.ts';

const ALWAYS_EXCLUDED = ['Gemfile', 'Gemfile.lock', 'vendor/{bundle,cache,gems,ruby}'];
/** Files besides pages that Jekyll converts, and so renames, if they have front matter. */
const CONVERTED = /\.(?:adoc|textile|s[ac]ss)$/;
/** Files that front matter may give a permalink. They can be large, so their first bytes are looked at first. */
const DATA = /\.(?:xml|json|txt)$/;
const INCLUDE = /\{%-?\s*include(?:_cached|_relative)?\s+([^\s%{]+)/g;
/** The definition of a reference whose label Liquid computes, such as `[#{{ issue }}]: URL`. */
const COMPUTED_DEFINITION = /^ {0,3}\[[^\]\n]*\{\{[^\]\n]*\]:/m;

/** The front matter that the site's `defaults` give a file. A longer path wins, and then a scope with a type. */
function defaultsOf(settings: Data): (path: string, type: string) => Data {
  const scopes = listOf(settings.defaults).map((entry) => {
    const path = textOf(valueAt(entry, 'scope.path'))?.replace(/^\/|\/$|^\.$/g, '') ?? '';
    const covers = picomatch(path === '' ? '**' : [path, `${path}/**`], { dot: true });
    return { path, covers, type: textOf(valueAt(entry, 'scope.type')), values: dataOf(dataOf(entry).values) };
  });
  scopes.sort((a, b) => a.path.length - b.path.length || Number(Boolean(a.type)) - Number(Boolean(b.type)));
  return (path, type) =>
    Object.assign(
      {},
      ...scopes.filter((scope) => scope.covers(path) && (scope.type ?? type) === type).map(({ values }) => values),
    );
}

/** Tells the collection of a path, and the path within it. */
function collectionFinder(settings: Data): (path: string) => Omit<JekyllDocument, 'matter'> & { hasOutput: boolean } {
  const collections = Array.isArray(settings.collections)
    ? Object.fromEntries(textsOf(settings.collections).map((name) => [name, {}]))
    : dataOf(settings.collections);
  const home = addressOf(textOf(settings.collections_dir) ?? '', '/');
  return (path) => {
    const [, parents = '', folder = '', rest = ''] =
      /^((?:[^_/][^/]*\/)*)_([^/]+)\/(.+)$/.exec(addressOf(path).replace(home, '')) ?? [];
    const name = folder === 'drafts' ? 'posts' : folder;
    if (name !== 'posts' && (parents !== '' || !Object.hasOwn(collections, name))) return { path, hasOutput: true };
    const { permalink, output } = dataOf(collections[name]);
    const collection = { name, permalink: textOf(permalink), parents: parents.split('/').filter(Boolean) };
    return { path: rest, collection, hasOutput: folder === 'posts' || output === true };
  };
}

/** Jekyll leaves links to the browser, apart from Liquid and, with jekyll-relative-links, those to Markdown files. */
export async function readSite(source: SiteSource): Promise<Site> {
  const { root, settingsFile, files } = source;
  const settings = await files.data(settingsFile);
  const sources = resolve(root, textOf(settings.source) ?? '.');
  const plugins = await pluginsOf(settings, source);
  const map = new SiteMap({ folder: sources, base: basePathOf(textOf(settings.baseurl)) });
  const globs = (list: string[]): string[] =>
    list
      .map((each) => each.replace(/^\.?\/|\/$/g, ''))
      .filter(Boolean)
      .flatMap((each) => [each, `${each}/**`]);
  const isExcluded = picomatch(globs([...ALWAYS_EXCLUDED, ...textsOf(settings.exclude)]), { dot: true });
  const isIncluded = picomatch(
    globs(textsOf(settings.include)).flatMap((glob) => [glob, `**/${glob}`]),
    { dot: true },
  );
  const [defaultsFor, collectionOf] = [defaultsOf(settings), collectionFinder(settings)];
  /** The file of each post, by the name that `post_url` takes. */
  const posts = new Map<string, string>();

  const paths = filesIn(sources, (folder) => folder === '_site' || (isExcluded(folder) && !isIncluded(folder)));
  const hasIndex = new Set(paths.filter((path) => posix.parse(path).name === 'index').map(posix.dirname));
  for (const fromSources of paths) {
    const file = join(sources, fromSources);
    const { path, collection, hasOutput } = collectionOf(fromSources);
    if ((isExcluded(fromSources) || /(?:^|\/)[_.](?!well-known)/.test(path)) && !isIncluded(fromSources)) continue;
    const mayBeRendered = documentKindOf(path) || CONVERTED.test(path) || (DATA.test(path) && opensWith(file, '---'));
    const own = mayBeRendered ? await files.frontMatter(file) : undefined;
    const isMarkdown = documentKindOf(path) === 'markdown';
    if (
      own === undefined &&
      !(isMarkdown && (collection?.name === 'posts' || plugins.has('jekyll-optional-front-matter')))
    ) {
      const address = addressOf(collection?.name ?? '', path);
      if (documentKindOf(path) === 'html') map.addPage({ file, address, onGitHub: true }, hasOutput);
      else if (hasOutput) map.add(address, file);
      continue;
    }
    const matter = { ...defaultsFor(fromSources, collection?.name ?? 'pages'), ...own };
    const isIndex =
      plugins.has('jekyll-readme-index') && /(?:^|\/)readme\.\w+$/i.test(path) && !hasIndex.has(posix.dirname(path));
    const address = jekyllAddress(
      { path: isIndex ? path.replace(/[^/]+$/, 'index.md') : path, matter, collection },
      textOf(settings.permalink),
    );
    const page = {
      file,
      address: hasOutput || collection?.name === 'posts' ? address : undefined,
      matter,
      onGitHub: own === undefined,
    };
    map.addPage(page, hasOutput && matter.published !== false);
    const pattern = address.replace(/:[a-z_]+/g, '*');
    if (pattern !== address) map.doubtLike(pattern, 'a permalink has a placeholder that is not evaluated');
    for (const old of textsOf(matter.redirect_from)) map.redirect(addressOf(old), address);
    if (collection?.name === 'posts') {
      const { dir, name } = posix.parse(path);
      for (const key of [name, posix.join(dir, name), posix.join(...collection.parents, dir, name)])
        posts.set(key, file);
    }
  }
  const includes = join(sources, textOf(settings.includes_dir) ?? '_includes');
  const layouts = join(sources, textOf(settings.layouts_dir) ?? '_layouts');
  for (const folder of [includes, layouts]) map.addTemplates(folder);
  for (const page of map.pages.values()) page.matter ??= await files.frontMatter(page.file);
  addGeneratedPages(map, settings, plugins, sources);

  function locate({ path, syntax }: SiteLink, page: Page): Place {
    const file = fileAt(path, page.file, sources);
    if (syntax === 'reference') {
      const named = path.startsWith('/') ? file : (posts.get(path) ?? join(sources, '_posts', `${path}.md`));
      return (
        map.source(named, join(sources, textOf(settings.collections_dir) ?? '', path)) ?? {
          kind: 'no-file',
          file: named,
        }
      );
    }
    // On GitHub, a path from the root may name any file or folder of the repository.
    if (page.onGitHub && path.startsWith('/') && statOf(file)) return { kind: 'found', file };
    const rewritten = syntax === 'markdown' && plugins.has('jekyll-relative-links') ? map.source(file) : undefined;
    return (
      rewritten ?? (documentKindOf(file) === 'markdown' ? map.followFile(path, page, file) : map.follow(path, page))
    );
  }

  const base = map.base.slice(0, -1);
  // Leave out the site's origin, so that a link to the site itself is checked against its sources.
  const variables = {
    ...settings,
    url: '',
    baseurl: textOf(settings.baseurl) ?? '',
    github: { url: base, ...dataOf(settings.github) },
  };
  return {
    map,
    dialect: jekyllDialect,
    expand: (url, { matter, address }) =>
      expandLiquid(url, { site: variables, page: { ...matter, url: address } }, base),
    locate,
    includes: (text, { file, matter }) => [
      ...captures(text, INCLUDE).flatMap((path) => [join(includes, path), join(dirname(file), path)]),
      ...textsOf(matter?.layout).map((layout) => join(layouts, `${layout}.html`)),
    ],
    referenceMaker: (prose) => (COMPUTED_DEFINITION.test(prose) ? 'a Liquid tag' : undefined),
    anchorMaker(prose, anchor) {
      if (isNamedIn(prose, /\{%.*?%\}/g, anchor)) return 'a Liquid tag';
      return /\{%-?\s*for\b[\s\S]*?(?:\{%-?\s*include|\.content\b)[\s\S]*?\{%-?\s*endfor/.test(prose)
        ? 'a Liquid loop'
        : undefined;
    },
  };
}

import { basename, dirname, join, posix, resolve } from 'node:path';
import ignore from 'ignore';
import { TEMPLATE_TAG } from '../../documents/markdown/dialect.ts';
import { isWithin, pathFrom } from '../../input/paths.ts';
import { type Data, dataOf, merged, textOf, textsOf, valueAt } from '../settings/data.ts';
import type { Page, Place, Site, SiteLink, SiteSource } from '../site.ts';
import { fileAt, filesIn, type SiteFiles, sourceFolder } from '../site-files.ts';
import { addressOf, basePathOf, HAS_ORIGIN, SiteMap } from '../site-map.ts';
import { captures, isNamedIn } from './anchors.ts';
import { type Features, mkdocsDialect } from './mkdocs-markdown.ts';
import { Blog, doubtPluginPages, featuresOf, localesOf } from './mkdocs-plugins.ts';

const MARKDOWN = /\.(?:md|markdown|mdown|mkdn|mkd)$/;
const SNIPPET_LINE = /^[ \t>]*-+8<-+[ \t]+["'](.+?)["']/gm;
const SNIPPET_BLOCK = /^[ \t]*-+8<-+[ \t]*\n([\s\S]*?)^[ \t]*-+8<-+[ \t]*$/gm;
/** The tags of the include-markdown and macros plugins, and of the markdown-include extension. */
const INCLUDE = /\{(?:%-?\s*include(?:-markdown)?\s+["']|!>?\s*)([^"'!\n]+?)(?:["']|\s*!\})/g;
/**
 * `::: name`, for which mkdocstrings writes the documentation of that object, or another extension that of a command.
 */
const API_REFERENCE = /^[ \t]*(?:#{1,6} *)?::: ?([\w.-]+)/gm;
/** What a hook usually replaces: a comment, or a tag in braces. */
const HOOK_MARK = /<!--.*?-->|\{\{.*?\}\}/g;
/** The icon that each well-known theme adds to a site. A page may link to it as to a file in `docs_dir`. */
const THEME_ICONS = new Map([
  ['mkdocs', '/img/favicon.ico'],
  ['readthedocs', '/img/favicon.ico'],
  ['material', '/assets/images/favicon.png'],
]);
/** Plugins that find a link's file by its name alone, in any folder. */
const LINKS_BY_NAME = ['autolinks', 'ezlinks', 'roamlinks'];

/** Reads the settings, over those that they inherit. */
async function readSettings(file: string | undefined, files: SiteFiles, seen: string[] = []): Promise<Data> {
  const settings = await files.data(file);
  const parent = textOf(settings.INHERIT);
  if (file === undefined || parent === undefined || seen.includes(file)) return settings;
  return merged(await readSettings(resolve(dirname(file), parent), files, [...seen, file]), settings);
}

/** MkDocs rewrites a Markdown link that names a file in `docs_dir`. It leaves any other link to the browser. */
export async function readSite(source: SiteSource): Promise<Site> {
  const { root, settingsFile, files } = source;
  const settings = await readSettings(settingsFile, files);
  const docs = sourceFolder(root, resolve(root, textOf(settings.docs_dir) ?? 'docs'), settingsFile);
  const plugins = featuresOf(settings.plugins);
  // A site without settings is read with the usual extensions, since nothing says that it lacks them.
  const extensions = featuresOf(
    settings.site_name === undefined ? (settings.markdown_extensions ?? 'extra') : settings.markdown_extensions,
  );
  const hooks = textsOf(settings.hooks);
  const blogOptions = plugins.get('blog');
  const blog = blogOptions && new Blog(blogOptions);
  const locales = localesOf(plugins);
  const map = new SiteMap({ folder: docs, base: basePathOf(textOf(settings.site_url)) });

  function addressFor(path: string): string {
    const stem = path.replace(/\.\w+$/, '').replace(/(?<=^|\/)README$/, 'index');
    if (settings.use_directory_urls === false) return addressOf(`${stem}.html`);
    return addressOf(stem.replace(/(?<=^|\/)index$/, ''), '/');
  }

  const excluded = ignore().add(
    ['.*', '/templates/', textOf(settings.exclude_docs) ?? '', textOf(settings.draft_docs) ?? ''].join('\n'),
  );
  for (const path of filesIn(docs)) {
    const file = join(docs, path);
    const isPublished = !excluded.ignores(path);
    const isNotebook = plugins.has('mkdocs-jupyter') && /\.(?:ipynb|py)$/.test(path);
    if (MARKDOWN.test(path)) {
      const moved =
        blog?.hasPost(path) && blog.pathOf(path, (await files.frontMatter(file)) ?? {}, await files.text(file));
      map.addPage({ file, address: addressFor(moved || locales.publishedPath(path)) }, isPublished);
    } else if (isPublished) {
      map.add(isNotebook ? addressFor(path) : addressOf(path), file);
      if (!isNotebook) map.add(addressOf(locales.publishedPath(path)), file);
    }
  }
  locales.addFallbacks(map);
  const overrides = textOf(valueAt(settings, 'theme.custom_dir'));
  if (overrides !== undefined) {
    map.addStatic(resolve(root, overrides));
    map.addTemplates(resolve(root, overrides));
  }
  const icon = THEME_ICONS.get(textOf(valueAt(settings, 'theme.name') ?? settings.theme) ?? 'mkdocs');
  if (icon !== undefined) map.add(icon, join(docs, icon));
  for (const address of ['/sitemap.xml', '/404.html']) map.add(address);
  for (const [from, to] of Object.entries(dataOf(plugins.get('redirects')?.redirect_maps))) {
    const [path = '', ...fragment] = String(to).split('#');
    map.redirect(addressFor(from), HAS_ORIGIN.test(path) ? path : [addressFor(path), ...fragment].join('#'));
  }
  blog?.addLists(map);
  await doubtPluginPages(map, plugins, hooks, source);

  const absoluteLinks =
    valueAt(settings, 'validation.links.absolute_links') ?? valueAt(settings, 'validation.absolute_links');
  const rewritesAbsolute =
    absoluteLinks === 'relative_to_docs' || ['ezlinks', 'abs-to-rel'].some((name) => plugins.has(name));

  const linksByName = LINKS_BY_NAME.some((name) => plugins.has(name));
  // Reverse the files, so that the first one with a name wins.
  const byName = new Map(linksByName ? [...map.published].reverse().map((file) => [basename(file), file]) : []);

  function locate({ path, syntax }: SiteLink, page: Page): Place {
    const isLeft = path.startsWith('/') && !rewritesAbsolute;
    if (isLeft && MARKDOWN.test(path)) return map.followFile(path, page, join(docs, path));
    if (isLeft || syntax === 'html' || page.address === undefined) return map.follow(path, page);
    const file = fileAt(path, page.file, docs);
    const found = map.source(...locales.translationsOf(file, page.file, docs)) ?? map.source(byName.get(path) ?? file);
    if (found) return found;
    if (!MARKDOWN.test(file)) return posix.extname(path) ? map.followFile(path, page, file) : map.follow(path, page);
    const made = isWithin(docs, file) ? map.at(addressFor(pathFrom(docs, file))) : undefined;
    return made?.kind === 'unknown' || (made?.kind === 'found' && !made.file) ? made : { kind: 'no-file', file };
  }

  const isForHook = (prose: string, name: string): boolean => hooks.length > 0 && isNamedIn(prose, HOOK_MARK, name);
  const hasMacros = plugins.has('macros') || plugins.has('markdownextradata');
  return {
    map,
    dialect: mkdocsDialect(extensions, hasMacros),
    locate,
    includes: (text, page) => includesOf(text, page, extensions, [docs, root]),
    referenceMaker(prose, label) {
      if (plugins.has('autorefs') || plugins.has('mkdocstrings')) return 'the autorefs plugin';
      return isForHook(prose, label) ? 'a hook' : undefined;
    },
    anchorMaker(prose, anchor) {
      if (/^__(?:codelineno|span|tabbed|code|comments)/.test(anchor)) return 'the theme';
      // A name such as `mkdocs-click` is an extension's, and says nothing of the anchors that it makes.
      const documents = (name: string): boolean => anchor.startsWith(name) || name.startsWith('mkdocs-');
      if (captures(prose, API_REFERENCE).some(documents)) return 'the API reference on the page';
      if (isForHook(prose, anchor)) return 'a hook';
      if (plugins.has('tags') && /\[TAGS\]|<!-- material\/tags/.test(prose)) return 'the tags plugin';
      const callsMacro = prose.match(TEMPLATE_TAG)?.some((tag) => /^\{\{.*\(/.test(tag));
      return hasMacros && callsMacro ? 'a macro' : undefined;
    },
  };
}

/** The files that a page may take in. A snippet's section or lines stand for its whole file. */
function includesOf(text: string, page: Page, extensions: Features, [docs, root]: [string, string]): string[] {
  const options = extensions.get('pymdownx.snippets');
  const inBlocks = captures(text, SNIPPET_BLOCK).flatMap((block) => block.split('\n'));
  const snippets = options ? [...captures(text, SNIPPET_LINE), ...inBlocks, ...textsOf(options.auto_append)] : [];
  const bases = [...textsOf(options?.base_path).map((base) => resolve(root, base)), root, docs];
  return [
    ...snippets.flatMap((path) => bases.map((base) => resolve(base, path.trim().replace(/:[^/]*$/, '')))),
    ...captures(text, INCLUDE).flatMap((path) => [dirname(page.file), docs, root].map((base) => resolve(base, path))),
  ];
}

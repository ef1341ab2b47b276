import { join, posix, resolve } from 'node:path';
import { pathFrom } from '../../input/paths.ts';
import { type Data, dataOf, dayOf, listOf, textOf, textsOf } from '../settings/data.ts';
import type { SiteSource } from '../site.ts';
import { addressOf, type SiteMap } from '../site-map.ts';
import { type Features, slugifier } from './mkdocs-markdown.ts';

/** Plugins that add pages which are in no source folder. */
const ADDS_PAGES = /gen-files|monorepo|multirepo|autoapi|api-autonav|mkapi|doxy|typedoc|^simple$|^projects$/;
/** The folders of a blog in which Material makes lists of posts. */
const BLOG_LISTS = { archive: 'archive', categories: 'category', pagination: 'page', authors_profiles: 'author' };

/** Reads `plugins` or `markdown_extensions`, which may be a list of names and one-key maps, or one map. */
export function featuresOf(setting: unknown): Features {
  const entries = listOf(setting).flatMap((each) =>
    Object.entries(typeof each === 'string' ? { [each]: {} } : dataOf(each)),
  );
  return new Map(
    entries.flatMap(([name, options]) =>
      name === 'group'
        ? [...featuresOf(dataOf(options).plugins)]
        : [[name.replace(/^(?:markdown\.extensions\.|material\/)/, ''), dataOf(options)] as const],
    ),
  );
}

/** The blog plugin of Material for MkDocs, which moves each post to an address made of its date and title. */
export class Blog {
  readonly #options: Data;
  readonly folder: string;

  constructor(options: Data) {
    this.#options = options;
    this.folder = textOf(options.blog_dir) ?? 'blog';
  }

  hasPost(path: string): boolean {
    const posts = (textOf(this.#options.post_dir) ?? '{blog}/posts').replace('{blog}', this.folder);
    return addressOf(path).startsWith(addressOf(posts, '/'));
  }

  /** The path that a post would have if it were an ordinary page. */
  pathOf(path: string, matter: Data, text: string): string {
    const { post_url_format: format, post_url_date_format: dateFormat, post_slugify: slugify } = this.#options;
    const slugOf = slugifier(slugify ?? 'pymdownx.slugs.uslugify');
    const { year = '', month = '', day = '' } = dayOf(dataOf(matter.date).created ?? matter.date) ?? {};
    const file = posix.parse(path).name;
    const values: Record<string, string> = {
      date: (textOf(dateFormat) ?? 'yyyy/MM/dd').replace('yyyy', year).replace('MM', month).replace('dd', day),
      slug: textOf(matter.slug) ?? slugOf(textOf(matter.title) ?? /^# +(.+)/m.exec(text)?.[1] ?? file),
      categories: slugOf(textsOf(matter.categories)[0] ?? ''),
      file,
    };
    const moved = (textOf(format) ?? '{date}/{slug}').replace(/\{(\w+)\}/g, (_, name: string) => values[name] ?? '');
    return `${posix.join(this.folder, moved)}.md`;
  }

  addLists(map: SiteMap): void {
    map.add(addressOf(this.folder, '/'));
    for (const [list, usual] of Object.entries(BLOG_LISTS)) {
      const folder = textOf(this.#options[`${list}_url_format`])?.replace(/\{.*/, '') || usual;
      map.doubt(addressOf(this.folder, folder), 'the blog plugin makes the pages here');
    }
  }
}

/** Notes the pages that plugins and hooks may add: those in a folder of their own, and those that a script names. */
export async function doubtPluginPages(
  map: SiteMap,
  plugins: Features,
  hooks: string[],
  { root, files }: SiteSource,
): Promise<void> {
  const scripts = [...hooks, ...textsOf(plugins.get('gen-files')?.scripts)];
  const code = (await Promise.all(scripts.map((path) => files.textIfAny(resolve(root, path))))).join('\n');
  const plugin = [...plugins.keys()].find((name) => ADDS_PAGES.test(name));
  if (plugin !== undefined || code.includes('on_files')) {
    const mayBeMade = (address: string): boolean =>
      map.isInNewFolder(address) || code.includes(`${posix.parse(address).name}.md`);
    map.doubt(mayBeMade, `${plugin === undefined ? 'a hook' : `the ${plugin} plugin`} may make this page`);
  }
  if (plugins.has('rss')) for (const feed of ['created', 'updated']) map.add(`/feed_rss_${feed}.xml`);
  if (plugins.has('llmstxt')) for (const name of ['/llms.txt', '/llms-full.txt']) map.add(name);
  const coverage = plugins.get('coverage');
  if (coverage) map.doubt(textOf(coverage.page_path) ?? 'coverage', 'the coverage plugin makes this page');
}

interface Locales {
  /** The path that a source would have on a site without translations: `fr/a.md` for `a.fr.md`. */
  publishedPath(path: string): string;
  /** The files that a link to `file` may mean, the linking page's language first. */
  translationsOf(file: string, from: string, docs: string): string[];
  /** Publishes what the default language has in each language that lacks a translation of it. */
  addFallbacks(map: SiteMap): void;
}

/**
 * The languages of the i18n plugin, which marks a translation by a suffix or a folder, and falls back on the default.
 */
export function localesOf(plugins: Features): Locales {
  const languages = listOf(plugins.get('i18n')?.languages).map(dataOf);
  const codes = languages.flatMap((language) => textOf(language.locale) ?? Object.keys(language));
  const main = textOf(languages.find((each) => each.default)?.locale ?? plugins.get('i18n')?.default_language) ?? '';
  const suffixOf = (path: string): string | undefined => codes.find((code) => code === path.split('.').at(-2));
  return {
    publishedPath(path) {
      const code = suffixOf(path);
      const inFolder = code === undefined ? path : `${code}/${path.replace(/\.[^.]+(?=\.\w+$)/, '')}`;
      return inFolder.startsWith(`${main}/`) ? inFolder.slice(main.length + 1) : inFolder;
    },
    translationsOf(file, from, docs) {
      if (codes.length === 0) return [file];
      const suffixed = (code: string): string => file.replace(/(?=\.\w+$)/, `.${code}`);
      const [folder = '', ...rest] = pathFrom(docs, file).split('/');
      const untranslated = codes.includes(folder) ? [join(docs, main, ...rest), join(docs, ...rest)] : [];
      return [suffixed(suffixOf(from) ?? main), suffixed(main), file, ...untranslated];
    },
    addFallbacks(map) {
      if (plugins.get('i18n')?.fallback_to_default === false) return;
      const others = codes.filter((code) => code !== main);
      for (const address of map.addresses.filter((each) => !others.includes(each.split('/')[1] ?? ''))) {
        const place = map.at(address);
        for (const code of others) map.add(addressOf(code, address), place.kind === 'found' ? place.file : undefined);
      }
    },
  };
}

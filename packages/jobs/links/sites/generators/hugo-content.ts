import { join, posix } from 'node:path';
import { type Data, dataOf, dayOf, isData, textOf, textsOf, valueAt } from '../settings/data.ts';
import { filesIn, type SiteFiles } from '../site-files.ts';
import { addressOf, type SiteMap } from '../site-map.ts';
import { type HugoSettings, withLowerKeys } from './hugo-settings.ts';

const PAGE = /\.(?:md|markdown|mdown|html?|adoc|org|rst|pandoc)$/;
/** Stands in an address for a permalink token that is not evaluated. It survives `urlize`. */
const UNKNOWN_TOKEN = '~~';
const DATED_NAME = /^(\d{4}-\d\d-\d\d)-?(.*)/;

interface Entry {
  file: string;
  /** Within `content`, without the language's suffix. */
  path: string;
  language: string;
}

/** The name by which `ref` knows a path: in lower case, without extension and `index`. */
function keyOf(path: string): string {
  return addressOf(
    path
      .toLowerCase()
      .replace(PAGE, '')
      .replace(/(?<=^|\/)_?index$/, ''),
    '/',
  );
}

/** The pages of a Hugo site: their addresses, and the names by which `ref` finds them. */
export class HugoContent {
  readonly #map: SiteMap;
  readonly #settings: HugoSettings;
  readonly #entries = new Map<string, Entry>();
  /** The file of each page, by language and key. A section without `_index.md` has none. */
  readonly #byKey = new Map<string, string | undefined>();
  /** The file of each page, by language and the last part of its key. */
  readonly #byName = new Map<string, string>();

  constructor(map: SiteMap, settings: HugoSettings) {
    this.#map = map;
    this.#settings = settings;
  }

  async read(files: SiteFiles): Promise<void> {
    const { content, languages, defaultLanguage, fetchedContent } = this.#settings;
    for (const mount of content) {
      for (const found of filesIn(mount.folder)) {
        const file = join(mount.folder, found);
        const suffix = languages.find((code) => code === found.toLowerCase().split('.').at(-2));
        const path = posix.join(mount.path, suffix ? found.replace(/\.[^.]+(?=\.\w+$)/, '') : found);
        if (!this.#entries.has(file))
          this.#entries.set(file, { file, path, language: suffix ?? mount.language ?? defaultLanguage });
      }
    }
    const entries = [...this.#entries.values()];
    const isIndex = ({ path }: Entry): boolean =>
      PAGE.test(path) && posix.parse(path).name === 'index' && path.includes('/');
    const leaves = new Set(entries.filter(isIndex).map(({ path }) => posix.dirname(path)));
    const isResource = (entry: Entry): boolean =>
      !PAGE.test(entry.path) || (!isIndex(entry) && foldersOf(entry.path).some((folder) => leaves.has(folder)));
    for (const entry of entries.filter((each) => !isResource(each))) {
      this.#addPage(entry, withLowerKeys((await files.frontMatter(entry.file)) ?? {}));
    }
    for (const entry of entries.filter(isResource)) this.#addResource(entry);
    for (const language of languages) {
      for (const name of ['/', 'index.xml', 'sitemap.xml', '404.html'])
        this.#map.add(addressOf(this.#prefix(language), name));
      for (const path of fetchedContent)
        this.#map.doubt(addressOf(this.#prefix(language), path), 'a module adds the pages here');
    }
    for (const address of ['/', '/sitemap.xml', '/robots.txt']) this.#map.add(address);
  }

  /** The page that a `ref` in a file names: beside that file, from the top of `content`, or by its name alone. */
  find(path: string, from: string): { file: string | undefined } | undefined {
    const entry = this.#entries.get(from);
    const language = entry?.language ?? this.#settings.defaultLanguage;
    const folder = posix.dirname(entry?.path ?? '');
    const bare = path.replace(/\.[a-z-]+(?=\.md$)/, (suffix) =>
      this.#settings.languages.includes(suffix.slice(1)) ? '' : suffix,
    );
    const paths = path.startsWith('/') ? [bare] : [posix.join(folder, bare), bare, posix.join(folder, '..', bare)];
    const key = paths.map((each) => language + keyOf(each)).find((each) => this.#byKey.has(each));
    if (key !== undefined) return { file: this.#byKey.get(key) };
    const file = this.#byName.get(language + keyOf(bare));
    return file === undefined ? undefined : { file };
  }

  /** The start of the addresses in a file's language, such as `/fr`. */
  prefixOf(file: string): string {
    return this.#prefix(this.#entries.get(file)?.language ?? this.#settings.defaultLanguage);
  }

  #prefix(language: string): string {
    const { defaultLanguage, values } = this.#settings;
    return language === defaultLanguage && !values.defaultcontentlanguageinsubdir ? '' : `/${language}`;
  }

  /** Makes a text fit for an address, as Hugo's `urlize` does. */
  #urlize(text: string): string {
    const { disablepathtolower, removepathaccents } = this.#settings.values;
    const plain = removepathaccents ? text.normalize('NFD').replace(/\p{Mn}/gu, '') : text;
    const path = plain
      .replace(/[^\p{L}\p{M}\p{Nd}\s./_#+~@-]/gu, '')
      .trim()
      .replace(/-?\s+-?\s*/g, '-');
    return disablepathtolower ? path : path.toLowerCase();
  }

  #addPage(entry: Entry, matter: Data): void {
    const { file, path, language } = entry;
    const { values } = this.#settings;
    const prefix = this.#prefix(language);
    const address = this.#addressOf(entry, matter);
    const isPublished = matter.draft !== true || values.builddrafts === true;
    const isRendered =
      matter.headless !== true &&
      ![false, 'never'].includes(valueAt(matter.build ?? matter._build, 'render') as string);
    this.#map.addPage({ file, address, matter }, isPublished && isRendered);
    if (!isPublished) return;
    if (address.includes(UNKNOWN_TOKEN))
      this.#map.doubtLike(address.replaceAll(UNKNOWN_TOKEN, '*'), 'a permalink has a token that is not evaluated');
    this.#byKey.set(language + keyOf(path), file);
    this.#byName.set(language + keyOf(posix.basename(keyOf(path))), file);
    for (const alias of textsOf(matter.aliases)) {
      const old = posix.resolve(posix.dirname(address), alias);
      for (const each of [old, addressOf(prefix, alias)]) this.#map.redirect(each, address);
    }
    this.#addLists(entry, matter, address);
  }

  /** Adds the lists that a page is or appears in: its section's, and those of its taxonomies and their terms. */
  #addLists({ path, language }: Entry, matter: Data, address: string): void {
    const prefix = this.#prefix(language);
    const taxonomies = dataOf(this.#settings.values.taxonomies ?? { tag: 'tags', category: 'categories' });
    // Every folder at the top but a leaf bundle is a section, and has a page even without `_index.md`.
    const section = /^[^/]+\/(?!index\.\w+$)/.exec(path)?.[0] ?? '';
    if (!this.#byKey.has(language + keyOf(section))) this.#byKey.set(language + keyOf(section), undefined);
    const lists = [addressOf(prefix, this.#urlize(section))];
    if (posix.parse(path).name === '_index') lists.push(address);
    for (const taxonomy of textsOf(Object.values(taxonomies))) {
      for (const term of ['', ...textsOf(matter[taxonomy])]) {
        lists.push(addressOf(prefix, taxonomy, this.#urlize(term), '/'));
        const key = language + keyOf(`${taxonomy}/${term}`);
        if (!this.#byKey.has(key)) this.#byKey.set(key, undefined);
      }
    }
    for (const list of lists) for (const name of ['', 'index.xml']) this.#map.add(addressOf(list, name));
  }

  #addressOf({ path, language }: Entry, matter: Data): string {
    const { values, languages } = this.#settings;
    const prefix = this.#prefix(language);
    const url = textOf(matter.url);
    if (url)
      return addressOf(url.startsWith('/') && languages.length > 1 ? '' : prefix, url, posix.extname(url) ? '' : '/');

    const { dir, name } = posix.parse(path);
    const isList = name === '_index' || (name === 'index' && dir === '');
    const { dir: parent, base: filename } = posix.parse(name === 'index' || isList ? dir : posix.join(dir, name));
    const section = (isList ? dir : parent).split('/')[0] ?? '';
    const fromName = textsOf(valueAt(values, 'frontmatter.date')).includes(':filename')
      ? DATED_NAME.exec(filename)
      : null;
    const slug = isList ? undefined : textOf(matter.slug) || fromName?.[2];
    const title = textOf(matter.title) ?? '';
    const tokens: Record<string, string | undefined> = {
      ...dayOf(fromName?.[1] ?? matter.date ?? matter.publishdate),
      section,
      sections: isList ? dir : parent,
      title,
      slug: slug ?? title,
      filename,
      contentbasename: filename,
      slugorfilename: slug ?? filename,
      slugorcontentbasename: slug ?? filename,
    };
    const permalinks = dataOf(valueAt(values, `languages.${language}.permalinks`) ?? values.permalinks);
    const byKind = permalinks[isList ? 'section' : 'page'];
    const pattern = textOf((isData(byKind) ? byKind : isList ? {} : permalinks)[section.toLowerCase() || '/']);
    const expanded = pattern?.replace(/:(\w+)(?:\[(\d*):(\d*)\])?/g, (_, key: string, start, end) =>
      (tokens[key] ?? UNKNOWN_TOKEN)
        .split('/')
        .slice(Number(start || 0), end ? Number(end) : undefined)
        .join('/'),
    );
    const address = addressOf(prefix, this.#urlize(expanded ?? posix.join(parent, slug ?? filename)), '/');
    const isUgly = !isList && (values.uglyurls === true || dataOf(values.uglyurls)[section] === true);
    return isUgly || address.endsWith('.html/') ? address.replace(/(?:\.html)?\/$/, '.html') : address;
  }

  /** A resource is published beside the page of its bundle, in every language, or else at its own path. */
  #addResource({ file, path, language }: Entry): void {
    if (path.endsWith('_content.gotmpl')) {
      this.#map.doubt(addressOf(this.#prefix(language), posix.dirname(path)), 'a content adapter makes the pages here');
    }
    if (PAGE.test(path)) {
      this.#map.addPage({ file, address: undefined });
      return;
    }
    this.#map.add(addressOf(this.#prefix(language), path), file);
    for (const each of this.#settings.languages) {
      const folder = foldersOf(path).findLast((candidate) => this.#byKey.get(each + keyOf(candidate))) ?? '';
      const address = this.#map.pages.get(this.#byKey.get(each + keyOf(folder)) ?? '')?.address;
      if (address !== undefined)
        this.#map.add(addressOf(address.replace(/\.html$/, ''), path.slice(folder.length)), file);
    }
  }
}

/** The folders above a path, from the top: `a` and `a/b` for `a/b/c.md`. */
function foldersOf(path: string): string[] {
  return Array.from(path.matchAll(/\//g), ({ index }) => path.slice(0, index));
}

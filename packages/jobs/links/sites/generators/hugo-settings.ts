import { basename, dirname, join, parse, resolve } from 'node:path';
import { isFolder, namesIn } from '../../input/paths.ts';
import { type Data, dataOf, isData, listOf, merged, textOf, textsOf, valueAt } from '../settings/data.ts';
import type { SiteSource } from '../site.ts';
import { sourceFolder } from '../site-files.ts';

/** The files in `config/_default` that bear on links. A name may hold a language, as `languages.fr.toml` does. */
const SETTINGS_PART =
  /^(?:hugo|config|languages|module|markup|permalinks|taxonomies)\.(?:[\w-]+\.)?(?:toml|ya?ml|json)$/;

/** A folder that Hugo sees at another path, such as `content/docs`. */
export interface Mount {
  folder: string;
  /** The path within `content` or `static`. */
  path: string;
  language?: string | undefined;
}

export interface HugoSettings {
  /** Every key is in lower case, since Hugo ignores case in keys. */
  values: Data;
  defaultLanguage: string;
  languages: string[];
  content: Mount[];
  static: Mount[];
  /** The site's own folder, and those of its themes that are present. */
  homes: string[];
  /** A theme or module is fetched at build time, so its templates and files cannot be read. */
  lacksTheme: boolean;
  /** A module that is fetched at build time adds content, below these paths. */
  fetchedContent: string[];
}

export function withLowerKeys(data: Data): Data {
  return Object.fromEntries(
    Object.entries(data).map(([key, value]) => [key.toLowerCase(), isData(value) ? withLowerKeys(value) : value]),
  );
}

/** Reads the settings file and the folder `config/_default`, in which a file's name is the key of its content. */
async function readValues({ root, settingsFile, files }: SiteSource): Promise<Data> {
  const folder = join(root, 'config/_default');
  let values = withLowerKeys(await files.data(settingsFile));
  for (const name of namesIn(folder).filter((each) => SETTINGS_PART.test(each))) {
    const [key = '', language] = parse(name).name.toLowerCase().split('.');
    const data = withLowerKeys(await files.data(join(folder, name)));
    const keyed =
      key === 'hugo' || key === 'config'
        ? data
        : { [key]: language && key === 'languages' ? { [language]: data } : data };
    if (language === undefined || key === 'languages') values = merged(values, keyed);
  }
  return values;
}

export async function readHugoSettings(source: SiteSource): Promise<HugoSettings> {
  const { root, settingsFile } = source;
  const values = await readValues(source);
  const defaultLanguage = textOf(values.defaultcontentlanguage)?.toLowerCase() ?? 'en';
  const languages = Object.entries(dataOf(values.languages));
  const imports = listOf(valueAt(values, 'module.imports')).map(dataOf);
  const themes = [...textsOf(values.theme), ...imports.flatMap(({ path }) => textOf(path) ?? [])].map((name) =>
    [
      resolve(root, textOf(values.themesdir) ?? 'themes', name),
      join(root, '_vendor', name),
      join(root, 'themes', basename(name)),
      ...(basename(root) === 'exampleSite' ? [dirname(root)] : []),
    ].find((folder) => isFolder(join(folder, 'layouts'))),
  );
  const homes = [root, ...themes.filter((folder) => folder !== undefined)];

  const mountsAt = (mounts: unknown, component: string): Mount[] =>
    listOf(mounts).flatMap((mount) => {
      const { source: from, target, lang } = dataOf(mount);
      const [first, ...rest] = textOf(target)?.split('/') ?? [];
      return first === component
        ? { folder: resolve(root, textOf(from) ?? ''), path: rest.join('/'), language: textOf(lang) }
        : [];
    });
  const mounted = (component: string, usual: Mount[]): Mount[] => {
    const own = mountsAt(valueAt(values, 'module.mounts'), component);
    return own.length > 0 ? own : usual;
  };
  const at = (folder: string, language?: string): Mount => ({ folder: resolve(root, folder), path: '', language });
  const translated = languages.flatMap(([language, own]) =>
    textsOf(dataOf(own).contentdir).map((folder) => at(folder, language)),
  );
  const shared = at(sourceFolder(root, resolve(root, textOf(values.contentdir) ?? 'content'), settingsFile));

  return {
    values,
    defaultLanguage,
    languages: [...new Set([defaultLanguage, ...languages.map(([language]) => language)])],
    content: mounted(
      'content',
      translated.some(({ language }) => language === defaultLanguage) ? translated : [...translated, shared],
    ),
    static: [
      ...mounted(
        'static',
        textsOf(values.staticdir ?? 'static').map((folder) => at(folder)),
      ),
      ...homes.slice(1).map((home) => at(join(home, 'static'))),
    ],
    homes,
    lacksTheme: themes.includes(undefined),
    fetchedContent: imports.flatMap(({ mounts }) => mountsAt(mounts, 'content')).map(({ path }) => path),
  };
}

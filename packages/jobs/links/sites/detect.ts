import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { GeneratorName, Site, SiteSource } from './site.ts';

interface Generator {
  title: string;
  /** Its settings files, from the site's folder, in the order in which it looks for them. */
  settingsFiles: string[];
  /** The usual name of its folder of sources. */
  sources?: string;
  /** Tells its settings from another program's file of the same name. `names` are those in the site's folder. */
  recognises?(file: string, names: Set<string>): boolean;
  load(): Promise<{ readSite(source: SiteSource): Promise<Site> }>;
}

const each = (stems: string[], endings: string): string[] =>
  stems.flatMap((stem) => endings.split(' ').map((ending) => `${stem}.${ending}`));

/** Whether a file's text matches. Zero bytes are dropped, so that ASCII is also found in UTF-16. */
export function mentions(file: string, pattern: RegExp): boolean {
  try {
    return pattern.test(readFileSync(file, 'latin1').replaceAll('\0', ''));
  } catch {
    return false;
  }
}

/** The generators. Where two claim a file, the earlier one wins: a `_config.yml` is often left behind by a move. */
export const GENERATORS: Record<GeneratorName, Generator> = {
  mkdocs: {
    title: 'MkDocs',
    settingsFiles: each(['mkdocs'], 'yml yaml'),
    sources: 'docs',
    load: () => import('./generators/mkdocs.ts'),
  },
  docusaurus: {
    title: 'Docusaurus',
    settingsFiles: each(['docusaurus.config'], 'ts mts cts js mjs cjs'),
    sources: 'docs',
    load: () => import('./generators/docusaurus.ts'),
  },
  vitepress: {
    title: 'VitePress',
    settingsFiles: each(['.vitepress/config', '.vitepress/config/index'], 'js ts mjs mts'),
    load: () => import('./generators/vitepress.ts'),
  },
  mdbook: {
    title: 'mdBook',
    settingsFiles: ['book.toml'],
    sources: 'src',
    load: () => import('./generators/mdbook.ts'),
  },
  hugo: {
    title: 'Hugo',
    settingsFiles: each(['hugo', 'config/_default/hugo', 'config/_default/config', 'config'], 'toml yaml yml json'),
    sources: 'content',
    // Many programs have a `config.toml`. Zola's also lies beside `content`, and spells the key `base_url`.
    recognises: (file, names) =>
      /hugo\.\w+$|_default.config\.\w+$/.test(file) ||
      (names.has('content') ? mentions(file, /baseurl|languageCode/i) : mentions(file, /contentDir/)) ||
      names.has('archetypes'),
    load: () => import('./generators/hugo.ts'),
  },
  jekyll: {
    title: 'Jekyll',
    settingsFiles: each(['_config'], 'yml yaml toml'),
    // Jupyter Book and Hexo have a `_config.yml` too.
    recognises: (file, names) =>
      !names.has('_toc.yml') && !names.has('.nojekyll') && !mentions(file, /^(?:source_dir|public_dir):/m),
    load: () => import('./generators/jekyll.ts'),
  },
};

/** The settings file of a generator in a folder that holds `names`. One that the user named is not doubted. */
export function settingsIn(
  folder: string,
  names: Set<string>,
  generator: GeneratorName,
  isNamed: boolean,
): string | undefined {
  const { settingsFiles, recognises } = GENERATORS[generator];
  return settingsFiles
    .filter((path) => names.has(path.replace(/\/.*/, '')))
    .map((path) => join(folder, path))
    .find((file) => existsSync(file) && (isNamed || (recognises?.(file, names) ?? true)));
}

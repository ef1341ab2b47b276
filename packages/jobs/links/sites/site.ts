import type { Dialect } from '../documents/markdown/dialect.ts';
import type { Data } from './settings/data.ts';
import type { SiteFiles } from './site-files.ts';
import type { SiteMap } from './site-map.ts';

export type GeneratorName = 'mkdocs' | 'docusaurus' | 'vitepress' | 'mdbook' | 'jekyll' | 'hugo';

/** What a generator's module is given to read a site from. */
export interface SiteSource {
  /** The folder that the generator runs in. */
  root: string;
  /** Absent when `--site` names a generator that has no settings file here. */
  settingsFile: string | undefined;
  files: SiteFiles;
}

/** A source file that the generator renders. */
export interface Page {
  file: string;
  /** Its URL path, decoded and without the site's base path. A template, or a part of other pages, has none. */
  address: string | undefined;
  matter?: Data | undefined;
  /** The file is also read on GitHub, as a README is, so a link that works there is good. */
  onGitHub?: boolean;
}

export interface SiteLink {
  /** Decoded, and without query and fragment. It is never empty. */
  path: string;
  /** A `reference` names a source file through a template tag, such as Jekyll's `link` or Hugo's `ref`. */
  syntax: 'markdown' | 'html' | 'reference';
  isResource: boolean;
}

/**
 * Where a link leads. A place that is `found` without a file is a page that the generator makes, such as a tag's list.
 */
export type Place =
  | { kind: 'found'; file?: string | undefined; ignoresFragment?: boolean }
  | { kind: 'unknown'; target: string; reason: string }
  | { kind: 'no-file'; file: string }
  | { kind: 'no-base'; address: string }
  | { kind: 'no-address'; address: string; file?: string | undefined };

/** A site's sources, and its generator's rules for them. */
export interface Site {
  map: SiteMap;
  dialect: Dialect;
  /** Evaluates the template tags and prefixes of a link, as far as the sources allow. */
  expand?(url: string, page: Page): { url: string; isReference?: boolean };
  locate(link: SiteLink, page: Page): Place;
  /** The files whose content a text of `page` takes in. */
  includes?(text: string, page: Page): string[];
  /** Rewrites a fragment as the generator does, if it does. */
  rewriteAnchor?: ((anchor: string) => string) | undefined;
  /** Names what may define a reference that a page lacks, such as `the autorefs plugin`. */
  referenceMaker?(prose: string, label: string): string | undefined;
  /** Names what may make an anchor that the sources of a page lack, such as `a macro`. */
  anchorMaker?(prose: string, anchor: string, page: Page): string | undefined;
}

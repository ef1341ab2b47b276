import { basename, dirname, join } from 'node:path';
import { messageOf, UsageError } from '@fanfetch/core';
import { nameOf, type TextOptions } from '../input/documents.ts';
import { isWithin, namesIn } from '../input/paths.ts';
import { GENERATORS, mentions, settingsIn } from './detect.ts';
import type { GeneratorName } from './site.ts';
import type { SiteChecker } from './site-checker.ts';
import type { SiteFiles } from './site-files.ts';

export type SiteChoice = GeneratorName | 'auto' | 'none';

interface SitesOptions extends TextOptions {
  choice: SiteChoice;
  /**
   * The folders that may be the site of a named generator which has no settings file. The first that holds a file is.
   */
  fallbackRoots: string[];
}

interface Candidate {
  generator: GeneratorName;
  root: string;
  settingsFile: string | undefined;
}

/** The names of folders that hold a site whose sources lie beside it, as `website` does with `../docs`. */
const SITE_FOLDER = /site|web|www|doc|book/i;

const POINTS_UP = /(?:path|dir|src|source)\b.*\.\./i;

/** Finds the site that each file is a source of. A generator's code is loaded only when one of its sites is met. */
export class Sites {
  readonly #options: SitesOptions;
  readonly #generators: GeneratorName[];
  readonly #candidates = new Map<string, Candidate[]>();
  readonly #loaded = new Map<string, SiteChecker | undefined>();
  readonly #ofFile = new Map<string, SiteChecker | undefined>();
  readonly #used = new Map<SiteChecker, string>();
  #files: SiteFiles | undefined;

  constructor(options: SitesOptions) {
    const { choice } = options;
    this.#options = options;
    const all = Object.keys(GENERATORS) as GeneratorName[];
    this.#generators = all.filter((name) => choice === 'auto' || choice === name);
  }

  /** A sentence for each site whose rules were used. */
  describe(): string[] {
    const { choice } = this.#options;
    if (this.#used.size > 0 || choice === 'auto' || choice === 'none') return [...this.#used.values()];
    return [`no input is a page of a ${GENERATORS[choice].title} site, so --site ${choice} has no effect`];
  }

  /** The site of a file: the nearest that has it as a page, or else that includes it in one. */
  async of(file: string): Promise<SiteChecker | undefined> {
    if (this.#generators.length === 0) return undefined;
    if (!this.#ofFile.has(file)) this.#ofFile.set(file, await this.#find(file));
    return this.#ofFile.get(file);
  }

  async #find(file: string): Promise<SiteChecker | undefined> {
    const found = this.#candidatesFor(dirname(file));
    const candidates = found.length > 0 ? found : this.#withoutSettings(file);
    for (const claims of ['has', 'includes'] as const) {
      for (const candidate of candidates) {
        const site = await this.#load(candidate);
        if (!site || !(await site[claims](file))) continue;
        if (!this.#used.has(site)) this.#used.set(site, describe(candidate));
        return site;
      }
    }
    return undefined;
  }

  /** The sites in a folder, beside it and above it, the nearest first. The search ends at the top of a repository. */
  #candidatesFor(folder: string): Candidate[] {
    const known = this.#candidates.get(folder);
    if (known) return known;
    const names = namesIn(folder);
    const isRepository = names.includes('.git');
    // Unless it is a repository, a folder may hold unrelated projects. Only one whose settings point upwards is read.
    const beside = names
      .filter((name) => SITE_FOLDER.test(name))
      .flatMap((name) => this.#sitesIn(join(folder, name)))
      .filter(({ settingsFile = '' }) => isRepository || mentions(settingsFile, POINTS_UP));
    const isTop = isRepository || dirname(folder) === folder;
    const candidates = [...this.#sitesIn(folder), ...beside, ...(isTop ? [] : this.#candidatesFor(dirname(folder)))];
    this.#candidates.set(folder, candidates);
    return candidates;
  }

  #sitesIn(root: string): Candidate[] {
    const names = new Set(namesIn(root));
    return this.#generators.flatMap((generator) => {
      const settingsFile = settingsIn(root, names, generator, this.#options.choice !== 'auto');
      return settingsFile === undefined ? [] : [{ generator, root, settingsFile }];
    });
  }

  #withoutSettings(file: string): Candidate[] {
    const { choice: generator, fallbackRoots } = this.#options;
    if (generator === 'auto' || generator === 'none') return [];
    const folder = fallbackRoots.find((root) => isWithin(root, file)) ?? dirname(file);
    const root = basename(folder) === GENERATORS[generator].sources ? dirname(folder) : folder;
    return [{ generator, root, settingsFile: undefined }];
  }

  /**
   * Reads a site once. Settings that cannot be read are an error if the user named the generator, and else a notice.
   */
  async #load({ generator, root, settingsFile }: Candidate): Promise<SiteChecker | undefined> {
    const key = `${generator} ${root}`;
    if (this.#loaded.has(key)) return this.#loaded.get(key);
    const { SiteChecker } = await import('./site-checker.ts');
    const { addHostRedirects } = await import('./host-redirects.ts');
    this.#files ??= new (await import('./site-files.ts')).SiteFiles(this.#options);
    const { title, load } = GENERATORS[generator];
    try {
      const site = await (await load()).readSite({ root, settingsFile, files: this.#files });
      await addHostRedirects(site.map, root, this.#files);
      this.#loaded.set(key, new SiteChecker(site, this.#files));
    } catch (thrown) {
      if (this.#options.choice !== 'auto') throw new UsageError(messageOf(thrown));
      this.#options.notify(`${messageOf(thrown)}; the ${title} site in ${nameOf(root)} is checked by GitHub's rules`);
      this.#loaded.set(key, undefined);
    }
    return this.#loaded.get(key);
  }
}

function describe({ generator, root, settingsFile }: Candidate): string {
  const { title } = GENERATORS[generator];
  if (settingsFile !== undefined)
    return `found ${nameOf(settingsFile)}: links in that site follow the rules of ${title}`;
  return `found no settings of ${title}: links in ${nameOf(root)} follow its default rules`;
}

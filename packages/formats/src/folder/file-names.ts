import { foldName, namesOf } from '@fanfetch/core';

/** The name that a URL has in a folder. */
export interface Claim {
  readonly url: string;
  /** A relative path without an extension. It changes if a URL that outranks this one claims it. */
  name: string;
  /** The URL had this name before the run began, and keeps it. */
  readonly inherited: boolean;
}

export interface FileNamesOptions {
  /** Matches the endings that files get; see `namesOf`. */
  extensions: RegExp;
  /** The URL whose file has this name now, if that can be told. */
  ownerOf(name: string): string | undefined;
  /** Renames the files of a claim that has to give way. If it throws, the claim keeps its name. */
  move(claim: Claim, name: string): void;
}

/**
 * Gives each URL a name that no other URL has, also on a file system that ignores letter case. When several want one
 * name, it goes to the one that outranks the others, so the final names do not depend on the order of the claims.
 */
export class FileNames {
  readonly #options: FileNamesOptions;
  readonly #byUrl = new Map<string, Claim>();
  readonly #byFoldedName = new Map<string, Claim>();

  constructor(options: FileNamesOptions) {
    this.#options = options;
  }

  claim(url: string): Claim {
    const known = this.#byUrl.get(url);
    if (known !== undefined) return known;
    const names = this.#namesOf(url);
    const own = names.find((name) => this.#options.ownerOf(name) === url);
    const claim: Claim = { url, name: '', inherited: own !== undefined };
    this.#take(claim, own ?? this.#bestFor(claim, names));
    this.#byUrl.set(url, claim);
    return claim;
  }

  #namesOf(url: string): string[] {
    return namesOf(new URL(url), this.#options.extensions);
  }

  #bestFor(claim: Claim, names: string[]): string {
    const best = names.find((name) => {
      const holder = this.#byFoldedName.get(foldName(name));
      const owner = this.#options.ownerOf(name);
      return (owner === undefined || owner === holder?.url) && (holder === undefined || outranks(claim, holder));
    });
    if (best === undefined) throw new Error('other URLs have all of its names');
    return best;
  }

  #take(claim: Claim, name: string): void {
    const holder = this.#byFoldedName.get(foldName(name));
    if (holder !== undefined && !holder.inherited) {
      const names = this.#namesOf(holder.url);
      this.#take(holder, this.#bestFor(holder, names.slice(names.indexOf(holder.name) + 1)));
    }
    if (claim.name !== '') this.#options.move(claim, name);
    claim.name = name;
    this.#byFoldedName.set(foldName(name), claim);
  }
}

/** Prefers the URL that had its name already, then one without a query, then the shorter, then by the alphabet. */
export function outranks(a: Claim, b: Claim): boolean {
  const order =
    Number(b.inherited) - Number(a.inherited) ||
    Number(a.url.includes('?')) - Number(b.url.includes('?')) ||
    a.url.length - b.url.length ||
    a.url.localeCompare(b.url, 'en');
  return order < 0;
}

import { distance } from 'fastest-levenshtein';

/** How many names on each side of a wanted one are compared with it, in each sorted order. */
const NEIGHBOURS = 40;
/** The share of a name's characters that may differ in a suggestion. */
const MAX_DIFFERENCE = 1 / 3;
/** The shortest name that is suggested for being the start or end of another. */
const MIN_PART = 4;

type Entry = [key: string, name: string];

const reversed = (text: string): string => [...text].reverse().join('');
/** A name without what most often differs by mistake: letter case, composed accents and a page's extension. */
const keyOf = (name: string): string =>
  name
    .normalize()
    .toLowerCase()
    .replace(/\.(?:mdx?|markdown|html?)$/, '');

/**
 * Finds the name that a wrong one was probably meant to be. A slip leaves the start or the end of a name intact, so
 * only its neighbours by start and by end are compared. A search then costs the same among any number of names.
 */
export class NearestName {
  readonly #byStart: Entry[];
  readonly #byEnd: Entry[];

  constructor(names: Iterable<string>) {
    const byKey = ([a]: Entry, [b]: Entry): number => (a < b ? -1 : Number(a > b));
    this.#byStart = Array.from(new Set(names), (name): Entry => [keyOf(name), name]).sort(byKey);
    this.#byEnd = this.#byStart.map(([key, name]): Entry => [reversed(key), name]).sort(byKey);
  }

  to(wanted: string): string | undefined {
    const key = keyOf(wanted);
    const backwards = reversed(key);
    let best: { name: string; difference: number } | undefined;
    for (const [entries, sought] of [
      [this.#byStart, key],
      [this.#byEnd, backwards],
    ] as const) {
      for (const [other, name] of around(entries, sought)) {
        const difference = differenceOf(sought, other);
        if (difference <= MAX_DIFFERENCE && (!best || difference < best.difference)) best = { name, difference };
      }
    }
    return best?.name;
  }
}

/** From 0 to 1. A name that only gained or lost words at its end is near enough, but any closer one wins. */
function differenceOf(a: string, b: string): number {
  const [short, long] = a.length < b.length ? [a, b] : [b, a];
  const share = distance(a, b) / Math.max(long.length, 1);
  const isPart = short.length >= MIN_PART && short.length * 2 >= long.length && long.startsWith(short);
  return isPart ? Math.min(share, MAX_DIFFERENCE) : share;
}

function around(entries: Entry[], key: string): Entry[] {
  let [low, high] = [0, entries.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((entries[middle] as Entry)[0] < key) low = middle + 1;
    else high = middle;
  }
  return entries.slice(Math.max(low - NEIGHBOURS, 0), low + NEIGHBOURS);
}

/** Finds the path that a wrong one was probably meant to be: a like name in its folder, or its name in another. */
export class NearestPath {
  readonly #folders = new Map<string, Map<string, string>>();
  readonly #byName = new Map<string, string[]>();
  readonly #searches = new Map<unknown, NearestName>();

  /** The paths have forward slashes, and may end in one. */
  constructor(paths: Iterable<string>) {
    for (const path of paths) {
      const [folder, name] = split(path);
      this.#folders.set(folder, (this.#folders.get(folder) ?? new Map()).set(name, path));
      const namesakes = this.#byName.get(keyOf(name)) ?? [];
      namesakes.push(path);
      this.#byName.set(keyOf(name), namesakes);
    }
  }

  to(wanted: string): string | undefined {
    const [folder, name] = split(wanted);
    const siblings = this.#folders.get(folder);
    const namesakes = this.#byName.get(keyOf(name)) ?? [];
    const like = siblings && this.#among(siblings, siblings.keys()).to(name);
    if (like !== undefined && (namesakes.length !== 1 || keyOf(like) === keyOf(name))) return siblings?.get(like);
    return namesakes.length === 1 ? namesakes[0] : this.#among(namesakes, namesakes).to(wanted);
  }

  #among(owner: unknown, names: Iterable<string>): NearestName {
    const search = this.#searches.get(owner) ?? new NearestName(names);
    this.#searches.set(owner, search);
    return search;
  }
}

function split(path: string): [folder: string, name: string] {
  const whole = path.replace(/\/$/, '');
  const at = whole.lastIndexOf('/') + 1;
  return [whole.slice(0, at), whole.slice(at)];
}

const anchorSearches = new WeakMap<string[], NearestName>();

/** The anchor of a document that is nearest to a missing one, with its `#`. */
export function nearestAnchor(anchors: string[], wanted: string): string | undefined {
  const search = anchorSearches.get(anchors) ?? new NearestName(anchors);
  anchorSearches.set(anchors, search);
  const anchor = search.to(wanted);
  return anchor && `#${anchor}`;
}

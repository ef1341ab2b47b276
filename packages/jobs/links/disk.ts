import type { Stats } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { unescape as percentDecode } from 'node:querystring';
import { fileURLToPath } from 'node:url';
import { messageOf } from '@fanfetch/core';
import { anchorOf, documentKindOf, hasAnchor } from './documents/document.ts';
import { type Documents, nameOf } from './input/documents.ts';
import { namesIn, statOf } from './input/paths.ts';
import { NearestName, NearestPath, nearestAnchor } from './nearest.ts';
import { FOUND, failed, missing, type Verdict } from './record.ts';

/** The files that a web server or GitHub shows for a folder. */
const INDEXES = ['index.html', 'README.md', 'readme.md', 'index.md'];

/** Checks links to local files. Each path is looked up once. */
export class Disk {
  readonly #documents: Documents;
  readonly #stats = new Map<string, Stats | undefined>();
  readonly #inputs: string[];
  readonly #absent = new Map<string, Verdict>();
  readonly #folders = new Map<string, NearestName>();
  #nearestInput: NearestPath | undefined;

  /** `inputs` are the files being checked, among which one that has moved is sought. */
  constructor(documents: Documents, inputs: string[]) {
    this.#documents = documents;
    this.#inputs = inputs;
  }

  /** Checks one link. `from` is the file that holds it, which need not be on disk or named like a document. */
  async judge(url: URL, fragment: string, from: string): Promise<Verdict> {
    const written = pathOf(url);
    if (written === undefined) return failed('missing_file', 'the link names no path on this machine');
    // GitHub shows `guide.md/` as `guide.md`. A web server does not do the same for `guide.html/`.
    const path = documentKindOf(resolve(written)) === 'markdown' ? resolve(written) : written;
    if (path !== from && this.#stat(path) === undefined) {
      if (!this.#absent.has(path)) this.#absent.set(path, this.#describeAbsent(resolve(path)));
      return this.#absent.get(path) as Verdict;
    }
    const anchor = anchorOf(fragment);
    const file = anchor === undefined || path === from ? path : this.#documentAt(path);
    if (anchor === undefined || file === undefined) return FOUND;
    try {
      const document = await this.#documents.read(file);
      return hasAnchor(document, anchor) ? FOUND : missingAnchor(file, document.anchors, anchor);
    } catch (thrown) {
      return failed('missing_anchor', messageOf(thrown));
    }
  }

  #describeAbsent(path: string): Verdict {
    const name = nameOf(path);
    if (this.#stat(path)) return missing('missing_file', name, `${name} is a file, but the link ends in a slash`, name);
    this.#nearestInput ??= new NearestPath(this.#inputs.map(nameOf));
    const respelled = this.#respell(path);
    const suggestion = respelled === undefined ? this.#nearestInput.to(name) : nameOf(respelled);
    return missing('missing_file', name, `${name} does not exist`, suggestion);
  }

  /**
   * The existing path that results when each missing part of a path is replaced with the nearest name in its folder.
   */
  #respell(path: string): string | undefined {
    if (this.#stat(path)) return path;
    const folder = dirname(path) === path ? undefined : this.#respell(dirname(path));
    if (folder === undefined) return undefined;
    if (!this.#folders.has(folder)) this.#folders.set(folder, new NearestName(namesIn(folder)));
    const name = this.#folders.get(folder)?.to(basename(path));
    return name !== undefined && this.#stat(join(folder, name)) ? join(folder, name) : undefined;
  }

  /**
   * The document to search for an anchor. Undefined for a PDF or source code, whose fragments only a viewer
   * understands.
   */
  #documentAt(path: string): string | undefined {
    const candidates = this.#stat(path)?.isDirectory() ? INDEXES.map((name) => join(path, name)) : [path];
    return candidates.find((file) => documentKindOf(file) !== undefined && this.#stat(file)?.isFile());
  }

  #stat(path: string): Stats | undefined {
    if (!this.#stats.has(path)) this.#stats.set(path, statOf(path));
    return this.#stats.get(path);
  }
}

export function missingAnchor(file: string, anchors: string[], anchor: string): Verdict {
  const name = nameOf(file);
  const message = `${name} has no heading or id "${anchor}"`;
  return missing('missing_anchor', `${name}#${anchor}`, message, nearestAnchor(anchors, anchor));
}

function pathOf(url: URL): string | undefined {
  // A `%` that starts no escape, as in `100%.md`, stands for itself.
  const escaped = percentDecode(url.pathname).replace(/[%?#\\]/g, encodeURIComponent);
  try {
    return fileURLToPath(`file://${url.host}${escaped}`);
  } catch {
    return undefined;
  }
}

import { type Stats, statSync } from 'node:fs';
import { join } from 'node:path';
import { unescape as percentDecode } from 'node:querystring';
import { fileURLToPath } from 'node:url';
import { messageOf } from '@fanfetch/core';
import { anchorOf, documentKindOf, hasAnchor } from './documents/document.ts';
import { type Documents, nameOf } from './input/documents.ts';
import { FOUND, failed, type Verdict } from './record.ts';

/** The files that a web server or GitHub shows for a folder. */
const INDEXES = ['index.html', 'README.md', 'readme.md', 'index.md'];

/** Checks links to local files. Each path is looked up once. */
export class Disk {
  readonly #documents: Documents;
  readonly #stats = new Map<string, Stats | undefined>();

  constructor(documents: Documents) {
    this.#documents = documents;
  }

  /** Checks one link. `from` is the file that holds it, which need not be on disk or named like a document. */
  async judge(url: URL, fragment: string, from: string): Promise<Verdict> {
    const path = pathOf(url);
    if (path === undefined) return failed('missing_file', 'the link names no path on this machine');
    if (path !== from && this.#stat(path) === undefined)
      return failed('missing_file', `${nameOf(path)} does not exist`);
    const anchor = anchorOf(fragment);
    const file = anchor === undefined || path === from ? path : this.#documentAt(path);
    if (anchor === undefined || file === undefined) return FOUND;
    try {
      if (hasAnchor(await this.#documents.read(file), anchor)) return FOUND;
      return failed('missing_anchor', `${nameOf(file)} has no heading or id "${anchor}"`);
    } catch (thrown) {
      return failed('missing_anchor', messageOf(thrown));
    }
  }

  /**
   * The document to search for an anchor. Undefined for a PDF or source code, whose fragments only a viewer
   * understands.
   */
  #documentAt(path: string): string | undefined {
    const candidates = this.#stat(path)?.isDirectory() ? INDEXES.map((name) => join(path, name)) : [path];
    return candidates.find((file) => documentKindOf(file) !== undefined && this.#stat(file)?.isFile());
  }

  /** A cached `stat`. It is synchronous, since a trip to the thread pool costs many times the call. */
  #stat(path: string): Stats | undefined {
    if (!this.#stats.has(path)) {
      try {
        this.#stats.set(path, statSync(path, { throwIfNoEntry: false }));
      } catch {
        this.#stats.set(path, undefined);
      }
    }
    return this.#stats.get(path);
  }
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

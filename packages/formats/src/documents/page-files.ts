import type { Result } from '@fanfetch/core';
import { fileError, isDiskFull } from '../file-error.ts';
import { type Claim, FileNames, outranks } from '../folder/file-names.ts';
import { Folder } from '../folder/folder.ts';
import { type Output, type OutputNote, printWarning } from '../output/open-output.ts';
import { plural } from '../output/text.ts';
import {
  type Document,
  EXTENSIONS,
  identitiesOf,
  URL_LINE_BYTES,
  urlInFrontMatter,
  withFrontMatter,
} from './document.ts';
import type { PageLog } from './page-log.ts';

/** Matches the extensions that `.md` or `.txt` takes the place of. Others stay, as in `report.pdf.md`. */
const REPLACED_EXTENSIONS = /\.(?:x?html?|md|txt)$/i;

/**
 * Writes a file for each page as its result arrives. When a better URL for a page or a name arrives later, the files
 * are moved, so that the folder ends up the same whatever the order. Only URLs, names and digests stay in memory.
 */
export class PageFiles implements Output<Result> {
  readonly format = 'documents';
  readonly #root: string;
  readonly #folder: Folder;
  readonly #log: PageLog;
  readonly #pages = new Map<string | number, Claim>();
  /** For the URL of a duplicate, the better URL of the same page. */
  readonly #replacedBy = new Map<Claim, Claim>();
  /** The extensions of the files that this run has written for each URL. */
  readonly #written = new Map<Claim, string[]>();
  readonly #names = new FileNames({
    extensions: REPLACED_EXTENSIONS,
    ownerOf: (name) => this.#ownerOf(name),
    move: (claim, name) => {
      for (const extension of this.#written.get(claim) ?? [])
        this.#folder.move(claim.name + extension, name + extension);
    },
  });
  #closed = false;

  /** Throws a `UsageError` when the folder cannot be written to. */
  constructor(root: string, log: PageLog) {
    this.#root = root;
    this.#folder = new Folder(root);
    this.#log = log;
  }

  write(result: Result): void {
    const document = this.#log.admit(result);
    if (document === undefined) return;
    try {
      this.#keep(document);
    } catch (thrown) {
      const error = fileError('write', `to ${this.#root}`, thrown);
      // A full disk would refuse the other pages too, so it ends the run.
      if (isDiskFull(error)) throw error;
      this.#log.unwritable(document, error.message);
    }
  }

  async close(onNote: (note: OutputNote) => void = printWarning): Promise<void> {
    this.#closed = true;
    let files = 0;
    for (const extensions of this.#written.values()) files += extensions.length;
    const pages = files > this.#written.size ? ` for ${plural(this.#written.size, 'page')}` : '';
    for (const note of this.#log.notes(`${plural(files, 'file')}${pages} to ${this.#root}`)) onNote(note);
  }

  /** Keeps the files that have been written, since each is whole. */
  async abort(): Promise<void> {
    if (!this.#closed) this.#folder.discard();
  }

  #keep(document: Document): void {
    // A duplicate claims a name too. Otherwise the names left for other pages would depend on when it arrived.
    const claim = this.#names.claim(document.url);
    const identities = identitiesOf(document);
    // A result may show that two pages are one: it has the URL of one of them, say, and the content of the other.
    const known = new Set(identities.flatMap((identity) => this.#keptFor(identity) ?? []));
    const best = [...known].reduce((a, b) => (outranks(b, a) ? b : a), claim);
    if (!known.has(best)) this.#writeFiles(best, document);
    for (const other of new Set([...known, claim])) {
      if (other === best) continue;
      this.#removeFiles(other, this.#written.get(other) ?? (other.inherited ? extensionsOf(document) : []));
      this.#replacedBy.set(other, best);
    }
    for (const identity of identities) this.#pages.set(identity, best);
    this.#log.duplicates(known.size);
  }

  /** The URL under which the page with this identity has been written. */
  #keptFor(identity: string | number): Claim | undefined {
    let claim = this.#pages.get(identity);
    while (claim !== undefined && this.#replacedBy.has(claim)) claim = this.#replacedBy.get(claim);
    return claim;
  }

  #writeFiles(claim: Claim, document: Document): void {
    for (const [n, { format, text }] of document.bodies.entries()) {
      const name = claim.name + EXTENSIONS[format];
      try {
        this.#folder.write(name, withFrontMatter(document, text));
      } catch (thrown) {
        throw fileError('write', this.#folder.pathOf(name), thrown);
      }
      this.#written.set(claim, extensionsOf(document).slice(0, n + 1));
    }
  }

  #removeFiles(claim: Claim, extensions: string[]): void {
    for (const extension of extensions) this.#folder.remove(claim.name + extension);
    this.#written.delete(claim);
  }

  #ownerOf(name: string): string | undefined {
    for (const extension of Object.values(EXTENSIONS)) {
      const head = this.#folder.head(name + extension, URL_LINE_BYTES);
      const url = head === undefined ? undefined : urlInFrontMatter(head);
      if (url !== undefined) return url;
    }
    return undefined;
  }
}

function extensionsOf({ bodies }: Document): string[] {
  return bodies.map(({ format }) => EXTENSIONS[format]);
}

// The hidden files in which objects are written before they get their names, and the removal of those that a killed
// process left. Each has a name of its own, so that two writers of one object never share a file.

import { randomBytes } from 'node:crypto';
import { readlinkSync } from 'node:fs';
import { readdir, readFile, rm } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';

/** A folder is listed again after this long at the earliest, so a worker finds what a dead one left when it takes over. */
const RELIST_MS = 500;
/** A large folder is listed less often, so that listing stays a small share of the work. */
const RELIST_MS_AN_ENTRY = 0.2;
const MAX_LISTINGS = 10_000;
/** `.<tag of the object's name>-<machine>-<process id>-<run>-<count>.part` */
const PART = /^\.([\da-f]{8})-([\da-f]{8})-(\d+)-([\da-f]{8})-\d+\.part$/;

/** Processes with the same tag see each other's ids. Containers may share a host name and yet not do so. */
const MACHINE = tagOf(`${hostname()} ${pidNamespace()}`);
const RUN = randomBytes(4).toString('hex');
let count = 0;

interface Listing {
  validUntil: number;
  /** The part files of writers that may be alive or dead. */
  doubtful: Promise<string[]>;
}

export function partNameOf(name: string): string {
  return `.${tagOf(name)}-${MACHINE}-${process.pid}-${RUN}-${count++}.part`;
}

/** Removes leftover part files from the folders that are written to. It never rejects: a leftover harms no object. */
export class PartSweeper {
  readonly #listings = new Map<string, Listing>();

  /**
   * Removes the part files of this machine's dead processes. Those of other machines go only once their object has been
   * `written` here. If such a writer is alive after all, its commit fails, and the object is whole all the same.
   */
  async sweep(folder: string, written?: string): Promise<void> {
    const doubtful = await this.#list(folder);
    if (written === undefined || doubtful.length === 0) return;
    const opening = `.${tagOf(written)}-`;
    for (const part of doubtful) if (part.startsWith(opening)) await remove(folder, part);
  }

  #list(folder: string): Promise<string[]> {
    const known = this.#listings.get(folder);
    if (known !== undefined && known.validUntil > performance.now()) return known.doubtful;
    if (this.#listings.size >= MAX_LISTINGS) this.#listings.clear();
    const listing: Listing = {
      validUntil: Number.POSITIVE_INFINITY,
      doubtful: readdir(folder)
        .catch(() => [])
        .then((names) => {
          listing.validUntil = performance.now() + RELIST_MS + names.length * RELIST_MS_AN_ENTRY;
          return removeDead(folder, names);
        }),
    };
    this.#listings.set(folder, listing);
    return listing.doubtful;
  }
}

async function removeDead(folder: string, names: string[]): Promise<string[]> {
  const doubtful: string[] = [];
  for (const name of names) {
    const [, , machine, pid, run] = (name.startsWith('.') && PART.exec(name)) || [];
    if (run === undefined || run === RUN) continue;
    // This process's own id may be that of another thread, or of a process before a container was restarted.
    if (machine !== MACHINE || Number(pid) === process.pid) doubtful.push(name);
    else if (!(await isAlive(Number(pid)))) await remove(folder, name);
  }
  return doubtful;
}

function remove(folder: string, name: string): Promise<void> {
  return rm(join(folder, name), { force: true }).catch(() => {});
}

async function isAlive(pid: number): Promise<boolean> {
  // A killed process still takes signals until it is reaped, which in a container without an init never happens.
  if (/\) Z [^)]*$/.test(await readFile(`/proc/${pid}/stat`, 'latin1').catch(() => ''))) return false;
  try {
    return process.kill(pid, 0);
  } catch (thrown) {
    return (thrown as NodeJS.ErrnoException).code === 'EPERM';
  }
}

function pidNamespace(): string {
  try {
    return readlinkSync('/proc/self/ns/pid');
  } catch {
    return '';
  }
}

function tagOf(text: string): string {
  return crc32(text).toString(16).padStart(8, '0');
}

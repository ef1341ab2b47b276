import { randomUUID } from 'node:crypto';
import { readFile, rename, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import {
  digest,
  MAX_SESSION_BYTES,
  type SessionStore,
  type SessionWrite,
  type SessionWritten,
  type SharedStore,
  type Stored,
  type Unlock,
} from '@fanfetch/core';
import { makeFolder } from '@fanfetch/storage';
import { LRUCache } from 'lru-cache';

/** The shared store of one process. When it is full it evicts the least recently used entries. */
export class MemoryStore implements SharedStore {
  readonly #entries = new LRUCache<string, { value: string; at: number }>({ maxSize: 64 * 2 ** 20, ttlResolution: 0 });
  readonly #locks = new Set<string>();

  get(key: string): Stored | undefined {
    const entry = this.#entries.get(key);
    return entry && { value: entry.value, ageMs: performance.now() - entry.at };
  }

  set(key: string, value: string, ttlMs: number): void {
    // An entry is charged 512 bytes at least, which also bounds how many there are.
    const size = Math.max(key.length + value.length, 512);
    this.#entries.set(key, { value, at: performance.now() }, { ttl: Math.ceil(ttlMs), size });
  }

  tryLock(key: string): Unlock | undefined {
    if (this.#locks.has(key)) return undefined;
    this.#locks.add(key);
    return () => void this.#locks.delete(key);
  }
}

/** The cookies and the login of one batch in this process. They are never written to a file. */
export class MemorySessionStore implements SessionStore {
  readonly stopBatch: (message: string) => void;
  readonly #fields = new Map<string, string>();
  #bytes = 0;

  constructor(stopBatch: (message: string) => void) {
    this.stopBatch = stopBatch;
  }

  read(fields: string[]): string[] {
    return fields.map((field) => this.#fields.get(field) ?? '');
  }

  write({ field, value, expected, essential }: SessionWrite): SessionWritten {
    if (Object.entries(expected).some(([name, text]) => (this.#fields.get(name) ?? '') !== text)) return 'changed';
    const before = this.#fields.get(field);
    const growth = before === undefined ? field.length + value.length : value.length - before.length;
    if (growth > 0 && this.#bytes + growth > MAX_SESSION_BYTES && !essential) return 'full';
    this.#bytes += growth;
    this.#fields.set(field, value);
    return 'done';
  }
}

/** Its times are from the wall clock, the only one that two processes share. */
type Entry = [key: string, value: string, storedAt: number, expiresAt: number];

/** A store that outlives its process. It is read once, works in memory, and is written back by `save`. */
export class FileStore implements SharedStore {
  readonly #file: string;
  readonly #entries: Map<string, Entry>;
  readonly #locks = new MemoryStore();

  private constructor(file: string, entries: Map<string, Entry>) {
    this.#file = file;
    this.#entries = entries;
  }

  /** Reads the file, and never fails: entries that are missing, unreadable or damaged are left out. */
  static async open(file: string): Promise<FileStore> {
    return new FileStore(file, await readEntries(file));
  }

  get(key: string): Stored | undefined {
    const entry = this.#entries.get(key);
    return entry && isCurrent(entry) ? { value: entry[1], ageMs: Date.now() - entry[2] } : undefined;
  }

  set(key: string, value: string, ttlMs: number): void {
    this.#entries.set(key, [key, value, Date.now(), Date.now() + ttlMs]);
  }

  tryLock(key: string): Unlock | undefined {
    return this.#locks.tryLock(key);
  }

  /** Writes the store back, merged with what other processes have saved meanwhile. The file is replaced atomically. */
  async save(): Promise<void> {
    const merged = await readEntries(this.#file);
    for (const [key, entry] of this.#entries) {
      if (entry[2] >= (merged.get(key)?.[2] ?? 0)) merged.set(key, entry);
    }
    const lines = [...merged.values()].filter(isCurrent).map((entry) => `${JSON.stringify([digest(entry), entry])}\n`);
    const tempFile = `${this.#file}.${randomUUID()}.part`;
    makeFolder(dirname(this.#file));
    try {
      // Only the owner may read the file, since results may come from pages behind a login.
      await writeFile(tempFile, lines.join(''), { mode: 0o600, flush: true });
      await rename(tempFile, this.#file);
    } finally {
      await rm(tempFile, { force: true });
    }
  }
}

/**
 * Whether an entry is still valid. One stored in the future, by a wrong clock, is not: it would stay fresh too long.
 */
function isCurrent([, , storedAt, expiresAt]: Entry): boolean {
  const now = Date.now();
  return storedAt <= now && now < expiresAt;
}

/**
 * Reads the entries whose checksum matches. Each line has its own, so that damage costs only the lines that it touches.
 */
async function readEntries(file: string): Promise<Map<string, Entry>> {
  const entries = new Map<string, Entry>();
  for (const line of (await readFile(file, 'utf8').catch(() => '')).split('\n')) {
    try {
      const [checksum, entry] = JSON.parse(line) as [string, Entry];
      if (checksum === digest(entry)) entries.set(entry[0], entry);
    } catch {}
  }
  return entries;
}

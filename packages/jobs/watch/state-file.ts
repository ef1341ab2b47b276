/**
 * The file of `watch --state`. It is ndjson: a header, and then entries, of which a later one replaces an earlier one
 * with the same key. Each check appends its entries in one write, so a killed process loses nothing, and an alert is
 * never stored without its change of state. The file is written anew whenever replaced entries fill half of it.
 */
import { appendFileSync, readFileSync, realpathSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { isRecord, messageOf, type Result, UsageError, type WebhookEvent } from '@fanfetch/core';
import { claimOutput, type OutputClaim } from '@fanfetch/formats';
import type { WatchState } from './state.ts';
import { checkedAt } from './status.ts';
import { WINDOWS } from './timeline.ts';

const FORMAT = 1;
const KIND = 'watch state';
const HEADER = `${JSON.stringify({ fanfetch: KIND, format: FORMAT })}\n`;
/** A small file may grow by this much before it is written anew. */
const SLACK_BYTES = 64 * 1024;

export interface UrlEntry {
  /** The URL's request, with any password masked. */
  url: string;
  state: WatchState;
  last: Result;
  /** The key of the latest warning that its checks gave. */
  warned?: string | undefined;
}

/** An alert that its webhook has not taken yet, by its id. Without an event, the entry says that it is settled. */
export interface AlertEntry {
  alert: string;
  event?: WebhookEvent;
}

export type Entry = UrlEntry | AlertEntry;

export class StateFile {
  readonly #path: string;
  readonly #claim: OutputClaim;
  readonly #warn: (message: string) => void;
  /** The line of each entry that still holds, by its key. */
  readonly #lines = new Map<string, string>();
  #liveBytes = 0;
  #fileBytes = 0;
  /** The last write failed, so the file may lack entries or end in a part of one. */
  #failing = false;

  private constructor(path: string, claim: OutputClaim, warn: (message: string) => void) {
    this.#path = path;
    this.#claim = claim;
    this.#warn = warn;
  }

  /**
   * Reads the file or makes it, and locks it. A `UsageError` leaves the file as it was. A URL that is not among `urls`
   * keeps its entry for as long as any of its uptime would be shown.
   */
  static async open(path: string, urls: readonly string[], warn: (message: string) => void): Promise<StateFile> {
    const claim = await claimOutput(path, warn);
    try {
      if (claim === undefined || claim.isFolder) throw new Error('it must be a file');
      // Make the file first, so that a symbolic link to it can be followed and is not replaced.
      writeFileSync(path, '', { flag: 'a' });
      const file = new StateFile(realpathSync(path), claim, warn);
      const watched = new Set(urls);
      const isRecent = ({ state, last }: UrlEntry): boolean => checkedAt(state, last) > Date.now() - WINDOWS['30d'];
      for (const entry of readEntries(path, warn)) {
        if ('alert' in entry || watched.has(entry.url) || isRecent(entry)) file.#take(entry);
      }
      file.#rewrite();
      return file;
    } catch (thrown) {
      claim?.release();
      throw new UsageError(`cannot use ${path} as --state: ${messageOf(thrown)}`);
    }
  }

  entries(): Entry[] {
    return [...this.#lines.values()].map((line) => JSON.parse(line));
  }

  /** Never throws. A full disk is no reason to stop watching, and is told once each time it begins. */
  write(...entries: Entry[]): void {
    const text = entries.map((entry) => this.#take(entry)).join('');
    this.#attempt(() => {
      const size = statSync(this.#path, { throwIfNoEntry: false })?.size;
      // Another size than the expected one shows that a write was cut short, or that the file was removed.
      if (size !== this.#fileBytes || this.#failing || size > 2 * this.#liveBytes + SLACK_BYTES) return this.#rewrite();
      appendFileSync(this.#path, text);
      this.#fileBytes += Buffer.byteLength(text);
    });
  }

  close(): void {
    this.#attempt(() => this.#rewrite());
    this.#claim.release();
  }

  #attempt(write: () => void): void {
    try {
      write();
      this.#failing = false;
    } catch (thrown) {
      if (!this.#failing) this.#warn(`cannot write --state: ${messageOf(thrown)}`);
      this.#failing = true;
    }
  }

  /** Lets an entry replace the one before it, and gives its line. */
  #take(entry: Entry): string {
    const key = 'url' in entry ? `url ${entry.url}` : `alert ${entry.alert}`;
    const line = `${JSON.stringify(entry)}\n`;
    this.#liveBytes -= Buffer.byteLength(this.#lines.get(key) ?? '');
    if ('alert' in entry && entry.event === undefined) this.#lines.delete(key);
    else this.#lines.set(key, line);
    this.#liveBytes += Buffer.byteLength(this.#lines.get(key) ?? '');
    return line;
  }

  #rewrite(): void {
    const temporary = `${this.#path}.part`;
    const mode = statSync(this.#path, { throwIfNoEntry: false })?.mode;
    writeFileSync(temporary, HEADER + [...this.#lines.values()].join(''), { flush: true, mode });
    renameSync(temporary, this.#path);
    this.#fileBytes = HEADER.length + this.#liveBytes;
  }
}

function readEntries(path: string, warn: (message: string) => void): Entry[] {
  const text = readFileSync(path, 'utf8');
  const lines = text
    .split('\n')
    .flatMap((line, n) => (line.trim() === '' ? [] : [{ value: parse(line), number: n + 1 }]));
  if (lines.length === 0) return [];
  const header = lines.shift()?.value;
  if (header?.fanfetch !== KIND) throw new Error('it is not the state of a watch; name a new file');
  if (header.format !== FORMAT)
    throw new Error(`it has format ${JSON.stringify(header.format)}, which needs a newer fanfetch`);
  if (lines.length > 0 && lines.at(-1)?.value === undefined && !text.endsWith('\n')) {
    warn(`the last line of ${path} was cut short, so one check is missing from the history`);
    lines.pop();
  }
  return lines.map(({ value, number }) => {
    if (isEntry(value)) return value;
    throw new Error(`line ${number} is damaged; delete that line, or name a new file`);
  });
}

function parse(line: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(line.trim());
    return isRecord(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

function isEntry(value: Partial<UrlEntry & AlertEntry> = {}): value is Entry {
  const { alert, url, state, last } = value;
  if (url === undefined) return typeof alert === 'string';
  return typeof state?.up === 'boolean' && Array.isArray(state.history?.timeline) && Array.isArray(last?.attempts);
}

import { Worker } from 'node:worker_threads';
import type { FileOrder, ThreadReply, ThreadSetup } from './file-thread.ts';

/** A file that is shorter than this may go to the thread. */
export const SMALL_FILE_BYTES = 256 * 1024;
/** Files that the thread may have at once. Each has a slot of the shared memory, which takes room only once it is used. */
const SLOTS = 64;
/** The thread takes some 40 ms of CPU to start, which a few files would not win back. */
const FILES_BEFORE_START = 100;
/** Files in one message. A larger group would hold so many of an engine's URLs that it had none left to fetch. */
const GROUP_FILES = 8;
/** A file system that takes longer for a file, as one on a network does, is better served by several calls at once. */
const SLOW_FILE_MS = 5;
/** After a slow group the thread gets no files for this many times as long as the group took. */
const REST_FACTOR = 10;

/** The build puts the thread beside every chunk. Run from source it comes from dist/, since Node 20 runs no TypeScript. */
const ENTRY = new URL(`${import.meta.url.endsWith('.ts') ? '../../../dist' : '.'}/file-thread.js`, import.meta.url);

interface Pending {
  order: FileOrder;
  settle(written: boolean): void;
}

/**
 * Writes small files below one folder on a thread, several in a message. Through Node's own pool each of a file's six or
 * more system calls is a round trip, and together those cost the event loop more than fetching the file did.
 */
export class SmallFiles {
  readonly #root: string;
  readonly #freeOffsets = Array.from({ length: SLOTS }, (_, n) => (SLOTS - 1 - n) * SMALL_FILE_BYTES);
  /** The groups that the thread has, oldest first. */
  readonly #sent: Pending[][] = [];
  #unsent: Pending[] = [];
  #running: { thread: Worker; memory: Uint8Array } | undefined;
  #asked = 0;
  #restUntil = 0;
  #closed = false;

  constructor(root: string) {
    this.#root = root;
  }

  /** Says whether the file is now in place. If it is not, nothing is left of it, and the caller must write it. */
  write(key: string, partName: string, content: Uint8Array): Promise<boolean> | false {
    if (this.#closed || ++this.#asked <= FILES_BEFORE_START || performance.now() < this.#restUntil) return false;
    const offset = this.#freeOffsets.pop();
    if (offset === undefined) return false;
    this.#running ??= this.#start();
    this.#running.memory.set(content, offset);
    return new Promise((settle) => {
      const waiting = this.#unsent.push({ order: [key, partName, offset, content.length], settle });
      if (waiting === GROUP_FILES) this.#send();
      else if (waiting === 1) setImmediate(() => this.#send());
    });
  }

  /** Ends the thread once it has written the files that it has. */
  async close(): Promise<void> {
    this.#closed = true;
    const thread = this.#running?.thread;
    if (thread === undefined) return;
    this.#send();
    if (this.#sent.length > 0) await new Promise((resolve) => thread.once('exit', resolve));
    else await thread.terminate();
  }

  #start(): { thread: Worker; memory: Uint8Array } {
    const memory = new SharedArrayBuffer(SLOTS * SMALL_FILE_BYTES);
    const workerData: ThreadSetup = { root: this.#root, memory };
    // Node's flags are not inherited: the program's own, such as --input-type, are not meant for this entry.
    const thread = new Worker(ENTRY, { workerData, execArgv: [], stdout: true, stderr: true });
    thread.on('message', (reply: ThreadReply) => this.#receive(thread, reply));
    // A thread that fails also exits, and its files are then written without it.
    thread.on('error', () => {});
    thread.on('exit', () => {
      this.#closed = true;
      this.#running = undefined;
      for (const { settle } of [...this.#sent.splice(0).flat(), ...this.#unsent.splice(0)]) settle(false);
    });
    return { thread, memory: new Uint8Array(memory) };
  }

  #send(): void {
    const group = this.#unsent;
    if (group.length === 0) return;
    this.#unsent = [];
    if (this.#sent.push(group) === 1) this.#running?.thread.ref();
    this.#running?.thread.postMessage(group.map(({ order }) => order));
  }

  #receive(thread: Worker, { written, ms }: ThreadReply): void {
    for (const [n, { order, settle }] of (this.#sent.shift() ?? []).entries()) {
      this.#freeOffsets.push(order[2]);
      settle(written[n] === true);
    }
    if (ms > SLOW_FILE_MS * written.length) this.#restUntil = performance.now() + REST_FACTOR * ms;
    if (this.#sent.length > 0) return;
    if (this.#closed) void thread.terminate();
    else thread.unref();
  }
}

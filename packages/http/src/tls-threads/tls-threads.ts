import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { type Destination, type Order, Outbox, PING, type Report } from './messages.ts';
import { type Relay, RelayedSocket } from './relayed-socket.ts';
import { currentSettings } from './settings.ts';

/** The build puts the thread beside every chunk. Run from source it comes from dist/, since Node 20 runs no TypeScript. */
const ENTRY = new URL(`${import.meta.url.endsWith('.ts') ? '../../../../dist' : '.'}/tls-thread.js`, import.meta.url);

/** TLS is about half of a URL's work, so the main thread could not keep more than this many busy. */
const MAX_THREADS = 2;
/** A thread's young generation, in place of Node's 48 MB. Its sockets outlive a collection of either size. */
const YOUNG_MB = 12;

/**
 * Makes TLS connections on other threads. A handshake takes about as much CPU as all else that a URL needs, so with a host for
 * each URL the main thread would be the limit. Names are resolved and checked, and HTTP is spoken, on the main thread.
 */
export class TlsThreads {
  readonly #threads: TlsThread[];

  /** By default, a thread for each core that the main thread leaves. */
  constructor(count = Math.min(availableParallelism() - 1, MAX_THREADS)) {
    this.#threads = Array.from({ length: count }, () => new TlsThread());
  }

  /** Begins to connect, or gives nothing if no thread can. A host keeps to one thread, which has its TLS session. */
  connect(destination: Destination): RelayedSocket | undefined {
    const sum = Buffer.from(destination.origin).reduce((total, byte) => total + byte, 0);
    return this.#threads[sum % this.#threads.length]?.connect(destination);
  }

  /** Resolves when each thread has been round its event loop. */
  nextTurn(): Promise<unknown> {
    return Promise.all(this.#threads.map((thread) => thread.nextTurn()));
  }

  async close(): Promise<void> {
    await Promise.all(this.#threads.map((thread) => thread.close()));
  }
}

class TlsThread implements Relay {
  // Do not inherit Node's flags: the program's own, such as --input-type or a loader, are not meant for this entry.
  readonly #worker = new Worker(ENTRY, {
    execArgv: [],
    workerData: currentSettings(),
    resourceLimits: { maxYoungGenerationSizeMb: YOUNG_MB },
  });
  readonly #outbox = new Outbox<Order>(this.#worker);
  readonly #sockets = new Map<number, RelayedSocket>();
  /** The sockets that keep the process alive. */
  readonly #holding = new Set<number>();
  readonly #pings: (() => void)[] = [];
  #lastId = PING.id as number;
  #running = false;

  constructor() {
    this.#worker.on('message', (reports: Report[]) => {
      // The first list is empty, and says that the thread has loaded.
      this.#running = true;
      for (const report of reports) {
        if (report.kind === 'ping') this.#pings.shift()?.();
        else this.#sockets.get(report.id)?.receive(report);
      }
    });
    this.#worker.on('error', (error) => this.#onEnd(error)).unref();
  }

  /** Gives nothing while the thread is starting, or once it has ended. The main thread then connects by itself. */
  connect(destination: Destination): RelayedSocket | undefined {
    if (!this.#running) return undefined;
    const id = ++this.#lastId;
    const socket = new RelayedSocket(id, this);
    this.#sockets.set(id, socket);
    this.send({ id, kind: 'open', destination });
    return socket.ref();
  }

  /** A thread without sockets is idle, and is not asked. */
  nextTurn(): Promise<void> | undefined {
    if (this.#holding.size === 0) return undefined;
    this.send(PING);
    return new Promise((resolve) => this.#pings.push(resolve));
  }

  send(order: Order): void {
    this.#outbox.send(order);
  }

  hold(id: number, holds: boolean): void {
    if (holds && this.#holding.add(id).size === 1) this.#worker.ref();
    if (holds || !this.#holding.delete(id) || this.#holding.size > 0) return;
    this.#worker.unref();
    // The process might now end before the answer to a ping comes.
    for (const answer of this.#pings.splice(0)) answer();
  }

  forget(id: number): void {
    this.#sockets.delete(id);
    this.hold(id, false);
  }

  async close(): Promise<void> {
    // The sockets go first. The last one unrefs the thread, and the process could then end while this waits.
    this.#onEnd(new Error('the fetcher was closed'));
    await this.#worker.terminate();
  }

  #onEnd(cause: Error): void {
    this.#running = false;
    for (const socket of this.#sockets.values()) socket.destroy(cause);
  }
}

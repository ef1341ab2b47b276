// What the main thread and a TLS thread tell each other. Each message is about the connection with its `id`.
import type { Trust } from '../route.ts';

/** A thread stops reading a connection while this many of its bytes have not been acknowledged. */
export const WINDOW_BYTES = 128 * 1024;

export interface Destination {
  origin: string;
  /** The address guard has checked these. */
  addresses: string[];
  trust: Trust;
  fresh: boolean;
}

/** A thread sends this back when it gets to it. Its `id` is of no connection. */
export const PING = { id: 0, kind: 'ping' } as const;

export type Order = { id: number } & (
  | typeof PING
  | { kind: 'open'; destination: Destination }
  | { kind: 'write'; bytes: Uint8Array }
  | { kind: 'acknowledge'; count: number }
  | { kind: 'close' }
);

/** The fields of an error that transport-error.ts reads. An `Error` would lose them on its way between threads. */
export interface Failure {
  message: string;
  code: string | undefined;
  reason: string | undefined;
  cert: { subjectaltname: string | undefined } | undefined;
  /** Whether TCP had connected, so that it is the handshake or the exchange that failed. */
  connected: boolean;
}

export type Report = { id: number } & (
  | typeof PING
  | { kind: 'secure'; certificateExpiresAt: number | undefined }
  | { kind: 'data'; bytes: Uint8Array }
  | { kind: 'end' }
  | { kind: 'failure'; failure: Failure }
);

interface Port {
  postMessage(value: unknown, transfer: ArrayBuffer[]): void;
}

/** A list is posted once it has this many messages, so that the other thread need not wait for the end of a long turn. */
const MAX_LIST_LENGTH = 6;

/** Sends the messages of one turn of the event loop in lists, since each post costs the other thread a wake-up. */
export class Outbox<Message extends Order | Report> {
  readonly #port: Port;
  #messages: Message[] = [];
  #transfer: ArrayBuffer[] = [];

  constructor(port: Port) {
    this.#port = port;
  }

  /** The buffer of a message's `bytes` moves to the other thread, so it must hold nothing else. */
  send(message: Message): void {
    if ('bytes' in message) this.#transfer.push(message.bytes.buffer as ArrayBuffer);
    const length = this.#messages.push(message);
    if (length === 1) setImmediate(this.#flush);
    else if (length === MAX_LIST_LENGTH) this.#flush();
  }

  readonly #flush = (): void => {
    if (this.#messages.length === 0) return;
    this.#port.postMessage(this.#messages, this.#transfer);
    this.#messages = [];
    this.#transfer = [];
  };
}

import { Duplex } from 'node:stream';
import { type Order, type Report, WINDOW_BYTES } from './messages.ts';

/** What a relayed socket needs of its thread. */
export interface Relay {
  send(order: Order): void;
  /** Says whether this socket keeps the process alive. */
  hold(id: number, holds: boolean): void;
  forget(id: number): void;
}

/** Stands for a TLS socket that another thread holds. Like one, it emits `secureConnect` when it is ready. */
export class RelayedSocket extends Duplex {
  certificateExpiresAt: number | undefined;
  /** Whether TCP had connected when the socket failed. */
  connected = false;

  readonly #id: number;
  readonly #relay: Relay;
  #unacknowledged = 0;
  #failure: Error | undefined;

  constructor(id: number, relay: Relay) {
    super({ allowHalfOpen: false });
    this.#id = id;
    this.#relay = relay;
  }

  receive(report: Exclude<Report, { kind: 'ping' }>): void {
    if (report.kind === 'data') {
      const { buffer, byteLength } = report.bytes;
      this.#unacknowledged += byteLength;
      if (this.push(Buffer.from(buffer))) this._read();
    } else if (report.kind === 'secure') {
      this.certificateExpiresAt = report.certificateExpiresAt;
      this.emit('secureConnect');
    } else if (report.kind === 'end') this.push(null);
    else {
      const { message, connected, ...details } = report.failure;
      this.connected = connected;
      this.#failure = Object.assign(new Error(message), details);
      this.#failOnceRead();
    }
  }

  ref(): this {
    if (!this.destroyed) this.#relay.hold(this.#id, true);
    return this;
  }

  unref(): this {
    this.#relay.hold(this.#id, false);
    return this;
  }

  override read(size?: number): unknown {
    if (this.#failure) this.#failOnceRead();
    return super.read(size);
  }

  override _read(): void {
    if (this.#unacknowledged < WINDOW_BYTES / 2) return;
    this.#relay.send({ id: this.#id, kind: 'acknowledge', count: this.#unacknowledged });
    this.#unacknowledged = 0;
  }

  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    this.#relay.send({ id: this.#id, kind: 'write', bytes: new Uint8Array(chunk) });
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#relay.send({ id: this.#id, kind: 'close' });
    this.#relay.forget(this.#id);
    done(error);
  }

  /** The bytes that came before a failure are read first, since they may be a whole response. */
  #failOnceRead(): void {
    setImmediate(() => this.readableLength === 0 && this.destroy(this.#failure));
  }
}

import type { Socket } from 'node:net';
import { type Head, mayBeHead, readWellFormed, repairHead } from './response-head.ts';
import { MAX_HEADER_BYTES } from './transport-error.ts';

const CR = 0x0d;
const LF = 0x0a;
const END_OF_HEAD = Buffer.from('\r\n\r\n');
const MIN_HEAD_BYTES = 'HTTP/1.1 200'.length;
const MAX_LINE_BYTES = 16 * 1024;
const CHUNK_SIZE = /^([\da-f]+)([ \t]*)(;.*?)?\r?\n$/is;
const HEX_DIGITS = Array.from({ length: 256 }, (_, byte) => Number.parseInt(String.fromCharCode(byte), 16));
const SWITCHING_PROTOCOLS = 101;

/**
 * - `open`: bytes pass unseen. No response is awaited, its body ends with the connection, or it is beyond repair.
 * - `data`: within a body of known length, or a chunk.
 * - `size`, `chunk-end`, `trailer`: at a line of a chunked body.
 * - `done`: behind the response, in the same read as its last byte.
 */
type State = 'open' | 'head' | 'data' | 'size' | 'chunk-end' | 'trailer' | 'done';

/** Is told what is unusual about one response. */
export interface ResponseObserver {
  /** `fault` completes "the server sent". */
  onFault(fault: string): void;
  /** Bytes that came straight after the end of the response. */
  onSurplus(bytes: Buffer): void;
}

/**
 * Stands between a socket and undici, and rewrites the responses that browsers read but undici's parser refuses. That
 * parser has no lenient mode, and asking again with another would send the request twice. A well-formed response passes
 * in the buffers that it came in.
 */
export class ResponseFilter {
  readonly #emit: (bytes: Buffer) => void;
  readonly #secure: boolean;
  #observer: ResponseObserver | undefined;
  #state: State = 'open';
  #requests = 0;
  #bodiless = false;
  #chunked = false;
  #remaining = 0;
  /** The start of a head or line whose end has not arrived, as Latin-1. */
  #held = '';
  #input: Buffer = END_OF_HEAD;
  /** Where the bytes of `#input` start that have been neither passed on nor replaced. */
  #unsent = 0;

  constructor(emit: (bytes: Buffer) => void, secure: boolean) {
    this.#emit = emit;
    this.#secure = secure;
  }

  /** Filters all that a socket receives. Wrapping it in a second stream would cost every response a further queue. */
  static attach(socket: Socket, secure: boolean): ResponseFilter {
    const push = socket.push.bind(socket);
    let wantsMore = true;
    const filter = new ResponseFilter((bytes) => (wantsMore = push(bytes)), secure);
    socket.push = (bytes: Buffer | null) => {
      wantsMore = true;
      try {
        if (bytes === null) filter.end();
        else filter.write(bytes);
      } catch (thrown) {
        socket.destroy(thrown as Error);
      }
      return bytes === null ? push(null) : wantsMore;
    };
    return filter;
  }

  /** Announces that a request is being sent. */
  expect(method: string, observer: ResponseObserver): void {
    this.#requests++;
    this.#state = 'head';
    this.#held = '';
    this.#bodiless = method === 'HEAD';
    this.#observer = observer;
  }

  write(input: Buffer): void {
    this.#input = input;
    this.#unsent = 0;
    for (let at = 0; at < input.length && this.#state !== 'open'; ) {
      if (this.#state === 'head') at = this.#readHead(at);
      else if (this.#state === 'data') at = this.#skipData(at);
      else if (this.#state === 'done') at = this.#dropSurplus(at);
      else at = this.#readLine(at);
    }
    if (this.#state === 'done') {
      this.#state = 'open';
      this.#observer = undefined;
    }
    this.#passOn(input.length);
    // Let go of the buffer, which an idle connection would otherwise keep.
    this.#input = END_OF_HEAD;
  }

  /** Announces the end of the connection. As in Chromium, it may stand for a head's empty line, except under TLS. */
  end(): void {
    if (this.#state !== 'head') return;
    if (this.#secure || !this.#held.endsWith('\n') || this.#held.length < MIN_HEAD_BYTES) return void this.#giveUp(0);
    this.#observer?.onFault('no empty line after its headers');
    this.write(Buffer.from('\r\n'));
  }

  // Each of the following reads `#input` from `at`, and returns where it stopped.

  #readHead(at: number): number {
    const input = this.#input;
    const found = at === 0 && this.#held === '' ? input.indexOf(END_OF_HEAD) : -1;
    const head = found < 0 ? undefined : readWellFormed(input.toString('latin1', 0, found + END_OF_HEAD.length));
    if (head === undefined) return this.#gatherHead(at);
    this.#begin(head);
    return found + END_OF_HEAD.length;
  }

  /** Reads a head that is faulty, or that comes in pieces. */
  #gatherHead(at: number): number {
    const input = this.#input;
    // Skip line ends before the head, which some servers send after the previous body.
    if (this.#held === '' && (input[at] === CR || input[at] === LF)) return this.#replace(at, at + 1, '');
    const before = this.#held.length;
    const text = this.#held + input.toString('latin1', at);
    const emptyLine = /\n\r?\n/g;
    emptyLine.lastIndex = Math.max(before - 2, 0);
    const length = emptyLine.test(text) ? emptyLine.lastIndex : undefined;
    if (!mayBeHead(text, this.#requests > 1) || (length ?? text.length) > MAX_HEADER_BYTES) return this.#giveUp(at);
    if (length === undefined) return this.#hold(at, text);

    const whole = text.slice(0, length);
    const head = readWellFormed(whole) ?? repairHead(whole);
    for (const fault of head.faults) this.#observer?.onFault(fault);
    const interim = head.status < 200 && head.status !== SWITCHING_PROTOCOLS;
    if (!interim) this.#begin(head);
    return this.#replace(at, at + length - before, interim ? '' : head.text);
  }

  #begin({ framing }: Head): void {
    this.#chunked = framing === 'chunked';
    this.#remaining = typeof framing === 'number' ? framing : 0;
    if (this.#bodiless || framing === 0) this.#state = 'done';
    else if (framing === 'close') this.#state = 'open';
    else this.#state = this.#chunked ? 'size' : 'data';
  }

  #skipData(at: number): number {
    const length = Math.min(this.#remaining, this.#input.length - at);
    this.#remaining -= length;
    if (this.#remaining === 0) this.#state = this.#chunked ? 'chunk-end' : 'done';
    return at + length;
  }

  #readLine(at: number): number {
    const input = this.#input;
    const plainEnd = this.#held === '' ? this.#skipPlainLine(at) : undefined;
    if (plainEnd !== undefined) return plainEnd;
    const end = input.indexOf(LF, at) + 1;
    const line = this.#held + input.toString('latin1', at, end || input.length);
    if (line.length > MAX_LINE_BYTES) return this.#giveUp(at);
    if (end === 0) return this.#hold(at, line);
    const tidy = this.#state === 'size' ? this.#readSize(line) : this.#readDelimiter(line);
    if (tidy === undefined) return this.#giveUp(at);
    if (!line.endsWith('\r\n')) this.#observer?.onFault('lines that do not end in CRLF');
    return this.#replace(at, end, tidy);
  }

  /** Reads a line that is whole and well-formed without making a string of it. Returns undefined for any other. */
  #skipPlainLine(at: number): number | undefined {
    const input = this.#input;
    const sized = this.#state === 'size';
    let size = 0;
    let end = at;
    for (; sized && end < input.length; end++) {
      const digit = HEX_DIGITS[input[end] as number] as number;
      if (Number.isNaN(digit)) break;
      size = size * 16 + digit;
    }
    if (input[end] !== CR || input[end + 1] !== LF || (sized && end === at)) return undefined;
    this.#endLine(size);
    return end + 2;
  }

  /** Goes on behind a line of a chunked body. `size` counts only for a line that gives one. */
  #endLine(size: number): void {
    this.#remaining = size;
    if (this.#state === 'size') this.#state = size === 0 ? 'trailer' : 'data';
    else this.#state = this.#state === 'trailer' ? 'done' : 'size';
  }

  /** Returns the line in its plain form, or undefined if it gives no size. */
  #readSize(line: string): string | undefined {
    const [, digits, spaces, extension] = CHUNK_SIZE.exec(line) ?? [];
    if (digits === undefined) return undefined;
    if (spaces !== '' && extension === undefined) this.#observer?.onFault("spaces after a chunk's size");
    this.#endLine(Number.parseInt(digits, 16));
    return `${digits}\r\n`;
  }

  /** The same for the empty line after a chunk or a body. Trailers are dropped, since nothing reads them. */
  #readDelimiter(line: string): string | undefined {
    if (line !== '\n' && line !== '\r\n') return this.#state === 'trailer' ? '' : undefined;
    this.#endLine(0);
    return '\r\n';
  }

  #dropSurplus(at: number): number {
    this.#observer?.onSurplus(this.#input.subarray(at));
    return this.#replace(at, this.#input.length, '');
  }

  #hold(at: number, text: string): number {
    const end = this.#replace(at, this.#input.length, '');
    this.#held = text;
    return end;
  }

  /** Hands everything to undici, which reports what is wrong with it. */
  #giveUp(at: number): number {
    this.#state = 'open';
    return this.#replace(at, at, this.#held);
  }

  /** Sends `text` in place of what is held and of the input from `start` to `end`. */
  #replace(start: number, end: number, text: string): number {
    this.#passOn(start);
    if (text !== '') this.#emit(Buffer.from(text, 'latin1'));
    this.#held = '';
    this.#unsent = end;
    return end;
  }

  #passOn(end: number): void {
    const input = this.#input;
    if (end > this.#unsent) this.#emit(end - this.#unsent === input.length ? input : input.subarray(this.#unsent, end));
  }
}

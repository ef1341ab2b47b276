import { createHash } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { Readable } from 'node:stream';
import { formatDuration, messageOf, ObjectError, pause, StorageError, VERSION } from '@fanfetch/core';
import { AwsV4Signer } from 'aws4fetch';
import { type Reply, rootOf, S3Error, type XmlElement } from './replies.ts';
import type { S3Settings } from './settings.ts';

/** A request's body, which can be read again for each attempt. */
export interface Payload {
  readonly length: number;
  sha256(): string;
  chunks(): Iterable<Uint8Array> | AsyncIterable<Uint8Array>;
}

export interface S3Request {
  method: 'GET' | 'HEAD' | 'PUT' | 'POST' | 'DELETE';
  /** With the store's prefix. Without a key, the request is for the bucket. */
  key?: string;
  query?: Record<string, string>;
  headers?: Record<string, string>;
  body?: Payload;
  signals?: readonly (AbortSignal | undefined)[];
  /** The server may work on it for minutes without sending a byte. */
  slow?: boolean;
}

export interface S3Waits {
  /** How long a connection may pass no byte. */
  stallMs: number;
  /** The longest wait before the first retry. It doubles with each. */
  backoffMs: number;
}

const DEFAULT_WAITS: S3Waits = { stallMs: 20_000, backoffMs: 200 };
const MAX_ATTEMPTS = 6;
/** Fewer than the attempts, since each stall has already taken `stallMs`. */
const MAX_STALLS = 2;
const SLOW_FACTOR = 6;
/** A larger body waits for `100 Continue`. A server that refuses one half-way resets the connection, and its reason is lost. */
const EXPECT_FROM_BYTES = 1 << 20;
const EXPECT_WAIT_MS = 1000;
const NO_BODY = textPayload('');

class StallError extends Error {}

/** Sends signed requests to one bucket, and retries those that fail for a passing reason. It follows no redirect. */
export class S3Client {
  readonly #settings: S3Settings;
  readonly #waits: S3Waits;
  readonly #transport: typeof http | typeof https;
  readonly #agent: http.Agent;
  readonly #closing = new AbortController();
  readonly #signingKeys = new Map<string, ArrayBuffer>();

  constructor(settings: S3Settings, waits?: Partial<S3Waits>) {
    this.#settings = settings;
    this.#waits = { ...DEFAULT_WAITS, ...waits };
    this.#transport = settings.bucketUrl.startsWith('https:') ? https : http;
    // The timeout closes an idle connection before the server does, or a router forgets it.
    this.#agent = new this.#transport.Agent({ keepAlive: true, timeout: 4000 });
  }

  send(request: S3Request): Promise<Reply> {
    return this.#retried(request, (reply) => reply);
  }

  /** Gives the reply's root element. Any other root is an error, since S3 can report one after it has sent a 200. */
  sendForXml(request: S3Request, rootName: string): Promise<XmlElement> {
    return this.#retried(request, (reply) => {
      const root = rootOf(reply, rootName);
      if (root === undefined) throw new S3Error(reply);
      return root;
    });
  }

  /** Turns what a request threw into the error that the store's caller gets. */
  explain(verb: string, cause: unknown): StorageError {
    const message = `cannot ${verb} ${this.#settings.location}: ${messageOf(cause)}`;
    if (!(cause instanceof S3Error && cause.ofOneObject)) return new StorageError(message, { cause });
    return new ObjectError(message, { cause, retryable: cause.code === 'NoSuchUpload' });
  }

  /** Fails the requests in flight, and all later ones. */
  close(): void {
    this.#closing.abort(new Error('the store is closed'));
    this.#agent.destroy();
  }

  async #retried<T>(request: S3Request, accept: (reply: Reply) => T): Promise<T> {
    const url = urlOf(this.#settings.bucketUrl, request);
    const { signal, release } = anyOf([this.#closing.signal, ...(request.signals ?? [])]);
    try {
      for (let attempt = 1, stalls = 0; ; attempt++) {
        try {
          signal.throwIfAborted();
          const reply = await this.#exchange(url, request, signal);
          if (reply.status >= 300) throw new S3Error(reply);
          return accept(reply);
        } catch (thrown) {
          signal.throwIfAborted();
          if (thrown instanceof StallError) stalls++;
          if (attempt === MAX_ATTEMPTS || stalls === MAX_STALLS) throw thrown;
          if (thrown instanceof S3Error && !thrown.retryable) throw thrown;
        }
        const backoffMs = this.#waits.backoffMs * 2 ** (attempt - 1) * (0.5 + Math.random() / 2);
        await pause(backoffMs, signal);
      }
    } finally {
      release();
    }
  }

  async #exchange(url: URL, request: S3Request, signal: AbortSignal): Promise<Reply> {
    const { method, body = NO_BODY, slow } = request;
    const headers = await this.#sign(url, request);
    const expects = body.length >= EXPECT_FROM_BYTES;
    if (expects) headers.expect = '100-continue';
    if (method === 'PUT' || method === 'POST') headers['content-length'] = String(body.length);
    const timeout = this.#waits.stallMs * (slow ? SLOW_FACTOR : 1);
    const outgoing = this.#transport.request(url, { method, headers, agent: this.#agent, signal, timeout });

    let source: Readable | undefined;
    const sendBody = (): void => {
      if (source !== undefined) return;
      source = Readable.from(body.chunks(), { objectMode: false });
      source.on('error', (error) => outgoing.destroy(error)).pipe(outgoing);
    };
    const unanswered = expects ? setTimeout(sendBody, EXPECT_WAIT_MS) : undefined;
    try {
      return await new Promise<Reply>((resolve, reject) => {
        const fail = (cause: Error): void => reject(connectionError(url.host, cause));
        outgoing.on('error', fail);
        outgoing.on('timeout', () => reject(new StallError(`${url.host} was silent for ${formatDuration(timeout)}`)));
        outgoing.on('response', (incoming) => {
          const chunks: Buffer[] = [];
          incoming.on('error', fail).on('data', (chunk: Buffer) => chunks.push(chunk));
          incoming.on('end', () => {
            resolve({ status: incoming.statusCode ?? 0, headers: incoming.headers, body: Buffer.concat(chunks) });
          });
        });
        if (expects) outgoing.on('continue', sendBody);
        else sendBody();
      });
    } finally {
      clearTimeout(unanswered);
      source?.destroy();
      // This leaves alone a connection whose exchange is complete, which is back in the pool by now.
      outgoing.destroy();
    }
  }

  async #sign(url: URL, { method, headers, body = NO_BODY }: S3Request): Promise<Record<string, string>> {
    const { region, credentials } = this.#settings;
    const signed = await new AwsV4Signer({
      ...credentials,
      service: 's3',
      region,
      cache: this.#signingKeys,
      method,
      url: url.href,
      // With its digest signed, the server refuses a body that was damaged on the way.
      headers: { ...headers, 'x-amz-content-sha256': body.sha256() },
      allHeaders: true,
    }).sign();
    return { ...Object.fromEntries(signed.headers), 'user-agent': `fanfetch/${VERSION}` };
  }
}

export function textPayload(text: string): Payload {
  const bytes = Buffer.from(text);
  return {
    length: bytes.length,
    sha256: () => createHash('sha256').update(bytes).digest('hex'),
    chunks: () => [bytes],
  };
}

function urlOf(bucketUrl: string, { key, query = {} }: S3Request): URL {
  const segments = key?.split('/') ?? [];
  // A URL resolves dot segments, so a key that has one would name another object. Only a listing can give such a key.
  if (segments.includes('.') || segments.includes('..')) throw new Error(`no URL names the key ${JSON.stringify(key)}`);
  const url = new URL([bucketUrl, ...segments.map(encode)].join('/'));
  url.search = Object.entries(query)
    .map(([name, value]) => `${name}=${encode(value)}`)
    .join('&');
  return url;
}

/** Percent-encodes all but the unreserved characters, as a signature does. A lone surrogate becomes U+FFFD, as in a file's name. */
function encode(text: string): string {
  const encoded = encodeURIComponent(Buffer.from(text).toString());
  return encoded.replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
}

/** A host with several addresses fails with an `AggregateError`, which has a code and no message. */
function connectionError(host: string, cause: NodeJS.ErrnoException): Error {
  return new Error(`the connection to ${host} failed (${cause.message || cause.code})`, { cause });
}

/** Stands in for `AbortSignal.any`, which in Node 20 leaks memory on a signal that lives long. */
function anyOf(signals: readonly (AbortSignal | undefined)[]): { signal: AbortSignal; release(): void } {
  const controller = new AbortController();
  const sources = signals.filter((signal) => signal !== undefined);
  const forward = (): void => controller.abort(sources.find(({ aborted }) => aborted)?.reason);
  setMaxListeners(0, ...sources);
  for (const source of sources) source.addEventListener('abort', forward);
  if (sources.some(({ aborted }) => aborted)) forward();
  return {
    signal: controller.signal,
    release() {
      for (const source of sources) source.removeEventListener('abort', forward);
    },
  };
}

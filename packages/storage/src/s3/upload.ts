import { randomUUID } from 'node:crypto';
import { type ObjectWriter, resolvesWithin, type WriteOptions } from '@fanfetch/core';
import { escapeUTF8 } from 'entities/escape';
import { type S3Client, type S3Request, textPayload } from './client.ts';
import { type MemoryBudget, Part, partSize } from './part.ts';
import { textOf } from './replies.ts';

/** What the uploads of one store share. */
export interface UploadContext {
  client: S3Client;
  budget: MemoryBudget;
  /** The uploads that are neither committed nor aborted. */
  open: Set<Upload>;
}

/** Metadata that tells which multipart upload made an object. */
const MARK_HEADER = 'x-amz-meta-fanfetch-upload';
/** How long `abort` waits for the server to discard the parts. */
const ABORT_WAIT_MS = 5000;

/** Writes one object: with one PUT if it fits in a part, else as a multipart upload that sends a part while the next fills. */
export class Upload implements ObjectWriter {
  readonly #context: UploadContext;
  readonly #key: string;
  readonly #type: string;
  readonly #signal: AbortSignal | undefined;
  readonly #aborting = new AbortController();
  readonly #etags: string[] = [];
  #filling: Part;
  #partsSent = 0;
  #sending: Promise<void> | undefined;
  #multipart: { id: Promise<string>; mark: string } | undefined;

  constructor(context: UploadContext, key: string, { type, signal }: WriteOptions) {
    this.#context = context;
    this.#key = key;
    // The type comes from a fetched page, and one that a header cannot carry must not fail the upload.
    this.#type = type !== undefined && /^[ -~]{1,255}$/.test(type) ? type : 'application/octet-stream';
    this.#signal = signal;
    this.#filling = new Part(context.budget);
    context.open.add(this);
  }

  write(chunk: Uint8Array): Promise<void> {
    return this.#explained(async () => {
      for (let rest = chunk; rest.length > 0; ) {
        if (this.#filling.length === partSize(this.#partsSent + 1)) await this.#sendPart();
        this.#aborting.signal.throwIfAborted();
        const room = partSize(this.#partsSent + 1) - this.#filling.length;
        await this.#filling.append(rest.subarray(0, room));
        rest = rest.subarray(room);
      }
    });
  }

  commit(): Promise<void> {
    return this.#explained(async () => {
      if (this.#multipart === undefined) {
        const headers = { 'content-type': this.#type };
        await this.#context.client.send(this.#request({ method: 'PUT', headers, body: this.#filling }));
        await this.#filling.release();
      } else {
        await this.#sendPart();
        await this.#sending;
        await this.#complete(await this.#multipart.id, this.#multipart.mark);
      }
      this.#context.open.delete(this);
    });
  }

  async abort(): Promise<void> {
    if (!this.#context.open.has(this)) return;
    this.#aborting.abort(new Error('the upload was aborted'));
    const discarding = this.#multipart?.id.then((uploadId) =>
      this.#context.client.send({ method: 'DELETE', key: this.#key, query: { uploadId } }),
    );
    // Parts that the server does not discard now are left to `removeFolder`, or to the bucket's lifecycle rule.
    await resolvesWithin(Promise.allSettled([discarding, this.#filling.release()]), ABORT_WAIT_MS);
    this.#context.open.delete(this);
  }

  /** Starts to send the part that was filling, once the one before it has arrived. */
  async #sendPart(): Promise<void> {
    await this.#sending;
    this.#aborting.signal.throwIfAborted();
    this.#multipart ??= this.#begin();
    const part = this.#filling;
    this.#filling = new Part(this.#context.budget);
    this.#sending = this.#putPart(this.#multipart.id, ++this.#partsSent, part).finally(() => part.release());
    // The next `#sendPart` reports a failure.
    this.#sending.catch(() => {});
  }

  /** Begins the multipart upload. No signal cancels this request, since `abort` needs the id that it gives. */
  #begin(): { id: Promise<string>; mark: string } {
    const mark = randomUUID();
    const headers = { 'content-type': this.#type, [MARK_HEADER]: mark };
    const id = this.#context.client
      .sendForXml({ method: 'POST', key: this.#key, query: { uploads: '' }, headers }, 'InitiateMultipartUploadResult')
      .then((result) => textOf(result, 'UploadId'));
    return { id, mark };
  }

  async #putPart(id: Promise<string>, number: number, body: Part): Promise<void> {
    const query = { partNumber: String(number), uploadId: await id };
    const { headers } = await this.#context.client.send(this.#request({ method: 'PUT', query, body }));
    if (headers.etag === undefined) throw new Error('the server gave no ETag for a part');
    this.#etags.push(headers.etag);
  }

  async #complete(uploadId: string, mark: string): Promise<void> {
    const { client } = this.#context;
    const parts = this.#etags.map(
      (etag, index) => `<Part><PartNumber>${index + 1}</PartNumber><ETag>${escapeUTF8(etag)}</ETag></Part>`,
    );
    const body = textPayload(`<CompleteMultipartUpload>${parts.join('')}</CompleteMultipartUpload>`);
    const headers = { 'content-type': 'application/xml' };
    const request = this.#request({ method: 'POST', query: { uploadId }, headers, body, slow: true });
    try {
      await client.sendForXml(request, 'CompleteMultipartUploadResult');
    } catch (thrown) {
      // If the reply to an attempt that succeeded was lost, some servers refuse the retry. The object then has the mark.
      const object = await client.send(this.#request({ method: 'HEAD' })).catch(() => undefined);
      if (object?.headers[MARK_HEADER] !== mark) throw thrown;
    }
  }

  #request(request: S3Request): S3Request {
    return { ...request, key: this.#key, signals: [this.#aborting.signal, this.#signal] };
  }

  /** Rejects with the reason of the caller's signal once that has aborted, since that is no failure of the store. */
  async #explained(work: () => Promise<void>): Promise<void> {
    try {
      this.#signal?.throwIfAborted();
      await work();
    } catch (thrown) {
      this.#signal?.throwIfAborted();
      throw this.#context.client.explain('write to', thrown);
    }
  }
}

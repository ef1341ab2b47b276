import { createHash } from 'node:crypto';
import { type ByteRange, type ObjectStore, type ObjectWriter, resolvesWithin, type WriteOptions } from '@fanfetch/core';
import { escapeUTF8 } from 'entities/escape';
import { segmentsOf } from '../keys.ts';
import { S3Client, type S3Waits, textPayload } from './client.ts';
import { childrenOf, ignoring, S3Error, textOf, type XmlElement } from './replies.ts';
import { type Environment, readS3Settings } from './settings.ts';
import { Upload, type UploadContext } from './upload.ts';

/** The memory that all uploads of a store may hold together. */
const MEMORY_BYTES = 64 << 20;
/** How long `close` waits for the server to discard the parts of unfinished uploads. */
const CLOSE_WAIT_MS = 1000;
/** Characters that XML cannot carry, or that its parser changes. */
const NOT_FOR_XML = /[\p{Cc}\u{fffe}\u{ffff}]/u;

/** Keeps each object under one prefix of an S3 bucket, which must exist. */
export class S3Store implements ObjectStore {
  readonly location: string;
  readonly #prefix: string;
  readonly #client: S3Client;
  readonly #uploads: UploadContext;

  constructor(address: string, env: Environment, waits?: Partial<S3Waits>) {
    const settings = readS3Settings(address, env);
    this.location = settings.location;
    this.#prefix = settings.prefix;
    this.#client = new S3Client(settings, waits);
    this.#uploads = { client: this.#client, budget: { free: MEMORY_BYTES }, open: new Set() };
  }

  create(key: string, options: WriteOptions = {}): ObjectWriter {
    return new Upload(this.#uploads, this.#inBucket(key), options);
  }

  read(key: string, range?: ByteRange): Promise<Buffer | undefined> {
    return this.#explained('read', this.#read(this.#inBucket(key), range));
  }

  remove(key: string): Promise<void> {
    return this.#explained('delete from', this.#remove(this.#inBucket(key)));
  }

  removeFolder(folder: string): Promise<void> {
    const prefix = `${this.#inBucket(folder)}/`;
    // Uploads go first, so that none becomes an object after the objects were listed.
    const removing = this.#abortUploads(prefix).then(() => this.#removeObjects(prefix));
    return this.#explained('delete from', removing);
  }

  async close(): Promise<void> {
    await resolvesWithin(Promise.all([...this.#uploads.open].map((upload) => upload.abort())), CLOSE_WAIT_MS);
    this.#client.close();
  }

  #inBucket(key: string): string {
    return this.#prefix + segmentsOf(key).join('/');
  }

  async #read(key: string, range?: ByteRange): Promise<Buffer | undefined> {
    // HTTP has no empty range, so one byte is asked for in its place.
    const headers = range && { range: `bytes=${range.offset}-${range.offset + Math.max(range.length, 1) - 1}` };
    try {
      const { status, body } = await this.#client.send({ method: 'GET', key, headers });
      if (range === undefined) return body;
      const start = status === 206 ? 0 : range.offset;
      return body.subarray(start, start + range.length);
    } catch (thrown) {
      if (thrown instanceof S3Error && thrown.code === 'InvalidRange') return Buffer.alloc(0);
      // The status is not enough: a missing bucket and a wrong endpoint answer 404 too.
      return ignoring('NoSuchKey')(thrown);
    }
  }

  async #remove(key: string): Promise<void> {
    await this.#client.send({ method: 'DELETE', key }).catch(ignoring('NoSuchKey'));
  }

  async #abortUploads(prefix: string): Promise<void> {
    for (let after = {}; ; ) {
      const query = { uploads: '', prefix, ...after };
      const page = await this.#client.sendForXml({ method: 'GET', query }, 'ListMultipartUploadsResult');
      for (const upload of childrenOf(page, 'Upload')) {
        const [key, uploadId] = [checked(textOf(upload, 'Key'), prefix), textOf(upload, 'UploadId')];
        await this.#client.send({ method: 'DELETE', key, query: { uploadId } }).catch(ignoring('NoSuchUpload'));
      }
      if (textOf(page, 'IsTruncated') !== 'true') return;
      after = { 'key-marker': textOf(page, 'NextKeyMarker'), 'upload-id-marker': textOf(page, 'NextUploadIdMarker') };
    }
  }

  async #removeObjects(prefix: string): Promise<void> {
    for (let after = {}; ; ) {
      const query = { 'list-type': '2', 'encoding-type': 'url', prefix, ...after };
      const page = await this.#client.sendForXml({ method: 'GET', query }, 'ListBucketResult');
      const keys = keysOf(page).map((key) => checked(key, prefix));
      for (const key of keys) if (NOT_FOR_XML.test(key)) await this.#remove(key);
      await this.#removeMany(
        prefix,
        keys.filter((key) => !NOT_FOR_XML.test(key)),
      );
      if (textOf(page, 'IsTruncated') !== 'true') return;
      after = { 'continuation-token': textOf(page, 'NextContinuationToken') };
    }
  }

  /** Removes up to 1,000 objects, which is also the most that a page lists. */
  async #removeMany(prefix: string, keys: string[]): Promise<void> {
    if (keys.length === 0) return;
    const objects = keys.map((key) => `<Object><Key>${escapeUTF8(key)}</Key></Object>`);
    const xml = `<Delete><Quiet>true</Quiet>${objects.join('')}</Delete>`;
    const headers = {
      'content-type': 'application/xml',
      'content-md5': createHash('md5').update(xml).digest('base64'),
    };
    const result = await this.#client.sendForXml(
      { method: 'POST', query: { delete: '' }, headers, body: textPayload(xml), slow: true },
      'DeleteResult',
    );
    // A 200 lists the objects that were not removed. A request for each is retried, or fails with the cause.
    for (const error of childrenOf(result, 'Error')) await this.#remove(checked(textOf(error, 'Key'), prefix));
  }

  async #explained<T>(verb: string, work: Promise<T>): Promise<T> {
    try {
      return await work;
    } catch (thrown) {
      throw this.#client.explain(verb, thrown);
    }
  }
}

/** Gives the keys of a page of objects. A server that was asked to URL-encode them says whether it did. */
function keysOf(page: XmlElement): string[] {
  const keys = childrenOf(page, 'Contents').map((object) => textOf(object, 'Key'));
  return textOf(page, 'EncodingType') === 'url'
    ? keys.map((key) => decodeURIComponent(key.replaceAll('+', ' ')))
    : keys;
}

/** Guards a delete against a server that lists more than it was asked for. */
function checked(key: string, prefix: string): string {
  if (!key.startsWith(prefix)) throw new Error(`the server listed ${JSON.stringify(key)}, which is outside ${prefix}`);
  return key;
}

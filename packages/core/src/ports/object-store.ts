/** An object that is being written. It appears under its key, in place of any older one, only when it is committed. */
export interface ObjectWriter {
  /** Resolves when the writer can take more. Call it one at a time, and leave the chunk unchanged afterwards. */
  write(chunk: Uint8Array): Promise<void>;
  commit(): Promise<void>;
  /** Discards what was written. It never rejects, and may follow a failed `write` or `commit`. */
  abort(): Promise<void>;
}

export interface WriteOptions {
  /** The media type, which a bucket keeps with the object. */
  type?: string | undefined;
  /** The commit resolves only once the object would survive a power cut. In a bucket it always does. */
  durable?: boolean | undefined;
  signal?: AbortSignal | undefined;
}

export interface ByteRange {
  offset: number;
  length: number;
}

/**
 * A folder or a bucket, which keeps saved bodies and finished results. A key is a relative path with `/` between its
 * segments, and nothing outside the store can be reached by one. A method rejects with a `StorageError` when the store
 * is full, away or refuses access, and with its subclass `ObjectError` when only that key cannot be used.
 */
export interface ObjectStore {
  /** The folder's absolute path or the `s3://` address. It holds no secret. */
  readonly location: string;
  create(key: string, options?: WriteOptions): ObjectWriter;
  /** Gives nothing if there is no such object. A range that passes the object's end gives fewer bytes. */
  read(key: string, range?: ByteRange): Promise<Buffer | undefined>;
  /** Removes one object, if it exists. */
  remove(key: string): Promise<void>;
  /** Removes every object whose key starts with `folder` and a slash, and any that was left half-written there. */
  removeFolder(folder: string): Promise<void>;
  close(): Promise<void>;
}

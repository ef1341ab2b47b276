// Reads a column one page at a time. hyparquet's own reader holds a whole row group, which may be the whole file.
// That reader also rounds decimals and timestamps. Its decoders are imported by path, so its version is pinned.
import { brotliDecompressSync, crc32, gunzipSync } from 'node:zlib';
import { UsageError } from '@fanfetch/core';
import type { ColumnMetaData, Compressors, DataReader, Encoding, PageHeader, SchemaElement } from 'hyparquet';
import { alpDecode } from 'hyparquet/src/alp.js';
import { parquetHeader } from 'hyparquet/src/column.js';
import { decompressPage } from 'hyparquet/src/datapage.js';
import { deltaBinaryUnpack, deltaByteArray, deltaLengthByteArray } from 'hyparquet/src/delta.js';
import { byteStreamSplit } from 'hyparquet/src/encoding.js';
import { readPlain } from 'hyparquet/src/plain.js';
import { readVarInt } from 'hyparquet/src/thrift.js';
import { decompressLz4, decompressLz4Raw, decompressZstd } from 'hyparquet-compressors';
import type { ParquetFile } from './file.ts';

/** hyparquet has Snappy itself. Node 20 has no zstd. */
const DECOMPRESSORS: Compressors = {
  GZIP: (bytes, length) => gunzipSync(bytes, { maxOutputLength: length + 1 }),
  BROTLI: (bytes, length) => brotliDecompressSync(bytes, { maxOutputLength: length + 1 }),
  ZSTD: (bytes) => decompressZstd(bytes),
  LZ4: decompressLz4,
  LZ4_RAW: decompressLz4Raw,
};
/** A page's header does not give its own length. It is mostly short, but may hold two whole values as statistics. */
const HEADER_BYTES = [2 ** 10, 2 ** 16, 2 ** 24];
const MAX_PAGE_VALUES = 2 ** 25;

/** A column that holds values, and no other columns. */
export interface Leaf {
  element: SchemaElement;
  maxDefinition: number;
  maxRepetition: number;
}

/** Each of a page's entries has two levels. Only one whose definition level is the highest also has a value. */
export interface Page {
  definitions: Uint32Array;
  repetitions: Uint32Array;
  /** Gives the next value, in its physical type. */
  nextValue(): unknown;
}

/** The data pages of one column in one row group. Throws a plain `Error` where the bytes make no sense. */
export function* pagesOf(file: ParquetFile, chunk: ColumnMetaData, leaf: Leaf): Generator<Page, undefined> {
  const { codec, data_page_offset: dataOffset } = chunk;
  if (codec === 'LZO') throw new UsageError(`${file.name} is compressed with LZO; write it with Snappy, gzip or zstd`);
  const unpack = (bytes: Uint8Array, length: number): DataReader => {
    file.checkSize(length);
    return readerOf(length === 0 ? new Uint8Array() : decompressPage(bytes, length, codec, DECOMPRESSORS));
  };
  let dictionary: ArrayLike<unknown> = [];
  let position = Number(chunk.dictionary_page_offset || dataOffset);
  const end = position + Number(chunk.total_compressed_size);
  for (let left = Number(chunk.num_values); left > 0; ) {
    const [header, headerLength] = readHeader(file, position, end);
    const body = file.read(position + headerLength, header.compressed_page_size);
    position += headerLength + body.length;
    if (header.crc !== undefined && crc32(body) !== header.crc >>> 0) throw new Error('a page fails its checksum');
    const { dictionary_page_header: words, data_page_header: v1, data_page_header_v2: v2 } = header;
    const count = (words ?? v1 ?? v2)?.num_values ?? 0;
    if (count < 0 || count > MAX_PAGE_VALUES) throw new Error(`a page claims ${count} values`);
    const size = header.uncompressed_page_size;
    const levels = (reader: DataReader, max: number, length?: number): Uint32Array =>
      max === 0 ? new Uint32Array(count) : readRuns(reader, 32 - Math.clz32(max), count, length);
    const page = (repetitions: Uint32Array, definitions: Uint32Array, values: DataReader, encoding: Encoding): Page => {
      left -= count;
      const defined = definitions.reduce((sum, level) => sum + (level === leaf.maxDefinition ? 1 : 0), 0);
      return { repetitions, definitions, nextValue: valueReader(values, encoding, defined, leaf.element, dictionary) };
    };

    if (words) {
      dictionary = decodeValues(unpack(body, size), 'PLAIN', count, leaf.element);
    } else if (v1) {
      const reader = unpack(body, size);
      yield page(levels(reader, leaf.maxRepetition), levels(reader, leaf.maxDefinition), reader, v1.encoding);
    } else if (v2) {
      // In version 2 the levels come first, and are never compressed.
      const { repetition_levels_byte_length: first, definition_levels_byte_length: second } = v2;
      const rest = body.subarray(first + second);
      yield page(
        levels(readerOf(body), leaf.maxRepetition, first),
        levels(readerOf(body.subarray(first)), leaf.maxDefinition, second),
        v2.is_compressed === false ? readerOf(rest) : unpack(rest, size - first - second),
        v2.encoding,
      );
    } else if (header.type !== 'INDEX_PAGE') {
      throw new Error('a page has no valid header');
    }
  }
}

function readerOf(bytes: Uint8Array): DataReader {
  return { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
}

function readHeader(file: ParquetFile, position: number, end: number): [header: PageHeader, length: number] {
  let cause: unknown;
  for (const length of HEADER_BYTES) {
    const reader = readerOf(file.read(position, Math.min(length, end - position)));
    try {
      return [parquetHeader(reader), reader.offset];
    } catch (error) {
      cause = error;
    }
  }
  throw new Error('a page has no valid header', { cause });
}

function valueReader(
  reader: DataReader,
  encoding: Encoding,
  count: number,
  element: SchemaElement,
  dictionary: ArrayLike<unknown>,
): () => unknown {
  let next = 0;
  if (count > 0 && encoding.endsWith('_DICTIONARY')) {
    const indexes = readRuns(reader, reader.view.getUint8(reader.offset++), count, 0);
    return () => dictionary[indexes[next++] as number];
  }
  const values = count === 0 ? [] : decodeValues(reader, encoding, count, element);
  return () => values[next++];
}

function decodeValues(
  reader: DataReader,
  encoding: Encoding,
  count: number,
  element: SchemaElement,
): ArrayLike<unknown> {
  const { type = 'BYTE_ARRAY', type_length: length } = element;
  switch (encoding) {
    case 'PLAIN':
      return readPlain(reader, type, count, length);
    case 'RLE':
      return Array.from(readRuns(reader, 1, count), Boolean);
    case 'BYTE_STREAM_SPLIT':
      return byteStreamSplit(reader, count, type, length);
    case 'ALP':
      return alpDecode(reader, count, type);
    case 'DELTA_BINARY_PACKED': {
      const numbers = type === 'INT32' ? new Int32Array(count) : new BigInt64Array(count);
      deltaBinaryUnpack(reader, count, numbers);
      return numbers;
    }
    case 'DELTA_BYTE_ARRAY':
    case 'DELTA_LENGTH_BYTE_ARRAY': {
      const arrays = new Array<Uint8Array>(count);
      (encoding === 'DELTA_BYTE_ARRAY' ? deltaByteArray : deltaLengthByteArray)(reader, count, arrays);
      return arrays;
    }
    default:
      throw new Error('a page has an unknown encoding');
  }
}

/**
 * Reads `count` numbers of `width` bits from runs that are repeated or bit-packed. Without `length`, the runs open with
 * their own. hyparquet's decoder trusts a run's count, so one damaged byte can make it exhaust the heap.
 */
function readRuns(reader: DataReader, width: number, count: number, length?: number): Uint32Array {
  const { view } = reader;
  if (width > 32) throw new Error(`a page has numbers of ${width} bits`);
  const end = length === undefined ? reader.offset + 4 + view.getUint32(reader.offset, true) : reader.offset + length;
  if (length === undefined) reader.offset += 4;
  const numbers = new Uint32Array(count);
  const range = 2 ** width;
  for (let filled = 0; filled < count; ) {
    const header = readVarInt(reader);
    const packed = (header & 1) === 1;
    const stop = Math.min(count, filled + (header >>> 1) * (packed ? 8 : 1));
    // `bits` holds what was read and not yet used, and `held` is two to the power of their number.
    let bits = 0;
    let held = 1;
    while (filled < stop) {
      for (; held < range; held *= 256) bits += view.getUint8(reader.offset++) * held;
      if (!packed) {
        numbers.fill(bits, filled, stop);
        filled = stop;
      } else {
        numbers[filled++] = bits & (range - 1);
        bits = Math.floor(bits / range);
        held /= range;
      }
    }
  }
  reader.offset = end;
  return numbers;
}

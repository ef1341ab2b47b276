/**
 * How results are kept in the store.
 *
 *     segment  _results/<namespace>/<batch>/<name>.ndjson.gz    blocks, one after the other
 *     block    a gzip member with one result on each line       in the order of their indexes
 *     pointer  o|f|s|c, @, the segment's name, and four numbers of fixed width in base 36
 *
 * A segment is thus an ordinary gzipped NDJSON file, and any block of it can be read by itself. It holds results as they
 * are shown, and none of the secrets of stored rows. In Redis, a pointer takes the place of its result.
 */
import { randomInt } from 'node:crypto';
import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import type { ByteRange, Result } from '@fanfetch/core';
import { RESULTS_FOLDER } from '@fanfetch/storage';
import { OUTCOME, RESULT_MARK } from '../storage/constants.ts';

/** As much as deflate looks back, so a larger block would hardly compress better. A larger result is a block by itself. */
const BLOCK_BYTES = 32 * 1024;
/** On web pages this level is twice as fast as the default, for a tenth more bytes. */
const GZIP_LEVEL = 3;

const NAME_LENGTH = 10;
/** The digits of a pointer's numbers. `size` is the power of two that the result's JSON fits in, by which Lua bounds a page. */
const DIGITS = { offset: 6, length: 6, line: 2, size: 1 } as const;

export interface Block extends ByteRange {
  segment: string;
}

export interface Pointer extends Block {
  line: number;
}

export interface Segment {
  content: Buffer;
  pointers: [index: string, pointer: string][];
}

interface Line {
  index: number;
  outcome: Result['outcome'];
  bytes: Buffer;
}

const base36 = (number: number, digits: number): string => number.toString(36).padStart(digits, '0');

/** The time and two random digits. Only one offloader at a time writes to a batch's folder. */
export function newSegmentName(): string {
  return base36(Date.now(), NAME_LENGTH - 2) + base36(randomInt(36 ** 2), 2);
}

/** A namespace may be `..`, so its leading dot is escaped. */
export function batchFolder(namespace: string, id: string): string {
  return `${RESULTS_FOLDER}/${namespace.replace(/^\./, '%2E')}/${id}`;
}

export function segmentKey(namespace: string, id: string, segment: string): string {
  return `${batchFolder(namespace, id)}/${segment}.ndjson.gz`;
}

/** Collects the results of one segment. */
export class SegmentBuilder {
  /** Of the results so far, before compression. */
  bytes = 0;
  readonly #lines: Line[] = [];

  add(result: Result): void {
    const bytes = Buffer.from(`${JSON.stringify(result)}\n`);
    this.#lines.push({ index: result.index, outcome: result.outcome, bytes });
    this.bytes += bytes.length;
  }

  /** Sorts the results by index, so that an export in input order goes through each segment once, from its start. */
  async build(name: string): Promise<Segment> {
    const members: Buffer[] = [];
    const pointers: Segment['pointers'] = [];
    let offset = 0;
    for (const lines of inBlocks(this.#lines.sort((a, b) => a.index - b.index))) {
      const member = await promisify(gzip)(Buffer.concat(lines.map(({ bytes }) => bytes)), { level: GZIP_LEVEL });
      const block = name + base36(offset, DIGITS.offset) + base36(member.length, DIGITS.length);
      for (const [line, { index, outcome, bytes }] of lines.entries()) {
        const place = block + base36(line, DIGITS.line) + base36(Math.ceil(Math.log2(bytes.length)), DIGITS.size);
        pointers.push([String(index), OUTCOME[outcome] + RESULT_MARK.pointer + place]);
      }
      members.push(member);
      offset += member.length;
    }
    return { content: Buffer.concat(members), pointers };
  }
}

function* inBlocks(lines: Line[]): Generator<Line[]> {
  let block: Line[] = [];
  let bytes = 0;
  for (const line of lines) {
    if (bytes > 0 && bytes + line.bytes.length > BLOCK_BYTES) {
      yield block;
      [block, bytes] = [[], 0];
    }
    block.push(line);
    bytes += line.bytes.length;
  }
  if (bytes > 0) yield block;
}

export function isPointer(stored: string): boolean {
  return stored[1] === RESULT_MARK.pointer;
}

/** About how many bytes a reader gets for a stored result, which may be a pointer. */
export function sizeOf(stored: string): number {
  return isPointer(stored) ? 2 ** Number.parseInt(stored.slice(-DIGITS.size), 36) : stored.length;
}

export function decodePointer(stored: string): Pointer {
  let at = 2;
  const take = (digits: number): string => {
    at += digits;
    return stored.slice(at - digits, at);
  };
  const number = (digits: number): number => Number.parseInt(take(digits), 36);
  const segment = take(NAME_LENGTH);
  return { segment, offset: number(DIGITS.offset), length: number(DIGITS.length), line: number(DIGITS.line) };
}

/** Gives the JSON of each result of a block. It rejects if the block is cut short or fails its checksum. */
export async function unpackBlock(member: Buffer): Promise<string[]> {
  const text = await promisify(gunzip)(member, { chunkSize: 2 * BLOCK_BYTES });
  if (text.length === 0) throw new Error('unexpected end of file');
  return text.toString().slice(0, -1).split('\n');
}

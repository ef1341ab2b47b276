// Turns Parquet's values into JSON's without loss. What a JSON number cannot hold exactly becomes text.
import { isUtf8 } from 'node:buffer';
import { isRecord } from '@fanfetch/core';
import type { SchemaElement } from 'hyparquet';
import { DEFAULT_PARSERS, parseFloat16 } from 'hyparquet/src/convert.js';
import { decodeVariantColumn } from 'hyparquet/src/variant.js';
import { quoteLongIntegers } from '../json.ts';

type Convert = (physical: never) => unknown;

/** The digits of a second in each unit of time. */
const DIGITS = { MILLIS: 3, MICROS: 6, NANOS: 9 } as const;
/** A double holds any decimal of this many digits exactly enough to print it again. */
const DOUBLE_DIGITS = 15;
const JULIAN_DAY_OF_1970 = 2_440_588n;
const DAY_NANOS = 86_400_000_000_000n;

/** A field's logical type, or else the converted type that older writers give. */
export function annotationOf({ logical_type, converted_type }: SchemaElement): string | undefined {
  return logical_type?.type ?? converted_type;
}

/** Whether a column holds bytes of no stated kind. They are given as base64. */
export function isBinary(element: SchemaElement): boolean {
  return element.type === 'BYTE_ARRAY' && annotationOf(element) === undefined;
}

/** Gives the function that converts a column's values. Within a variant, bytes are left for `fromVariant`. */
export function converterFor(element: SchemaElement, inVariant: boolean, warn: (problem: string) => void): Convert {
  const { type, logical_type: logical, converted_type: converted } = element;
  const annotation = annotationOf(element) ?? '';
  const digits = logical && 'unit' in logical ? DIGITS[logical.unit] : converted?.endsWith('MILLIS') ? 3 : 6;
  const text = (bytes: Uint8Array): string => {
    const decoded = bufferOf(bytes).toString();
    if (decoded.includes('\ufffd') && !isUtf8(bytes)) warn('has bytes that are not UTF-8, which were replaced');
    return decoded;
  };

  if (['STRING', 'UTF8', 'ENUM'].includes(annotation)) return text;
  if (annotation === 'JSON') return (bytes: Uint8Array) => parseJson(text(bytes));
  if (annotation === 'UUID') return DEFAULT_PARSERS.uuidFromBytes;
  if (annotation === 'FLOAT16') return (bytes: Uint8Array) => finite(parseFloat16(bytes) as number);
  if (annotation === 'INTERVAL') return interval;
  if (annotation === 'DATE') return date;
  if (annotation === 'DECIMAL') return decimalConverter(logical?.type === 'DECIMAL' ? logical : element);
  if (annotation.startsWith('TIMESTAMP')) {
    const zone = logical?.type === 'TIMESTAMP' && !logical.isAdjustedToUTC ? '' : 'Z';
    return (count: bigint) => timestamp(count, digits, zone);
  }
  if (annotation.startsWith('TIME')) return (count: bigint | number) => timeOfDay(BigInt(count), digits);
  const unsigned = logical?.type === 'INTEGER' ? !logical.isSigned : annotation.startsWith('UINT');
  switch (type) {
    case 'BOOLEAN':
      return Boolean;
    case 'INT32':
      return (value: number) => (unsigned ? value >>> 0 : value);
    case 'INT64':
      return (value: bigint) => integer(unsigned ? BigInt.asUintN(64, value) : value);
    case 'INT96':
      return (value: bigint) =>
        timestamp(((value >> 64n) - JULIAN_DAY_OF_1970) * DAY_NANOS + BigInt.asUintN(64, value), 9, 'Z');
    case 'FLOAT':
      return float;
    case 'DOUBLE':
      return finite;
    default:
      return inVariant ? (bytes: Uint8Array) => bytes : base64;
  }
}

const VARIANT_PARSERS = {
  ...DEFAULT_PARSERS,
  dateFromDays: date,
  timestampFromMicroseconds: (count: bigint) => timestamp(count, 6, 'Z'),
  timestampFromNanoseconds: (count: bigint) => timestamp(count, 9, 'Z'),
};

/**
 * The value of a variant, from its stored fields. Unlike a column's, a decimal in it may be rounded to a double, and a
 * timestamp taken for UTC.
 */
export function fromVariant(fields: unknown): unknown {
  const plain = (value: unknown): unknown => {
    if (typeof value === 'bigint') return integer(value);
    if (typeof value === 'number') return finite(value);
    if (value instanceof Uint8Array) return base64(value);
    if (Array.isArray(value)) return value.map(plain);
    if (isRecord(value)) return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, plain(inner)]));
    return value ?? null;
  };
  return plain(decodeVariantColumn(fields, VARIANT_PARSERS));
}

function bufferOf(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

function base64(bytes: Uint8Array): string {
  return bufferOf(bytes).toString('base64');
}

/** Text that is not valid JSON stays as it is. */
function parseJson(text: string): unknown {
  try {
    return JSON.parse(quoteLongIntegers(text));
  } catch {
    return text;
  }
}

function integer(value: bigint): number | string {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : String(value);
}

function finite(value: number): number | string {
  return Number.isFinite(value) ? value : String(value);
}

/** The shortest decimal that is the same 32-bit float: 0.1, and not 0.10000000149011612. */
function float(value: number): number | string {
  for (let digits = 6; digits <= 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return finite(short);
  }
  return finite(value);
}

function decimalConverter({ scale = 0, precision = Infinity }: Pick<SchemaElement, 'scale' | 'precision'>): Convert {
  if (scale < 0 || scale > Math.min(precision, 1000)) throw new Error(`a decimal has the scale ${scale}`);
  return (stored: number | bigint | Uint8Array) => {
    const unscaled =
      typeof stored === 'object'
        ? BigInt.asIntN(stored.length * 8, BigInt(`0x0${bufferOf(stored).toString('hex')}`))
        : BigInt(stored);
    if (scale === 0) return integer(unscaled);
    const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
    const text = `${unscaled < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
    return precision <= DOUBLE_DIGITS ? Number(text) : text;
  };
}

function date(days: number): string {
  return new Date(days * 86_400_000).toJSON()?.slice(0, -14) ?? beyondCalendar(BigInt(days), 32);
}

/** An ISO time with 3, 6 or 9 digits after the second, as few as hold it. `count` is in units of 10^-`digits` seconds. */
function timestamp(count: bigint, digits: number, zone: string): string {
  const perSecond = 10n ** BigInt(digits);
  const fraction = ((count % perSecond) + perSecond) % perSecond;
  const seconds = new Date(Number((count - fraction) / perSecond) * 1000).toJSON()?.slice(0, -4);
  if (seconds === undefined) return beyondCalendar(count, 64);
  const decimals = String(fraction).padStart(digits, '0');
  return seconds + decimals.slice(0, 3) + decimals.slice(3).replace(/(?:000)+$/, '') + zone;
}

/** A time that no calendar date stands for is given as its number. DuckDB writes infinity as the largest one. */
function beyondCalendar(count: bigint, bits: number): string {
  const largest = 2n ** BigInt(bits - 1) - 1n;
  return count === largest ? 'infinity' : count === -largest ? '-infinity' : String(count);
}

function timeOfDay(count: bigint, digits: number): string {
  const time = timestamp(count, digits, '');
  return time.startsWith('1970-01-02T00') ? `24${time.slice(13)}` : time.slice(11);
}

/** An ISO duration, from three counts: of months, days and milliseconds. */
function interval(bytes: Uint8Array): string {
  const counts = bufferOf(bytes);
  return `P${counts.readUInt32LE(0)}M${counts.readUInt32LE(4)}DT${counts.readUInt32LE(8) / 1000}S`;
}

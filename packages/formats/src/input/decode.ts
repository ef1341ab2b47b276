import { isAscii, isUtf8 } from 'node:buffer';
import type { Decoder } from './code-page.ts';
import type { ReadContext } from './reader.ts';
import { peek } from './reader.ts';

/** First bytes, in hex, that identify an encoding: a byte-order mark, or the zero bytes of two ASCII characters. */
const SIGNATURES: [RegExp, string][] = [
  [/^(?:fffe0000|..000000)/, 'utf-32le'],
  [/^(?:0000feff|000000(?!00))/, 'utf-32be'],
  [/^(?:fffe|(?:(?!00)..00){2})/, 'utf-16le'],
  [/^(?:feff|(?:00(?!00)..){2})/, 'utf-16be'],
  [/^efbbbf/, 'utf-8'],
];
const XML_ENCODING = /^\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)/;

/**
 * Decodes a file. The encoding is its byte-order mark's, else the user's, else UTF-8 as long as the bytes are valid.
 */
export async function* decode(bytes: AsyncIterable<Buffer>, context: ReadContext): AsyncGenerator<string> {
  const [seen, whole] = await peek(bytes, (chunks) => Buffer.concat(chunks).length >= 4);
  const head = Buffer.concat(seen).subarray(0, 200);
  const encoding = SIGNATURES.find(([pattern]) => pattern.test(head.toString('hex')))?.[1] ?? context.encoding;
  const declared = XML_ENCODING.exec(head.toString('latin1'))?.[1];
  const chunks =
    encoding === undefined || /^utf-?8$/i.test(encoding)
      ? decodeUtf8(whole, context, encoding !== undefined, /^utf/i.test(declared ?? '') ? undefined : declared)
      : decodeAs(whole, encoding);
  // Remove byte-order marks everywhere, since files joined by `cat` have them in the middle too.
  for await (const text of chunks) yield text.replaceAll('\ufeff', '');
}

/** `decode` for a file that is already in memory. */
export async function decodeText(bytes: Buffer, context: ReadContext): Promise<string> {
  async function* whole(): AsyncGenerator<Buffer> {
    yield bytes;
  }
  let text = '';
  for await (const piece of decode(whole(), context)) text += piece;
  return text;
}

async function* decodeAs(bytes: AsyncIterable<Buffer>, encoding: string): AsyncGenerator<string> {
  const decoder = (await import('./code-page.ts')).decoderFor(encoding);
  for await (const chunk of bytes) yield decoder.write(chunk);
  yield decoder.end() ?? '';
}

/**
 * Decodes UTF-8, and falls back to the declared or a guessed encoding if the bytes are not valid. An XML declaration
 * counts only then, because it is often left unchanged when a file is converted.
 */
async function* decodeUtf8(
  bytes: AsyncIterable<Buffer>,
  { name, notify }: ReadContext,
  certain: boolean,
  declared: string | undefined,
): AsyncGenerator<string> {
  let proven = certain;
  let legacy: Decoder | undefined;
  for await (const chunk of wholeCharacters(bytes)) {
    if (legacy === undefined && isUtf8(chunk)) {
      proven ||= !isAscii(chunk);
      yield chunk.toString();
      continue;
    }
    if (legacy === undefined) {
      const { decoderFor, guessCodePage } = await import('./code-page.ts');
      proven ||= declared === undefined && isMostlyUtf8(chunk);
      if (proven) {
        notify(`${name} is UTF-8 but for some bytes, which were read as windows-1252`);
        yield repairStrayBytes(chunk, decoderFor('windows-1252'));
        continue;
      }
      const encoding = declared ?? guessCodePage(chunk);
      if (declared === undefined) notify(`${name} is not UTF-8 and was read as ${encoding}; --encoding names another`);
      legacy = decoderFor(encoding);
    }
    yield legacy.write(chunk);
  }
  yield legacy?.end() ?? '';
}

/** Moves what may be the start of a UTF-8 character from the end of a chunk to the next one. */
async function* wholeCharacters(bytes: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let carried: Buffer = Buffer.alloc(0);
  for await (const next of bytes) {
    const chunk = carried.length === 0 ? next : Buffer.concat([carried, next]);
    const tail = chunk.toString('latin1', Math.max(0, chunk.length - 3));
    const open = /(?:[\xc2-\xdf]|[\xe0-\xef][\x80-\xbf]?|[\xf0-\xf4][\x80-\xbf]{0,2})$/.exec(tail)?.[0].length ?? 0;
    carried = chunk.subarray(chunk.length - open);
    yield chunk.subarray(0, chunk.length - open);
  }
  yield carried;
}

const HIGH_BYTES = /[\x80-\xff]+/g;

function isMostlyUtf8(chunk: Buffer): boolean {
  const stretches = chunk.toString('latin1').match(HIGH_BYTES) ?? [];
  return stretches.filter((stretch) => isUtf8(Buffer.from(stretch, 'latin1'))).length * 2 >= stretches.length;
}

function repairStrayBytes(chunk: Buffer, fallback: Decoder): string {
  return chunk.toString('latin1').replace(HIGH_BYTES, (stretch) => {
    const bytes = Buffer.from(stretch, 'latin1');
    return isUtf8(bytes) ? bytes.toString() : fallback.write(bytes);
  });
}

import { EncodingSniffer } from './sniffer.ts';

export interface DecodedText {
  text: string;
  /** A WHATWG name. */
  encoding: string;
}

/** A whole body as text, in the encoding that `EncodingSniffer` finds and without its byte-order mark. */
export async function decodeBody(bytes: Uint8Array, contentType: string | undefined): Promise<string> {
  return (await decodeDocument(bytes, contentType)).text;
}

/** `decodeBody`, together with the encoding that it found. */
export async function decodeDocument(bytes: Uint8Array, contentType: string | undefined): Promise<DecodedText> {
  const sniffer = new EncodingSniffer(contentType);
  sniffer.write(bytes);
  const encoding = sniffer.encoding();
  const decode = await loadDecoder(encoding);
  const text = decode(bytes);
  return { text: text.startsWith('\ufeff') ? text.slice(1) : text, encoding };
}

/** Decodes a whole text, or any piece of one that starts and ends between characters. A byte-order mark is kept. */
export type Decoder = (bytes: Uint8Array) => string;

/** Encodings that iconv-lite decodes. Node lacks ISO-8859-16, and its EUC-KR and Big5 lack the web's extensions. */
const NEEDS_ICONV: ReadonlySet<string> = new Set(['big5', 'euc-kr', 'iso-8859-16']);

/** Loads the decoder for `encoding`, which is a WHATWG name as `EncodingSniffer` gives it. */
export async function loadDecoder(encoding: string): Promise<Decoder> {
  if (encoding === 'utf-8') return (bytes) => asBuffer(bytes).toString();
  if (encoding === 'x-user-defined')
    return (bytes) =>
      asBuffer(bytes)
        .toString('latin1')
        .replace(/[^\0-\x7f]/g, toPrivateUse);
  if (NEEDS_ICONV.has(encoding)) {
    const { default: iconv } = await import('iconv-lite');
    return (bytes) => iconv.decode(asBuffer(bytes), encoding);
  }
  // Decode GBK as its superset GB18030, as browsers do.
  const decoder = new TextDecoder(encoding === 'gbk' ? 'gb18030' : encoding, { ignoreBOM: true });
  // Decode in stream mode: otherwise Node 20 reads windows-1252 as Latin-1, and loses € and curly quotes.
  return (bytes) => decoder.decode(bytes, { stream: true }) + decoder.decode();
}

/** The bytes as a `Buffer`, without copying them. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

function toPrivateUse(byte: string): string {
  return String.fromCharCode(0xf700 + byte.charCodeAt(0));
}

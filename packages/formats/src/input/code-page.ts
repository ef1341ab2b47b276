import { UsageError } from '@fanfetch/core';
import iconv from 'iconv-lite';

const RUSSIAN_WORD = /^\p{P}*(?:\p{sc=Cyrl}\p{Ll}*|[А-ЯЁ]+|№)\p{P}*$/u;
/** Matches pairs of high bytes, which is all that Korean and simplified Chinese use as commonly written. */
const HIGH_PAIRS = /^(?:[\xa1-\xfe]{2})+$/;

/**
 * Guesses a legacy encoding from how the runs of non-ASCII bytes decode in each. Statistical detectors are no use here:
 * they need paragraphs, and take any list of URLs with a few names in it for Latin-1.
 */
export function guessCodePage(bytes: Buffer): string {
  const stretches = (encoding: string): string[] => iconv.decode(bytes, encoding).match(/\P{ASCII}+/gu) ?? [];
  const mostly = (texts: string[], pattern: RegExp): boolean =>
    texts.filter((text) => pattern.test(text)).length >= texts.length * 0.9;
  const raw = stretches('latin1');

  const japanese = stretches('shift_jis');
  if (mostly(japanese, /^[^\ufffd]+$/) && japanese.some((text) => /[ぁ-ヿ]{2}|[\x80-\uffff]{3}/.test(text))) {
    if (raw.some((text) => /[\x81-\x83\x88-\x90]/.test(text))) return 'shift_jis';
  }
  if (raw.filter((text) => text.length >= 3).length * 4 < raw.length) return 'windows-1252';
  if (mostly(stretches('windows-1251'), RUSSIAN_WORD)) return 'windows-1251';
  if (!mostly(raw, HIGH_PAIRS)) return 'windows-1252';
  return mostly(stretches('euc-kr'), /^[가-힣\p{P}]+$/u) ? 'euc-kr' : 'gbk';
}

export interface Decoder {
  write(bytes: Buffer): string;
  end(): string | undefined;
}

export function decoderFor(label: string): Decoder {
  // Read Latin-1 and ASCII as windows-1252, as a browser does: such files hold its quotes and euro sign.
  const encoding: string = /^(?:iso-?8859-1|latin-?1|(?:us-)?ascii|ansi)$/i.test(label) ? 'windows-1252' : label;
  if (!iconv.encodingExists(encoding)) {
    throw new UsageError(
      `unknown encoding "${label}"; --encoding takes names such as utf-8, windows-1251 or shift_jis`,
    );
  }
  return iconv.getDecoder(encoding);
}

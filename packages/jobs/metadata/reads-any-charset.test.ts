import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { inChunks, processPage } from '../../../test/support/process-page.ts';
import { HtmlProcessor } from './html-processor.ts';

const pageWith = (title: string, declaration = '') =>
  `<title>${title}</title>${declaration}<meta name=description content="${title}"><body><p>${title}`;
const declared = (title: string, charset: string) =>
  iconv.encode(pageWith(title, `<meta charset=${charset}>`), charset);
const latin1 = (text: string) => Buffer.from(text, 'latin1');
/** Its bytes include `<` and `"`. */
const JIS = '\x1b$B<B$"\x1b(B';
const LONG_STYLE = `<style>${'a{}'.repeat(100_000)}</style>`;

test.each([
  ['windows-1251 in a meta tag after the title', declared('Привет', 'windows-1251'), 'Привет'],
  ['Shift_JIS', declared('表示ソフト', 'shift_jis'), '表示ソフト'],
  ['GBK', declared('中文标题', 'gbk'), '中文标题'],
  ['EUC-KR', declared('똠방각하', 'euc-kr'), '똠방각하'],
  ['ISO-2022-JP in a meta tag', latin1(pageWith(JIS, '<meta charset=iso-2022-jp>')), '実あ'],
  ['ISO-2022-JP with a long head', latin1(pageWith(JIS, `<meta charset=iso-2022-jp>${LONG_STYLE}`)), '実あ'],
  ['ISO-2022-JP in the header', latin1(pageWith(JIS)), '実あ', 'iso-2022-jp'],
  ['UTF-16LE with a mark', iconv.encode(pageWith('㰾😀'), 'utf-16le', { addBOM: true }), '㰾😀'],
  ['UTF-16BE in the header', iconv.encode(pageWith('㰾😀'), 'utf-16be'), '㰾😀', 'utf-16be'],
  ['a UTF-8 mark against the header', Buffer.from(`\ufeff${pageWith('é')}`), 'é', 'latin1'],
  ['undeclared UTF-8', Buffer.from(pageWith('é語😀')), 'é語😀'],
  ['undeclared windows-1252', latin1(pageWith('\x93\x80 5\x94')), '“€ 5”'],
  ['a byte that is not UTF-8 in the head', latin1(pageWith('\xc3\xa9', `${LONG_STYLE}<!--\xff-->`)), 'Ã©'],
  ['such a byte after the stop', latin1(`${pageWith('\xc3\xa9')}\xff`), 'é'],
  ['a meta tag after the stop', Buffer.from(`${pageWith('é')}<meta charset=gbk>`), 'é'],
])('%s, in any chunks', async (_, bytes, title, charset?: string) => {
  const headers = { 'content-type': charset ? `text/html; charset=${charset}` : 'text/html' };
  const sizes = fc.array(fc.integer({ min: 1, max: Math.ceil(bytes.length / 8) }), { minLength: 4 });
  const property = fc.asyncProperty(sizes, async (chunkSizes) => {
    const { data } = await processPage(new HtmlProcessor(), inChunks(bytes, chunkSizes), headers);
    expect(data).toMatchObject({ title, description: title });
  });
  await fc.assert(property, { seed: 1, numRuns: 30, examples: [[[]], [[bytes.length < 1000 ? 1 : 1000]]] });
});

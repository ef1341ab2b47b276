// Nothing here is timed, but at these sizes quadratic work would outlast the test's time limit many times over.
import { expect, test } from 'vitest';
import { inChunks, processPage } from '../../../test/support/process-page.ts';
import { HtmlProcessor } from './html-processor.ts';

const MB = 1024 * 1024;
const read = (body) => processPage(new HtmlProcessor(), body);
const fill = (unit: string, size = 2 * MB) => unit.repeat(size / unit.length);

test.each([
  ['50,000 nested elements', '<div>'.repeat(50_000)],
  ['50,000 nested SVG elements', `<svg>${'<g>'.repeat(50_000)}${'</x>'.repeat(50_000)}</svg>`],
  ['50,000 nested templates', '<template>'.repeat(50_000) + '</template>'.repeat(50_000)],
  ['a huge attribute', `<img src="${fill('a>')}">`],
  ['a huge tag name', `<${fill('a')}>`],
  ['countless attributes', `<meta ${fill('a=b c ')}>`],
  ['tags within a tag', `${fill('<link a="b" ')}>`],
  ['brackets in values', fill('<meta a=">">')],
  ['a tag of white space', `<p a${fill(' ')}>`],
  ['a comment of dashes', `<!--${fill('-')}>`],
  ['a script of escapes', `<script>${fill('<!--<script>-->')}</script>`],
  ['stray brackets', fill('< ')],
  ['blank descriptions', `<meta name=description content="${fill('&#032', 60_000)}">`.repeat(30)],
  ['a refresh of white space', `<meta http-equiv=refresh content="0${fill(' ', 60_000)}">`.repeat(30)],
  ['deep JSON-LD', `<script type=application/ld+json>${fill('[', MB / 4)}${fill(']', MB / 4)}</script>`],
  ['JSON-LD of white space', `<script type=application/ld+json>${fill(' \n/')}</script>`],
])('the title is found after %s', async (_, markup) => {
  const bytes = Buffer.from(`<p>Text${markup}<title>Found</title>`);
  for (const sizes of [[], [200]]) expect((await read(inChunks(bytes, sizes))).data.title).toBe('Found');
});

test('huge values are cut, with a warning', async () => {
  const { data, warnings } = await read(`<title>${fill('t')}</title><meta name=description content=${fill('d')}>`);
  expect([data.title?.length, data.description?.length]).toEqual([65_536, 65_536]);
  expect(warnings).toEqual([
    "the page's title is too long, and was cut",
    "the page's description is too long, and was cut",
  ]);
});

function* endless(start: string, unit: string) {
  yield Buffer.from(start);
  for (const chunk = Buffer.from(fill(unit, 65_536)); ; ) yield chunk;
}

test.each(['<p>', '<title>', '<!--', '<meta content="', '<script type=application/ld+json>'])(
  'an endless body after %s ends as too_large',
  async (start) => {
    await expect(read(endless(start, 'text'))).rejects.toMatchObject({ code: 'too_large' });
  },
);

test('an endless body after a whole head is not read', async () => {
  const { data } = await read(endless('<title>Title</title><meta name=description content=About><body>', '<p>a'));
  expect(data.title).toBe('Title');
});

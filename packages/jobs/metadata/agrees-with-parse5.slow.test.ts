import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { loadCorpus } from '../../../test/support/corpus.ts';
import { inChunks, PAGE_URL, processPage } from '../../../test/support/process-page.ts';
import { referenceMetadata } from '../../../test/support/reference-metadata.ts';
import { HtmlProcessor } from './html-processor.ts';

const UTF8 = { 'content-type': 'text/html; charset=utf-8' };

async function fieldsOf(bytes, sizes) {
  const { data } = await processPage(new HtmlProcessor(), inChunks(bytes, sizes), UTF8);
  const { source: _source, timestamp: _timestamp, ...fields } = data;
  return fields;
}

const corpus = loadCorpus();

describe.skipIf(!corpus)('on saved pages', () => {
  test('the corpus is whole', () => expect(corpus).toHaveLength(130));

  test.each(corpus ?? [])('$name gives what a full parse gives', async ({ bytes }) => {
    const expected = referenceMetadata(bytes.toString(), PAGE_URL);
    expect(await fieldsOf(bytes, [65_536])).toEqual(expected);
    expect(await fieldsOf(bytes, [1, 1459, 7, 4096])).toEqual(expected);
  });
});

describe('on tag soup', () => {
  const oneOf = (list: string) => fc.constantFrom(...list.split('|'));
  const word = fc.oneof(
    fc.nat(999).map((n) => `w${n}`),
    oneOf(' |\n|\r\n|é|語|&amp;|&amp;lt;|&#32;|&notit;|&copy=|&#x93;|a, b|/x|<|>|\0'),
  );
  const value = fc.array(word, { maxLength: 3 }).map((words) => words.join(''));
  const attribute = (name: string, values: fc.Arbitrary<string>) =>
    fc
      .tuple(oneOf(' | | |\n|/| / '), fc.boolean(), oneOf('=|=|=| = |=\n'), oneOf(`"|"|'|`), values)
      .map(
        ([gap, upper, equals, quote, text]) =>
          gap + (upper ? name.toUpperCase() : name) + equals + quote + text + quote,
      );
  const noise = oneOf(`|||| x| x=">"| x='<title>'| ="| x=a"b| "| x=| content| x="1"y='2'|/`);
  const tag = (name: string, ...attributes: fc.Arbitrary<string>[]) =>
    fc.tuple(noise, ...attributes, noise).map((parts) => `<${name}${parts.join('')}>`);
  const source = oneOf(
    'description|Description|keywords|og:title|OG:Title|twitter:title|og:description|twitter:description|og:image|viewport',
  );

  const candidate = fc.oneof(
    fc.tuple(tag('title'), value, oneOf('</title>|</title>|</TITLE >|</title/>|</titles>')).map((all) => all.join('')),
    tag('meta', attribute('name', source), attribute('content', value)),
    tag('META', attribute('content', value), attribute('property', source)),
    tag('link', attribute('rel', oneOf('canonical|icon|Canonical x')), attribute('href', value)),
    tag('base', attribute('href', oneOf('/base/|//other.test/|'))),
    tag('html', attribute('lang', value)),
    fc
      .tuple(tag('script', attribute('type', oneOf('application/ld+json|application/LD+JSON|module'))), fc.nat(99))
      .map(([opener, n]) => `${opener}{"headline":"h${n}","description":"d${n}"}</script>`),
  );
  const comments = oneOf('<!--|-->|--!>|<!-->|<!--->|<!--!>|--|<!|<?|</ |</>|<!doctype html>|<![CDATA[|]]>|>|<|"|\'');
  const scripts = oneOf('<script>|</script>|</script>|<script><!--|<SCRIPT |</script |</scripts>|<script/>|-->');
  const rawText = fc
    .tuple(oneOf('<|</|</'), oneOf('style|noscript|textarea|xmp|iframe|noembed|noframes|title'))
    .map(([opener, name]) => `${opener}${name}>`);
  // Children come with their root. Outside one, `<g>` would be an HTML element, and those the scanner does not track.
  const nesting = fc.oneof(
    oneOf('<svg>|<svg><g>|<svg><foreignObject>|<svg><desc>|<math>|<math><mi>|<math><annotation-xml>').map(
      (tags) => `</x>${tags}`,
    ),
    oneOf(
      '</x><math><annotation-xml encoding="text/html">|</x><div><svg><g></div>|<svg/>|<title/>|<template>|</template>',
    ),
    oneOf('</svg>|</svg>|</math>|</g>|</foreignObject>|</desc>|</mi>|</annotation-xml>'),
  );
  const plain = fc.oneof(
    oneOf('<body>|<head>|</head>|</body>|<br>|</p>|<p></p>|<font color=red></font>'),
    tag('img'),
    word,
  );

  const soupOf = (...parts: fc.Arbitrary<string>[]) =>
    fc
      .tuple(
        // Before the first text and after it, the scanner crosses markup with different patterns.
        oneOf('<x>text</x>|<html lang=en><meta property=og:site_name content=s>'),
        fc.array(fc.oneof(candidate, candidate, plain, ...parts), { maxLength: 25, size: 'max' }),
      )
      .map(([start, all]) => start + all.join(''));
  const sizes = fc.array(fc.integer({ min: 1, max: 60 }), { minLength: 1 });

  test.each([
    ['comments and scripts', soupOf(comments, scripts)],
    ['raw text', soupOf(rawText)],
    ['SVG, MathML and templates', soupOf(nesting, nesting, nesting)],
    ['all of them', soupOf(comments, scripts, rawText, nesting, nesting)],
  ])('%s, in any chunks, give what a full parse gives', async (_, soup) => {
    const agrees = fc.asyncProperty(soup, sizes, async (markup, chunkSizes) => {
      const expected = referenceMetadata(markup, PAGE_URL);
      expect(await fieldsOf(Buffer.from(markup), [])).toEqual(expected);
      expect(await fieldsOf(Buffer.from(markup), chunkSizes)).toEqual(expected);
    });
    await fc.assert(agrees, { seed: 1, numRuns: 500 });
  });
});

import { UsageError } from '@fanfetch/core';
import { describe, expect, test } from 'vitest';
import { scrape } from '../../../test/support/scrape.ts';

const select = async (page, spec) => (await scrape({ '/': page }, { select: spec }))[0];
const ld = (json) =>
  `<script type="application/ld+json">${typeof json === 'string' ? json : JSON.stringify(json)}</script>`;

describe('a type', () => {
  const price = { selector: 'b', type: 'number' };

  test('goes by the locale, the nearest lang, a meta tag or the header', async () => {
    const pages = [
      '<html lang=en><p lang=de><b>1.299</b>',
      '<meta property=og:locale content=de_DE><b>1.299</b>',
      { body: '<b>1.299</b>', headers: { 'content-language': 'de' } },
    ];
    for (const page of pages) {
      const { data, warnings } = await select(page, { fields: { price, english: { ...price, locale: 'en' } } });
      expect([data, warnings]).toEqual([{ price: 1299, english: 1.299 }, []]);
    }
  });

  test('gives null and one warning for the values that it cannot read', async () => {
    const { data, warnings } = await select('<p><b>5</b><p><b>Ask</b><p><b>Sold</b>', { each: 'p', fields: { price } });
    expect(data.items).toEqual([{ price: 5 }, { price: null }, { price: null }]);
    expect(warnings).toEqual(['the field "price" is not a number in 2 of 3 items ("Ask")']);
  });

  test('fails the page if a required value cannot be read', async () => {
    const { error } = await select('<b>Ask</b>', { fields: { price: { ...price, required: true } } });
    expect(error.message).toBe('the required field "price" is not a number ("Ask")');
  });

  test('applies to lists, fallbacks and attributes that are true by being there', async () => {
    const { data } = await select('<i>Sale</i><b>0</b><b>x</b><input checked><input id=off>', {
      fields: {
        all: { ...price, all: true },
        second: { ...price, selector: ['i', 'b'] },
        on: { selector: 'input@checked', type: 'boolean' },
        off: { selector: '#off@checked', type: 'boolean' },
      },
    });
    expect(data).toEqual({ all: [0, null], second: 0, on: true, off: false });
  });
});

test('a pattern keeps its first group, from the first element that it matches', async () => {
  const { data, warnings } = await select('<li>Weight: 2 kg<li>SKU: A-1<li>SKU: B-2', {
    fields: {
      sku: { selector: 'li', pattern: '(?i)sku: (\\w\\-\\d)' },
      all: { selector: 'li', pattern: '\\p{Lu}-\\d', all: true },
      grams: { selector: 'li', pattern: '(\\d+) g|(\\d+) kg', type: 'integer' },
      none: { selector: 'li', pattern: 'EAN' },
    },
  });
  expect(data).toEqual({ sku: 'A-1', all: ['A-1', 'B-2'], grams: 2, none: null });
  expect(warnings).toEqual(['the field "none" does not match its pattern ("Weight: 2 kg")']);
});

describe('json', () => {
  const sku = { selector: 'script', json: 'sku' };

  test.each([
    ld({ name: 'Site' }) + ld('{"sku": broken') + ld({ sku: 'A' }),
    ld({ '@graph': [{ name: 'Site' }, { sku: 'A' }] }),
    ld([{ name: 'Site' }, { sku: 'A' }]),
    ld('<!-- {"sku": "A"} -->'),
    ld('//<![CDATA[\n{"sku": "A"}\n//]]>'),
    ld('/*<![CDATA[*/ {"about": "two\nlines", "sku": "A",} /*]]>*/'),
    `<script>// var old = {sku: 'Z'}\nvar a = [1], s = "= {sku: 1}"; window.x = {on: !0, u: undefined, sku: 'A' /* } */};</script>`,
    '<script>$(function () { if (a[0]) { init({"sku": "A"}); } })</script>',
    `<script>window.state = JSON.parse("{\\"sku\\":\\"A\\"}")</script>`,
  ])('is found in %s', async (html) => {
    expect(await select(html, { fields: { sku } })).toMatchObject({ data: { sku: 'A' }, warnings: [] });
  });

  test('that is broken gives a warning, and none of its parts', async () => {
    const { data, warnings } = await select(ld('{"a" 1, "part": {"sku": "Z"}}'), { fields: { sku } });
    expect([data, warnings]).toEqual([{ sku: null }, [expect.stringContaining('has JSON that is not valid')]]);
  });

  test('keeps its values, and works with the other keys', async () => {
    const product = '{"id": 9007199254740993, "offers": [{"price": "1.50", "state": "x/New"}, {"price": 2}]}';
    const { data, warnings } = await select(`${ld(product)}<p data-x='{"n": 0}'>state: {"n": 7}; more`, {
      fields: {
        id: { selector: 'script', json: 'id' },
        offer: { selector: 'script', json: 'offers[1]' },
        prices: { selector: 'script', json: 'offers[].price', type: 'number', all: true },
        state: { selector: 'script', json: 'offers[0].state', pattern: '/(\\w+)' },
        cut: { selector: 'p', pattern: 'state: (.*);', json: 'n' },
        attribute: { selector: 'p@data-x', json: 'n', required: true },
      },
    });
    const offer = { price: 2 };
    expect(data).toEqual({ id: '9007199254740993', offer, prices: [1.5, 2], state: 'New', cut: 7, attribute: 0 });
    expect(warnings).toEqual([]);
  });
});

test.each([
  [{ fields: { a: { selector: 'b', type: 'float' } } }, 'fields.a.type must be one of number, integer, boolean, date'],
  [{ fields: { a: { selector: 'b', pattern: '(' } } }, 'fields.a.pattern is not valid'],
  [{ fields: { a: { selector: 'b', json: '@type' } } }, 'fields.a.json is not valid JMESPath'],
  [{ fields: { a: { selector: 'b', type: 'date', locale: 'british' } } }, 'fields.a.locale is not a known language'],
  [{ fields: { a: { type: 'date', fields: { b: 'b' } } } }, 'fields.a.type does not go with "fields"'],
  [{ follow: { fields: { a: 'b' } } }, 'follow.link must be a selector'],
  [{ follow: { link: 'a', fields: { a: 'b[' } } }, 'follow.fields.a is not a valid selector'],
  [{ fields: { a: 'b' }, follow: { link: 'a', fields: { a: 'i' } } }, 'follow.fields.a has the name of fields.a'],
])('%j is refused', async (spec, message) => {
  const thrown = await select('', spec).catch((error) => error);
  expect(thrown).toBeInstanceOf(UsageError);
  expect(thrown.message).toContain(message);
});

import { UsageError } from '@fanfetch/core';
import { describe, expect, test } from 'vitest';
import { pathsOf, SITE, scrape } from '../../../test/support/scrape.ts';

const select = async (html, spec) => (await scrape({ '/shop/': html }, { select: spec }))[0];
const dataOf = async (html, fields) => (await select(html, { fields })).data;

const CARDS = `
  <div class=card><h2> Kettle &amp;\n lid </h2><b class=new>9</b><b class=price>12</b><a name=k></a><a href=kettle>more</a></div>
  <div class=card><h2>Pan</h2><b class=new> </b><b class=price>20</b></div>`;

test('reads each item, with fallbacks, absolute links and one warning for a gap', async () => {
  const fields = { name: 'h2', price: ['.new', '.price'], url: 'a@href' };
  const { data, warnings } = await select(CARDS, { each: ['.tile', '.card'], fields });
  expect(data.items).toEqual([
    { name: 'Kettle & lid', price: '9', url: `${SITE}/shop/kettle` },
    { name: 'Pan', price: '20', url: null },
  ]);
  expect(warnings).toEqual(['the field "url" matched nothing in 1 of 2 items']);
});

test('finds the elements of SVG that have capitals in their names', async () => {
  const html = '<svg><linearGradient id=g /><foreignObject><p>In</p></foreignObject></svg>';
  expect(await dataOf(html, { id: 'linearGradient@id', text: 'svg > foreignObject > p', inner: 'svg@html' })).toEqual({
    id: 'g',
    text: 'In',
    inner: expect.stringContaining('<foreignObject>'),
  });
});

test('reads lists and nested fields', async () => {
  const { data, warnings } = await select(CARDS, {
    fields: {
      names: { selector: 'h2', all: true },
      none: { selector: 'h3', all: true },
      first: { selector: '.card', fields: { name: 'h2', stock: '.stock' } },
      cards: { selector: '.card', all: true, fields: { kind: '@class', next: '+ .card h2' } },
    },
  });
  expect(data).toEqual({
    names: ['Kettle & lid', 'Pan'],
    none: [],
    first: { name: 'Kettle & lid', stock: null },
    cards: [
      { kind: 'card', next: 'Pan' },
      { kind: 'card', next: null },
    ],
  });
  expect(warnings).toContain('the field "first.stock" matched nothing');
});

test.each([
  ['<table><tr><td>a<td>b', 'html > body > table > tbody > tr > td:nth-child(2)', 'b'],
  ['<title>T</title>', 'head > title', 'T'],
  ['<p id=1a>x', '#\\31 a', 'x'],
  ['<p class="@md:flex">x', '.\\@md\\:flex', 'x'],
  ['<a href="mailto:a@b.test">x</a>', 'a[href="mailto:a@b.test"]', 'x'],
  ['<a href="mailto:a@b.test">x</a>', 'a[href$="@b.test"]@HREF', 'mailto:a@b.test'],
  ['<base href="//cdn.test/i/"><img src="a b.png">', 'img@src', 'http://cdn.test/i/a%20b.png'],
  ['<div>a<br>b<p>c<b>d</b></p><script>no</script>&nbsp;e</div>', 'div', 'a b cd e'],
  ['<script type="application/ld+json">{"a":  "<b>"}</script>', 'script', '{"a":  "<b>"}'],
  ['<div><i>a</i> &lt; é</div>', 'div@html', '<i>a</i> &lt; é'],
  ['<dl><dt>Size<dd>L<dt>Colour<dd>red</dl>', 'dt:contains(Colour) + dd', 'red'],
  ['<p>a<p>b<p>c', 'p:last', 'c'],
  ['<p>a<p>b<p>c', 'p:gt(0)', 'b'],
  ['<i>a</i><b>b</b>', 'b, i', 'a'],
  ['<template><p>a</p></template><p>b', 'p', 'b'],
  ['<svg viewBox="0 0 1 1"></svg>', 'svg@viewBox', '0 0 1 1'],
  ['<p></p><p>b', 'p', ''],
  ['<p>a', 'p@constructor', null],
])('in %s, %s gives %j', async (html, selector, value) => {
  expect(await dataOf(html, { value: selector })).toEqual({ value });
});

test('says so when there are no items', async () => {
  expect(await select('<p>Redesigned', { each: '.card', fields: { name: 'h2' } })).toMatchObject({
    outcome: 'ok',
    data: { items: [] },
    warnings: ['"each" matched nothing'],
  });
});

test('pages on to the end, past a page that lacks a required field, and does not go round', async () => {
  const page = (title, next) => `${title}<a class=next href=${next}>`;
  const results = await scrape(
    { '/1': page('<h1>1</h1>', 2), '/2': page('<h1> </h1>', 3), '/3': page('<h1>3</h1>', 1) },
    { select: { fields: { title: { selector: 'h1', required: true } }, next: 'a.next' } },
  );
  expect(pathsOf(results)).toEqual(['/1', '/2', '/3']);
  expect(results.map(({ error }) => error)).toEqual([
    null,
    { code: 'process', message: 'the required field "title" matched nothing' },
    null,
  ]);
});

test('follows an immediate meta refresh, and refuses what is not HTML', async () => {
  const options = { select: { fields: { title: 'h1' } } };
  const [moved] = await scrape({ '/': '<meta http-equiv=Refresh content="0;url=/new">', '/new': '<h1>New' }, options);
  expect(moved).toMatchObject({ finalUrl: `${SITE}/new`, data: { title: 'New' } });
  const [pdf] = await scrape({ '/': { body: Buffer.from('%PDF-1.7') } }, options);
  expect(pdf.error.code).toBe('unsupported_type');
});

test('reads the text under 5,000 nested elements', async () => {
  expect(await dataOf(`${'<div>'.repeat(5000)}deep`, { text: 'body' })).toEqual({ text: 'deep' });
});

describe('before any request', () => {
  test.each([
    [{}, 'fields must map at least one name'],
    [{ field: { a: 'p' } }, 'field is unknown; the keys here are each, fields, next'],
    [{ fields: { price: ['.a', '.b['] } }, 'fields.price[1] is not a valid selector: ".b["'],
    [{ fields: { a: { fields: { b: 'p:nope' } } } }, 'fields.a.fields.b is not a valid selector'],
    [{ fields: { a: 'p:first b:nope' } }, 'fields.a is not a valid selector'],
    [{ fields: { a: 'p::text' } }, 'a selector alone gives the text'],
    [{ fields: { a: 'ul >' } }, 'fields.a is not a valid selector'],
    [{ fields: { a: '//div/p' } }, 'write CSS, not XPath'],
    [{ fields: { a: 'a@' } }, 'fields.a needs the name of an attribute'],
    [{ fields: { a: 7 } }, 'fields.a must be a selector'],
    [{ fields: { a: null } }, 'fields.a is empty; in YAML, put quotes'],
    [{ fields: { a: { selector: 'p', all: 'yes' } } }, 'fields.a.all must be true or false'],
    [{ each: 'a@href', fields: { a: 'p' } }, 'each selects the elements that hold the fields'],
    [{ fields: { a: 'p' }, next: 'a[' }, 'next is not a valid selector'],
  ])('refuses %j', async (spec, message) => {
    const refusal = await select('', spec).catch((thrown) => thrown);
    expect(refusal).toBeInstanceOf(UsageError);
    expect(refusal.message).toContain(message);
  });
});

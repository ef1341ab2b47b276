import { parse, serialize } from 'parse5';
import { describe, expect, test } from 'vitest';
import { loadCorpus } from '../../../test/support/corpus.ts';
import { parseSpec } from './spec.ts';
import { extract } from './thread.ts';

const corpus = loadCorpus();
const PATHS_PER_PAGE = 6;

/** Each HTML element of parse5's tree, with the path that "Copy selector" gives for an element without an id. */
function* elementsOf(parent, path) {
  for (const [index, element] of parent.childNodes.filter(({ tagName }) => tagName).entries()) {
    if (element.namespaceURI !== parent.namespaceURI) continue;
    const selector = `${path} > ${element.tagName.replace(/[^\w-]/g, '\\$&')}:nth-child(${index + 1})`;
    yield { element, selector };
    yield* elementsOf(element, selector);
  }
}

describe.skipIf(!corpus)("paths as a browser's inspector gives them find their element in real pages", () => {
  test.each(corpus ?? [])('$name', async ({ bytes }) => {
    const html = bytes.toString();
    const root = parse(html).childNodes.find(({ tagName }) => tagName === 'html');
    const all = [...elementsOf(root, 'html')];
    const step = Math.ceil(all.length / PATHS_PER_PAGE);
    const inTable = all.filter(({ selector }) => selector.includes('tbody')).slice(-1);
    const chosen = [{ element: root, selector: 'html' }, ...all.filter((_, index) => index % step === 0), ...inTable];

    const spec = parseSpec({
      fields: Object.fromEntries(chosen.map(({ selector }) => [selector, `${selector}@html`])),
    });
    const [{ fields: found }] = (
      await extract({ html, encoding: 'utf-8', url: 'http://site.test/', spec, noscript: false })
    ).records;
    const wrong = chosen.filter(({ element, selector }) => found[selector] !== serialize(element).trim());
    expect(wrong.map(({ selector }) => selector)).toEqual([]);
  });
});

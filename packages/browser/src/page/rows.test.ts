import { expect, test } from 'vitest';
import { FeedRows, PlacedRows } from './rows.ts';

let nodes = 0;
/** A row for each letter, 10 high and the first at `top`, each in a new element. */
const view = (letters: string, top = 0) =>
  [...letters].map((letter, at) => {
    const content = letter.charCodeAt(0);
    return { node: nodes++, content, html: content, shape: 0, x: 0, y: top + 10 * at, height: 10 };
  });
const lettersOf = ({ rows }) => String.fromCharCode(...rows.map(({ content }) => content));

test.each([
  ['rows that are all equal', { 0: 'aaaa', 20: 'aaaa', 40: 'aaaa' }, 'aaaaaaaa'],
  ['places that the list corrected', { 0: 'abcd', 47: 'cdef', 52: 'efgh' }, 'abcdefgh'],
  ['a row whose text changed', { 0: 'abcd', 10: 'bCde' }, 'abCde'],
])('joins the views of a virtual list with %s', (_name, views, expected) => {
  const placed = new PlacedRows();
  for (const [top, letters] of Object.entries(views)) placed.add(view(letters, Number(top)));
  expect([lettersOf(placed), placed.unsure, placed.hasGap]).toEqual([expected, false, false]);
});

test('notices a gap between two views', () => {
  const placed = new PlacedRows();
  placed.add(view('abcd'));
  placed.add(view('ghij', 60));
  expect([placed.unsure, placed.hasGap]).toEqual([true, true]);
});

test.each([
  ['overlapping views', 'abcd', '', 'cdef', 'abcdef'],
  ['rows that came and went, one equal to an earlier one', 'abcd', 'ea', 'ghai', 'abcdeaghai'],
  ['rows that it drew twice', 'abcd', 'cdefefgh', 'ghij', 'abcdefghij'],
  ['a rotation, which adds nothing', 'abcd', '', 'bcda', 'bcda'],
  ['placeholders that were filled in', '....', '', 'abcd', 'abcd'],
])('follows a feed through %s', (_name, first, unseen, second, expected) => {
  const feed = new FeedRows(view(first));
  feed.add(view(second), view(unseen));
  expect([lettersOf(feed), feed.unsure]).toEqual([expected, false]);
});

import { expect, test } from 'vitest';
import { NearestName, NearestPath } from './nearest.ts';

test.each([
  ['instalation', 'installation'],
  ['Setup.html', 'setup.md'],
  ['dispatch', 'dispatchaction'],
  ['endpoints', 'all-endpoints'],
  ['licence', undefined],
  ['b', undefined],
])('the nearest name to %s is %s', (wanted, expected) => {
  expect(new NearestName(['a', 'installation', 'setup.md', 'dispatchaction', 'all-endpoints']).to(wanted)).toBe(
    expected,
  );
});

test('a slip at either end of a name is found among thousands', () => {
  const names = new NearestName(Array.from({ length: 5000 }, (_, n) => `chapter-${n}-notes`));
  expect(['xhapter-4321-notes', 'chapter-4321-notez'].map((wanted) => names.to(wanted))).toEqual(
    Array(2).fill('chapter-4321-notes'),
  );
});

test.each([
  ['a/instal.md', 'a/install.md'],
  ['a/moved.md', 'far/away/moved.md'],
  ['guides/index.md', 'guide/index.md'],
  ['/docs/setpu', '/docs/setups/'],
  ['a/other.md', undefined],
])('the nearest path to %s is %s', (wanted, expected) => {
  const paths = ['a/install.md', 'a/index.md', 'guide/index.md', 'far/away/moved.md', '/docs/setups/'];
  expect(new NearestPath(paths).to(wanted)).toBe(expected);
});

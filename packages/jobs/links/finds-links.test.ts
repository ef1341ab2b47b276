import { createRequire } from 'node:module';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readMarkdown } from './documents/markdown/read-markdown.ts';
import { readHtml } from './documents/read-html.ts';

const placed = ({ links }) => links.map(({ line, column, url }) => `${line}:${column} ${url}`);
const urls = ({ links }) => links.map(({ url }) => url);

describe('Markdown', () => {
  test.each([
    ['inline links and images', 'a [b](c "t") ![d](<e f.png>)', ['1:3 c', '1:14 e f.png']],
    ['a badge', '[![ci](b.svg)](http://h/ci)', ['1:1 http://h/ci', '1:2 b.svg']],
    ['brackets in an address', '![x](http://h/a_(b)_c.png)', ['1:1 http://h/a_(b)_c.png']],
    ['an address as the text', '[http://h/x](http://h/y)', ['1:1 http://h/y']],
    ['escapes and entities', '[a](x\\_y?a=1&amp;b=2)', ['1:1 x_y?a=1&b=2']],
    ['auto links', 'x <http://h/a> <me@h.test>', ['1:3 http://h/a', '1:16 mailto:me@h.test']],
    ['references', '[a][R] [r][] [r] ![r]\n\n[r]: x.md', ['1:1 x.md', '1:8 x.md', '1:14 x.md', '1:18 x.md']],
    ['an unused definition', 'a\n\n> [r]: x.md\n\n[//]: # (note)', ['3:3 x.md']],
    ['undefined references', '[a][nope] [b][] [![i](i.png)][c]', ['1:1 [nope]', '1:11 [b]', '1:17 [c]', '1:18 i.png']],
    ['brackets in prose', '- [ ] a[i][j] [x] [^1][^2] \\[a][b]', []],
    ['footnotes', 'a[^1]\n\n> [^1]: Word\n[^long]: See [a](b).\n\n    And [c](d).', ['4:14 b', '6:9 d']],
    ['containers', '> 1. a\n>    b [c](d)\nlazy [e](f)\n\n-\t[g](h)', ['2:8 d', '3:6 f', '5:3 h']],
    ['headings', '## A [b](c) ##\n\n[d](e)\n===', ['1:6 c', '3:1 e']],
    [
      'equal cells',
      '| [a](b) | [a](b) |\n|-|-|\n| x\\|y [c](d) | http://h/z|',
      ['1:3 b', '1:12 b', '3:8 d', '3:17 http://h/z'],
    ],
    ['HTML', 'x <a\n  href="a">http://h/text</a>\n\n> <p>\n> <img src=b>', ['2:9 a', '5:12 b']],
    ['code', '`[a](b)` <code>http://h/c</code>\n\n```\n[a](b)\n```\n\n    http://h/d', []],
    ['comments', 'a <!-- [a](b) -->\n\n<!--\n\n<a href="c"> http://h/d\n-->', []],
    ['a comment across blocks', '<div>\n<!--\n\n[a](b)\n\n-->\n</div>\n\n[c](d)', ['9:1 d']],
    ['a comment that is never closed', '<div>\n<!--\n\n[a](b)', ['4:1 b']],
    ['math', '$$\na[1](x)\n$$\n\n$5 [a](b) 6$', ['5:4 b']],
    ['expressions', '<img src={logo} /> <a href="{{ site.url }}">', []],
    ['YAML front matter', '---\n# note\nurl: http://h/a\n---\n[a](b)', ['5:1 b']],
    ['TOML front matter', '+++\nurl = "http://h/a"\n+++\n[a](b)', ['4:1 b']],
    ['an opening rule', '---\nSee http://h/a\n\n---', ['2:5 http://h/a']],
    ['any line ending', 'a\r\n[a](b)\r[c](d)', ['2:1 b', '3:1 d']],
    ['wide characters', '日本😀 [a](b)', ['1:5 b']],
  ])('%s', (_, text, expected) => {
    expect(placed(readMarkdown(text))).toEqual(expected);
  });

  test.each([
    ['See http://h/a_(b)_c.png.', 'http://h/a_(b)_c.png'],
    ['(at http://h/a?b=1&c=2#d), and', 'http://h/a?b=1&c=2#d'],
    ['**http://h/a_b_c**', 'http://h/a_b_c'],
    ['[http://h/a]', 'http://h/a'],
    ['"HTTPS://h/a"', 'HTTPS://h/a'],
    ['http://[::1]:80/a[0]&hl;', 'http://[::1]:80/a[0]'],
    ['见http://h/中文。然后', 'http://h/中文'],
    ['at www.h.test/a!', 'http://www.h.test/a'],
    ['xhttp://h awww.h.test http:// README.md', undefined],
  ])('the bare link in %s', (text, url) => {
    expect(urls(readMarkdown(text))).toEqual(url ? [url] : []);
  });

  test('MDX has comments of its own, and no indented code', () => {
    const text = '{/* [a](b) */}\n\n<Tabs>\n\n        [c](d)\n\n        ```\n\n        [e](f)\n        ```\n\n</Tabs>';
    expect(placed(readMarkdown(text, true))).toEqual(['5:9 d']);
    expect(placed(readMarkdown(text))).toEqual(['1:5 b']);
  });

  test("headings get GitHub's slugs", () => {
    const titles = [
      'Usage',
      'Usage',
      'Usage-1',
      '日本語 の 見出し',
      '🚀 Launch!',
      '`a_b` *and* [c](d) &amp; e',
      'X {#own}',
    ];
    const text = `${titles.map((title) => `# ${title}\n`).join('')}\n<h2 id="i">Usage</h2>\n\nx <a name="n"></a>`;
    expect(readMarkdown(text).anchors.join(' ')).toBe(
      'usage usage-1 usage-1-1 日本語-の-見出し -launch a_b-and-c--e x-own own usage-2 i n',
    );
  });

  test('every link in the examples of the CommonMark specification is found', () => {
    const { tests } = createRequire(import.meta.url)('commonmark-spec');
    let compared = 0;
    for (const { markdown, html, number } of tests) {
      const found = readMarkdown(markdown.replaceAll('→', '\t')).links;
      const normal = (url) => decodeURIComponent(url.replace(/%(?![\da-f]{2})/gi, '%25'));
      const expected = urls(readHtml(html)).map(normal);
      const actual = found
        .filter(({ role, url }) => url && role !== 'undefined-reference')
        .map(({ url }) => normal(url));
      // Bare links and unused definitions come on top of what the specification renders.
      if (/\]:|:\/\//.test(markdown)) expect(actual, `example ${number}`).toEqual(expect.arrayContaining(expected));
      else expect(actual, `example ${number}`).toEqual(expected);
      compared += expected.length;
    }
    expect(compared).toBe(150);
  });

  test('a place points at its link, however the blocks are nested', () => {
    const prefix = fc.constantFrom('', '> ', '- ', '1. ', '  ', '\t', '>\t', '# ', '| ', '<p>', '[^n]: ');
    const piece = fc.constantFrom('[t](@)', '![t](@)', '<@>', '@ ', '<img src="@">', ' | ', '\\|', '😀', ' ', '*', '`');
    const line = fc.oneof(
      { weight: 4, arbitrary: fc.tuple(fc.array(prefix, { maxLength: 2 }), fc.array(piece, { maxLength: 5 })) },
      fc.constantFrom([[]], [['-|-']], [['===']]),
    );
    let checked = 0;
    fc.assert(
      fc.property(fc.array(line, { maxLength: 8 }), (parts) => {
        let n = 0;
        const lines = parts.map((each) =>
          each
            .flat()
            .join('')
            .replaceAll('@', () => `http://h/${n++}/`),
        );
        for (const { url, line, column } of readMarkdown(lines.join('\n')).links) {
          const rest = [...lines[line - 1]].slice(column - 1).join('');
          expect(/^(?:!?\[t\]\(|<)?(http:\/\/h\/\d+\/)/.exec(rest)?.[1]).toBe(url);
          checked++;
        }
      }),
      { seed: 1, numRuns: 2000 },
    );
    expect(checked).toBeGreaterThan(2000);
  });
});

test('HTML gives its links, resources, anchors and base, and nothing from comments, scripts or hints', () => {
  const document = readHtml(
    [
      '<base href="/b/"><link rel=preconnect href="//cdn"><link rel=stylesheet href=a.css>',
      '<!-- <a href="no"> --><script>"<a href=no>"</script> http://h/no',
      '<a id=x href="p?a=1&amp;b=2"><img srcset="s.png 1x, l.png 2x">',
    ].join('\r\n'),
  );
  expect(placed(document)).toEqual(['1:78 a.css', '3:15 p?a=1&b=2', '3:43 s.png', '3:43 l.png']);
  expect(document.links.map(({ role }) => role)).toEqual(['resource', 'page', 'resource', 'resource']);
  expect(document).toMatchObject({ anchors: ['x'], base: '/b/' });
});

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { load } from 'cheerio';
import { describe, expect, test } from 'vitest';
import { fanfetch, folderWith, ndjson } from '../support/cli.ts';
import { verdicts } from '../support/verdicts.ts';

describe('on disk', () => {
  const offline = (args, files) => fanfetch(['links', '--offline', ...args], { cwd: folderWith(files) });

  test('files and anchors', async () => {
    const expected = {
      'b%20c.md#日本語': 'ok',
      'b%20c.md?x=1#%F0%9F%9A%80': 'missing_anchor',
      'b%20c.md#-GO-1': 'ok',
      'b%20c.md#-go-2': 'missing_anchor',
      '#self': 'ok',
      '#other': 'missing_anchor',
      '../site/#Id': 'ok',
      '../site/index.html#id': 'missing_anchor',
      '/../index.html#Id': 'ok',
      '/docs/a.md': 'missing_file',
      '../100%.txt#anything': 'ok',
      'a.md/x': 'missing_file',
      'a%00': 'missing_file',
      'http://': 'invalid_url',
      'tel:1': 'unsupported_scheme',
      '//127.0.0.1:1/x': 'offline',
      '': 'empty_link',
    };
    const { code, stdout } = await offline(['docs/a.md', '--root', 'site'], {
      'docs/a.md': `# Self\n${Object.keys(expected).map((url) => `[x](${url})`)}`,
      'docs/b c.md': Buffer.from('\ufeff# 日本語\r\n# 🚀 Go\r\n# 🚀 Go', 'utf16le'),
      'site/index.html': '<p id="Id">',
      '100%.txt': '',
    });
    expect(verdicts(stdout)).toEqual(Object.entries(expected).map((pair) => pair.join(' ')));
    expect(code).toBe(1);
  });

  test('warnings fail nothing, and secrets are masked', async () => {
    const { code, stdout, stderr } = await offline(['.'], {
      'a.md': '[a][b] [c](/d) <http://me:hush@127.0.0.1:1/>',
      'b.html': '<base href="/"><img src="e.png">',
    });
    expect(verdicts(stdout)).toEqual([
      '[b] undefined_reference',
      '/d no_root',
      'http://me:***@127.0.0.1:1/ offline',
      'e.png no_root',
    ]);
    expect(stderr).toMatch(/^4 links in 2 documents, \S+: 0 ok, 0 broken, 3 warnings, 1 skipped\n$/);
    expect(code).toBe(0);
  });

  test.each([
    [['.'], '.github/c.md a.md docs/b.html docs/deep/d.md docs/keep.gen.md'],
    [['docs', 'docs/b.html', '--exclude-path', './docs/deep/'], 'docs/b.html docs/keep.gen.md'],
    [['dist', 'docs/x.gen.md'], 'dist/e.html docs/x.gen.md'],
    [['docs/**', '*.txt'], 'docs/b.html docs/deep/d.md docs/keep.gen.md notes.txt'],
  ])('%j reads %s', async (args, expected) => {
    const names = `a.md notes.txt .github/c.md dist/e.html node_modules/m/f.md docs/b.html docs/i.png docs/deep/d.md`;
    const { stdout } = await offline(args, {
      ...Object.fromEntries(`${names} docs/x.gen.md docs/keep.gen.md`.split(' ').map((name) => [name, '<a href="#">'])),
      '.git/HEAD': '',
      '.gitignore': '\ufeffdist/\r\n*.gen.md\r\n',
      'docs/.gitignore': '!keep.gen.md',
    });
    expect(ndjson(stdout).map(({ file }) => file)).toEqual(expected.split(' '));
  });

  test('--include, --exclude and the ignore file', async () => {
    const urls = ['a.png', 'b.png', 'c.png', 'd.txt', 'http://127.0.0.1:1/e.png?q=(', 'f.png#x'];
    const { stdout } = await offline(['.', '--include', '\\.png', '--exclude', '^b'], {
      'a.md': urls.map((url) => `[x](<${url}>)`).join(),
      '.fanfetchignore': '\ufeff# a\r\n\r\n  ^c  # why\r\nhttp://127.0.0.1:1/e.png?q=(\r\npng#x',
    });
    expect(verdicts(stdout)).toEqual(urls.map((url, n) => `${url} ${n === 0 ? 'missing_file' : 'excluded'}`));
  });

  test.each([
    [['nope.md'], 'cannot read nope.md: no such file'],
    [['*.mdx'], 'found no Markdown or HTML file in *.mdx'],
    [['i.png'], 'cannot read i.png: it is not a text file'],
    [['.', '--root', 'a.md'], '--root must be a folder'],
    [['.', '--ignore-file', 'bad'], 'bad:2 must be a regular expression'],
    [['.', '--output', 'a.md'], '--output would replace the input a.md'],
    [['.', '--crawl'], '--crawl needs the URL of a page'],
    [['http://127.0.0.1:1/'], '--offline cannot read a page'],
  ])('%j is refused', async (args, message) => {
    const { code, stderr } = await offline(args, { 'a.md': '', bad: 'a\n(', 'i.png': '\x89PNG\r\n\x1a\n\0\0' });
    expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
  });

  describe('reports keep text as text', () => {
    const files = { 'a,1.md': '[x](#) [x](<="\\<&\x1b[31m%&#10;::x>)\n[a][b]', 'b.md': '[x](no)' };
    const url = '="<&% ::x';
    const report = async (...args) => (await offline(['.', ...args], files)).stdout;

    test('table', async () => {
      expect(
        (await report('--format', 'table')).replace(/^ {4}.*::x does not exist$/m, '    CAUSE').split('\n'),
      ).toEqual([
        'a,1.md:2:1  warning  [b]',
        '    the reference is not defined; add a line "[b]: URL"',
        '',
        `a,1.md:1:8  broken  ${url}`,
        '    CAUSE',
        '',
        'b.md:1:1  broken  no',
        '    no does not exist',
        '',
        '',
      ]);
    });

    test('github', async () => {
      expect((await report('--format', 'github')).trimEnd().split('\n')).toEqual([
        expect.stringContaining('::error file=a%2C1.md,line=1,col=8,title=missing_file::a,1.md:1:8 ="<&%25 ::x: '),
        expect.stringMatching(/^::warning file=a%2C1.md,line=2,col=1,title=undefined_reference::/),
        '::error file=b.md,line=1,col=1,title=missing_file::b.md:1:1 no: no does not exist',
      ]);
    });

    test('junit, chosen by the name of the file', async () => {
      const cwd = folderWith(files);
      await fanfetch(['links', '--offline', '.', '-o', 'report.xml'], { cwd });
      const xml = readFileSync(join(cwd, 'report.xml'), 'utf8');
      const $ = load(xml, { xml: true });
      expect($('testsuite').attr()).toEqual({ name: 'a,1.md', tests: '3', failures: '1', errors: '0', skipped: '1' });
      expect($('failure').parent().attr('name')).toBe(`1:8 ${url}`);
      expect(xml).not.toMatch(/&(?!#)|"</);
      expect(xml).not.toContain('\x1b');
    });

    test('csv', async () => {
      const [header, , row] = (await report('--format', 'csv')).split('\r\n');
      expect(header).toBe('\ufefffile,line,column,url,outcome,status,error.code,error.message');
      expect(row).toMatch(/^"a,1.md",1,8,"'=""</);
    });
  });
});

import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { checkLinks, Documents, Sites } from '../index.ts';

/**
 * Writes a site, adds some links to one of its pages, and expects a verdict for each. `ok`, `file`, `anchor` and
 * `build` list the links that are good, lack their file, lack their anchor, and can be settled only by a build.
 * `written` lists the good links that the page has already.
 */
async function expectLinks(files, page, { written = [], ok = [], file = [], anchor = [], build = [] }) {
  const root = mkdtempSync(join(tmpdir(), 'fanfetch-site-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  const expected = Object.entries({ ok, missing_file: file, missing_anchor: anchor, needs_build: build }).flatMap(
    ([verdict, links]) => links.map((link) => [link, verdict]),
  );
  const markup = expected.map(([link]) => (/^[<![]/.test(link) ? link : `[x](${link})`));
  for (const [path, text] of Object.entries({
    ...files,
    '.git/HEAD': '',
    [page]: [files[page] ?? '', ...markup].join('\n\n'),
  })) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  const notices = [];
  const options = { notify: (notice) => notices.push(notice) };
  const records = await checkLinks({
    files: [join(root, page)],
    pages: [],
    documents: new Documents(options),
    sites: new Sites({ ...options, choice: 'auto', fallbackRoots: [] }),
    rules: { include: [], exclude: [], offline: true },
  });
  expected.unshift(...written.map((link) => [link, 'ok']));
  expect(records.map(({ outcome, error }, at) => [expected[at]?.[0], error?.code ?? outcome])).toEqual(expected);
  return notices;
}

const HEADINGS = '## Héllo 日本\n## A & B -- C\n## 1.2 `a_b()`\n## Same\n## Same\n## Own {#mine}\n\nx[^n]\n\n[^n]: y\n';
const on = (page, anchors) => anchors.split(' ').map((anchor) => `${page}#${anchor}`);
const MATTER = '---\n---\n';

describe('MkDocs', () => {
  test('files, addresses and anchors', async () => {
    const files = {
      'mkdocs.yml': `INHERIT: base.yml\nsite_url: !ENV [URL, 'https://h.test/base/']\nexclude_docs: secret.md
plugins:\n- redirects: {redirect_maps: {old.md: g/b.md}}\n- blog`,
      'base.yml': 'site_name: x\nmarkdown_extensions: [attr_list, footnotes]',
      'docs/g/b.md': `${HEADINGS}\n## T { #spaced .c }\n\ntext\n{: #para }\n\n\`\`\` { .sh #code }\n{#in-code}\n\`\`\`\n\n#Tight`,
      'docs/g/README.md': '',
      'docs/g/p.png': '',
      'docs/secret.md': '',
      'docs/blog/posts/p.md': '---\ndate: 2024-01-02\n---\n# Hi, There',
      'README.md': '',
    };
    await expectLinks(files, 'docs/g/a.md', {
      ok: [
        ...[
          'b.md',
          'b.md/#same',
          '../b/',
          '../b#same',
          '/base/g/',
          '/base/old/#same',
          '/base/blog/2024/01/02/hi-there/',
        ],
        ...['![](p.png)', '<img src="../p.png">', '!!! note\n\n    [x](b.md)', '<div markdown>\n[x](b.md)\n</div>'],
        ...on('b.md', 'hello a-b-c 12-a_b same_1 mine spaced para code tight fn:n fnref:n'),
      ],
      file: ['c.md', 'b/', '../b.html', '/g/b/', '/g/b.md', '../secret.md', '../../README.md', '<img src="p.png">'],
      anchor: on('b.md', 'Same same-1 own in-code fn:1'),
      build: ['/elsewhere/', '{{ page }}', '/base/blog/page/2/'],
    });
  });

  test('settings that change addresses and slugs', async () => {
    const files = {
      'site/mkdocs.yml': `site_name: x\ndocs_dir: ../pages\nuse_directory_urls: no\nvalidation: {absolute_links: relative_to_docs}
markdown_extensions:\n  toc:\n    slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}
  pymdownx.tabbed: {slugify: !!python/name:pymdownx.slugs.uslugify , combine_header_slug: true}`,
      'pages/b.md': `${HEADINGS}\n## Set up\n\n=== "On Linux"\n`,
    };
    await expectLinks(files, 'pages/a.md', {
      ok: ['b.html', '/b.md', ...on('b.md', 'héllo-日本 set-up-on-linux')],
      file: ['b/'],
      anchor: on('b.md', 'hello mine fn:n'),
    });
  });

  test('autolinks finds a file by its name alone', async () => {
    const files = { 'mkdocs.yml': 'site_name: x\nplugins: [autolinks]', 'docs/g/b.md': '# First', 'docs/h/b.md': '' };
    await expectLinks(files, 'docs/a.md', { ok: ['b.md#first'], file: ['c.md', 'x/b.md'] });
  });

  test('spaces in a destination, escapes in an id, and the icon of the theme', async () => {
    const files = {
      'mkdocs.yml': 'site_name: x\nmarkdown_extensions: [attr_list]',
      'docs/my page.md': '*x*{#\\_note}',
      'docs/shot (1).png': '',
    };
    await expectLinks(files, 'docs/a.md', {
      ok: [
        'my page.md#_note',
        'my page.md "A title"',
        " my page.md 'A title' ",
        '![](shot (1).png)',
        'img/favicon.ico',
      ],
      file: ['no page.md', 'img/logo.ico'],
      anchor: ['my page.md#note'],
    });
  });

  test('a language falls back on the default one', async () => {
    const site = (fallback) => ({
      'mkdocs.yml': `site_name: x\nplugins:\n- mkdocstrings
- i18n: {fallback_to_default: ${fallback}, languages: [{locale: en, default: true}, {locale: fr}]}`,
      'docs/b.md': '# Hello\n\n## ::: pkg.mod',
      'docs/p.fr.png': '',
    });
    await expectLinks(site(true), 'docs/a.fr.md', {
      ok: ['../b/#hello', '<img src="../p.png">'],
      file: ['../c/'],
      build: ['b.md#pkg.mod.Class'],
    });
    await expectLinks(site(false), 'docs/a.fr.md', { file: ['../b/'] });
  });

  test('snippets, translations, and what only plugins and hooks know', async () => {
    const files = {
      'mkdocs.yml': `site_name: x\nhooks: [h.py]\nmarkdown_extensions:\n- pymdownx.snippets: {auto_append: [refs.md]}
plugins: [gen-files, mkdocstrings, {i18n: {languages: [{locale: en, default: true}, {locale: fr}]}}]`,
      '.gitignore': 'docs/made.md\n*.html',
      'refs.md': '[ref]: b.md#part',
      'part.md': '## Part',
      'docs/b.md': '--8<-- "part.md"\n\n<!-- setting config.dir -->\n\n::: pkg.mod',
      'docs/c.fr.md': '# Bonjour',
      'docs/c.en.md': '# Hello',
    };
    await expectLinks(files, 'docs/a.fr.md', {
      ok: ['[x][ref]', 'c.md#bonjour', '/fr/c/', '/c/#hello'],
      file: ['nope.md', '/nope.html'],
      anchor: on('b.md', 'config.di other.Class'),
      build: [...on('b.md', 'config.dir pkg.mod.Class'), 'reference/pkg.md', 'made.md', '[x][pkg.Class]'],
    });
  });
});

describe('Docusaurus', () => {
  const files = {
    'website/docusaurus.config.ts': `import type { Config } from 'x'; import { docs } from './options';
      export default async function make() {
        const plugins = [['client-redirects', { redirects: [{ from: ['/old'], to: '/g/b' }] }]];
        return { baseUrl: '/base/', i18n: { defaultLocale: 'en', locales: ['en', 'fr'] }, plugins,
          presets: [['classic', { docs }]] } satisfies Config;
      }`,
    'website/options.ts': "export const docs = { path: '../docs', routeBasePath: '/', lastVersion: 'current' };",
    'website/versions.json': '["1.0"]',
    'website/versioned_docs/version-1.0/v.md': '',
    'website/i18n/fr/docusaurus-plugin-content-docs/current/g/b.md': '# Bonjour',
    'website/blog/2024-01-02-hi/index.md': '---\ntags: [My Tag]\n---',
    'website/src/pages/about.tsx': '',
    'website/static/img/p.png': '',
    'website/static/_redirects': '/gone/* /g/:splat\n/* /index.html 200',
    'docs/g/b.md': `import P from '../_p.mdx';\n\n${HEADINGS}\n## C {/* #commented */}\n\n<Option name="size" />`,
    'docs/_p.mdx': '## Part',
    'docs/g/q.png': '',
    'docs/g/_category_.json': '{"label": "The Guides", "link": {"type": "generated-index"}}',
    'docs/g/i.md': '---\nid: other\n---',
    'docs/g/s.md': '---\nslug: /abs\n---',
    'docs/g/d.md': '---\ndraft: true\n---',
    'docs/01-n/02-one.md': '',
    'docs/01-n/README.md': '',
  };

  test('files, addresses and anchors', async () => {
    await expectLinks(files, 'docs/g/a.mdx', {
      ok: [
        ...[
          'b',
          './b.md',
          'g/b.md',
          '/g/b.md',
          '/g/b',
          '/base/g/b/',
          'other',
          'i.md',
          '/abs',
          '/n/one',
          '/n',
          '/1.0/v',
        ],
        ...['/old#same', '/gone/b', '/about', '/blog/2024/01/02/hi', '/blog/tags/my-tag', '/category/the-guides'],
        ...['![](/img/p.png)', '![](q.png)', '![](@site/static/img/p.png)', 'pathname:///img/p.png', '/fr/g/b#bonjour'],
        ...on('b', 'héllo-日本 a--b----c 12-a_b same-1 mine commented part user-content-fn-n'),
      ],
      file: [
        './g/b.md',
        'b.html',
        'i',
        's',
        'd.md',
        '/01-n/02-one',
        '/_p',
        '/v',
        '/gone/c',
        '/category/g',
        '![](r.png)',
      ],
      anchor: on('b.md', 'Same own bonjour'),
      build: ['b#size', '/about#team'],
    });
  });

  test('trailingSlash decides where a relative link starts', async () => {
    const site = (value) => ({
      'docusaurus.config.js': `module.exports = { trailingSlash: ${value} }`,
      'docs/b.md': '',
    });
    await expectLinks(site(true), 'docs/a.md', { ok: ['../b', 'b.md'], file: ['b', '/docs/b.html'] });
    await expectLinks(site(false), 'docs/a.md', { ok: ['b', 'b.html', '/docs/b/'], file: ['../b'] });
  });

  test('a translation falls back on the pages that it lacks', async () => {
    await expectLinks(files, 'website/i18n/fr/docusaurus-plugin-content-docs/current/g/a.md', {
      ok: ['./i.md', 'other', 'b.md#bonjour', '/g/b#bonjour'],
      anchor: ['b.md#same'],
    });
  });

  test("a partial's links start from the page that imports it", async () => {
    await expectLinks(files, 'docs/_p.mdx', { ok: ['./g/i.md', 'other', '#same'], file: ['nope'], anchor: ['#nope'] });
  });
});

describe('VitePress', () => {
  const files = {
    'docs/.vitepress/config.mts': `import { shared } from './shared.js';
      export default withPlugin(defineConfig({ ...shared, base: process.env.BASE || '/base/' }));`,
    'docs/.vitepress/shared.ts':
      "export const shared = { srcDir: 'src', rewrites: { 'en/:rest*': ':rest*' } } as const",
    'docs/src/en/g/b.md': `${HEADINGS}\n## Tag <Badge text="x" /> :tada:\n\n<!--@include: @/part.md{1,}-->`,
    'docs/src/en/g/index.md': '',
    'docs/src/en/g/q.png': '',
    'docs/src/part.md': '## Part',
    'docs/src/pkg/[name].md': '',
    'docs/src/public/p.png': '',
  };

  test('files, addresses and anchors', async () => {
    await expectLinks(files, 'docs/src/en/g/a.md', {
      ok: [
        ...['b', './b.md', 'b.html', '/g/b', './', '../part', '![](/p.png)', '![](./q.png)', '<a href="/base/g/b">'],
        ...on('b', 'hello-日本 a-b-c _1-2-a-b same-1 mine tag part Same'),
      ],
      file: ['c', 'b/', '/g', '/en/g/b', '/base/g/b', '![](./p.png)'],
      anchor: on('b', 'own same-2'),
      build: ['/pkg/any'],
    });
  });

  test('version 1 leaves fragments as they are', async () => {
    const manifest = { 'package.json': '{"devDependencies": {"vitepress": "^1.6.0"}}' };
    await expectLinks({ ...files, ...manifest }, 'docs/src/en/g/a.md', { ok: ['b#same'], anchor: ['b#Same'] });
  });

  test('settings are never run, and a computed one is reported', async () => {
    const config = "process.exit(9); export default { rewrites: (id) => id.replace('en/', '') }";
    const notices = await expectLinks({ '.vitepress/config.js': config, 'en/b.md': '' }, 'en/a.md', {
      ok: ['b'],
      file: ['c'],
      build: ['/b'],
    });
    expect(notices).toEqual([expect.stringContaining('config.js computes rewrites, and is never run')]);
  });
});

test('mdBook', async () => {
  const files = {
    'book.toml': '[book]\nsrc = "text"\n[output.html.redirect]\n"/old.html" = "g/b.html"',
    'text/SUMMARY.md': '[Start](g/b.md)\n\n- [A](g/a.md)\n- [G](g/README.md)\n- [Draft]()',
    'text/g/b.md': `${HEADINGS}\n{{#include ../../part.md}}`,
    'text/g/README.md': '',
    'text/g/unlisted.md': '',
    'text/g/p.png': '',
    'part.md': '## Part\n\n[ref]: b.md',
  };
  await expectLinks({ ...files, 'text/g/a.md': '{{#include ../../part.md}}' }, 'text/g/a.md', {
    ok: [
      ...[
        'b.md',
        'b.html',
        '/g/b.md',
        'index.md',
        './',
        '../old.html#same',
        '../index.html#same',
        '![](p.png)',
        '[x][ref]',
      ],
      ...on('b.md', 'héllo-日本 a--b--c a--b----c 12-a_b same-1 mine part footnote-n'),
    ],
    file: ['c.md', 'README.md', 'unlisted.md', '../../part.md', '../../gone.md', '../../g/b.md'],
    anchor: on('b.html', 'Same own'),
    build: ['../../std/index.html', '../../nomicon/ffi.md'],
  });
  await expectLinks({ ...files, 'text/SUMMARY.md': '- [Draft]()' }, 'text/SUMMARY.md', {
    ok: ['g/README.md'],
    file: ['no.md'],
  });
});

describe('Jekyll', () => {
  const files = {
    '_config.yml': `baseurl: /base\nguide: /base/g\nexclude: [notes]\ncollections: {api: {output: true, permalink: "/r/:name/"}}
defaults: [{scope: {path: moved}, values: {permalink: "/m/:basename/"}}]`,
    'g/b.md': `---\nlayout: page\n---\n${HEADINGS}\ntext\n{: #para}\n\n{% include part.md %}`,
    'g/a.md': MATTER,
    'g/README.md': '',
    '_includes/part.md': '## Part',
    '_layouts/page.html': '<main id="main">{% for a in b %}{% include nav.html %}{% endfor %}',
    '_posts/2024-01-02-Hi.md': '---\ncategories: News Two\n---',
    '_api/Foo_Bar.md': MATTER,
    'moved/z.md': MATTER,
    'p.md': '---\npermalink: /perma/\nredirect_from: /old/\n---',
    'u.md': '---\npublished: false\n---',
    'notes/n.md': '',
    'style.scss': MATTER,
  };
  const rooted = (paths) => paths.split(' ').map((path) => `{{ site.baseurl }}/${path}`);

  test('files, addresses, Liquid and anchors', async () => {
    await expectLinks(files, 'g/a.md', {
      ok: [
        ...['b', 'b.md', 'b.html', './', '{% link p.md %}', '{% post_url 2024-01-02-Hi %}', '{{ site.guide }}/b'],
        ...['<a href="{{ "/perma/" | relative_url }}">', "{{ '/g/b' | prepend: site.baseurl }}#same"],
        ...rooted('news/two/2024/01/02/Hi.html r/foo-bar/ m/z/ old/ style.css'),
        ...on('b.md', 'héllo-日本 a--b--c 12-a_b same-1 mine para part main fn:n'),
      ],
      file: [
        '/g/b.html',
        '{% link nope.md %}',
        '{% post_url 2024-01-02-No %}',
        ...rooted('p.html u.html notes/n.html'),
      ],
      anchor: ['b.md#own', '{% link g/b.md %}#nope'],
      build: ['https://{{ item.host }}/', '{{ item.url }}', '{{ site.data.x | first }}'],
    });
  });

  test('feeds, and references that Liquid defines', async () => {
    const site = {
      '_config.yml': 'plugins: [jekyll-feed]\nfeed: {categories: [news], collections: {api: {categories: [v1]}}}',
      'a.md': `${MATTER}{% for n in page.issues %}\n\n[#{{ n }}]: #\n\n{% endfor %}`,
    };
    await expectLinks(site, 'a.md', {
      ok: ['/feed.xml', '/feed/news.xml', '/feed/api.xml', '/feed/api/v1.xml'],
      file: ['/feed/v1.xml'],
      build: ['[#12][]'],
    });
  });

  test('links to Markdown files need GitHub Pages or its plugin', async () => {
    await expectLinks({ ...files, Gemfile: 'gem "jekyll"' }, 'g/a.md', { ok: ['b.html'], file: ['b.md'] });
  });

  test('a file without front matter is also read on GitHub', async () => {
    await expectLinks(files, 'README.md', {
      ok: ['notes/n.md', '_config.yml', '/notes', 'g/b.html', 'g/b.md#SAME'],
      file: ['no.md'],
    });
  });
});

describe('Hugo', () => {
  const files = {
    'hugo.toml': 'baseURL = "https://h.test/"',
    'config/_default/permalinks.yaml': 'posts: /:year/:month/:title/',
    'layouts/shortcodes/include.html': '{{ readFile (.Get 0) }}',
    'content/g/b.md': HEADINGS,
    'content/g/i.md': '{{% include "x.md" %}}',
    'content/g/My Page.md': '{\n"slug": "Slugged", "aliases": ["/old/"]\n}',
    'content/posts/p.md': '+++\nTitle = "Hi, There!"\ndate = 2020-01-31T23:00:00-08:00\ntags = ["My Tag"]\n+++',
    'content/bundle/index.md': '---\nurl: /x/y\n---',
    'content/bundle/p.png': '',
    'content/posts/undated.md': '---\ntitle: Undated\n---',
    'content/draft.md': '---\ndraft: true\n---',
    'static/s.png': '',
  };
  const refs = (paths) => paths.split(' ').map((path) => `{{< ref "${path}" >}}`);

  test('addresses, refs and anchors', async () => {
    await expectLinks(files, 'content/g/a.md', {
      ok: [
        ...['../b/', '/g/', '/g/slugged/', '/old/', '/2020/01/hi-there/', '/tags/my-tag/', '/x/y/p.png', '![](/s.png)'],
        ...[...refs('b b.md#same /g/b.md p /bundle /g'), '{{% relref b %}}#same'],
        ...on('../b/', 'héllo-日本 a--b----c 12-a_b same-1 mine fn:1'),
      ],
      file: ['b/', 'b.md', '/posts/p/', '/bundle/', '/draft/', '/tags/no/', ...refs('c draft')],
      anchor: ['../b/#own', ...refs('b#nope')],
      build: ['/2021/02/undated/', '../i/#any', '{{< param home >}}'],
    });
  });

  test('links to Markdown files need a render hook', async () => {
    const hook = { 'layouts/_default/_markup/render-link.html': '' };
    await expectLinks({ ...files, ...hook }, 'content/g/a.md', { ok: ['b.md#same'], file: ['c.md'] });
    await expectLinks({ ...files, 'hugo.toml': 'theme = "absent"' }, 'content/g/a.md', {
      file: ['c.md'],
      build: ['b.md'],
    });
  });

  test('the content of a shortcode that highlights it is code', async () => {
    const site = {
      ...files,
      'layouts/shortcodes/code.html': '<div>{{- highlight (trim .Inner "\\n") "md" }}</div>',
      'layouts/shortcodes/note.html': '<div class="a highlight b">{{ .Inner }}</div>',
      'content/a.md': `{{< code file=x />}}\n\n[x](/g/)\n\n{{< code\n  lang=md >}}\n[x](sample)\n{{< /code >}}
{{< highlight md >}}\n[x](sample)\n{{< /highlight >}}\n\n{{% note %}}\n[x](/g/b/)\n{{% /note %}}`,
    };
    await expectLinks(site, 'content/a.md', { written: ['/g/', '/g/b/'], file: ['nope'] });
  });

  test('languages', async () => {
    const translated = { 'hugo.toml': '[languages.en]\n[languages.fr]', 'content/g/b.fr.md': '## Bonjour' };
    await expectLinks({ ...files, ...translated }, 'content/g/a.fr.md', {
      ok: ['../b/#bonjour', '/fr/g/b/', '/g/b/#same', ...refs('b#bonjour')],
      file: ['/fr/g/i/'],
    });
  });
});

test.each([
  ['Zola', { 'config.toml': 'base_url = "/"' }],
  ['Hexo', { '_config.yml': 'source_dir: source' }],
  ['Jupyter Book', { '_config.yml': '', '_toc.yml': '' }],
  ['a site beside the file', { 'mkdocs.yml': 'site_name: x', 'docs/index.md': '' }],
])("%s leaves GitHub's rules in force", async (_, files) => {
  await expectLinks({ ...files, 'content/b.md': '# B' }, 'content/a.md', {
    ok: ['b.md/#B'],
    file: ['b', 'b.html', '../b/'],
  });
});

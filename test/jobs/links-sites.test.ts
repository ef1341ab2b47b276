import { spawnSync } from 'node:child_process';
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { BIN, fanfetch, folderWith, ndjson } from '../support/cli.ts';
import { readArchive } from '../support/shared-data.ts';
import { verdicts } from '../support/verdicts.ts';

const offline = (args, files) => fanfetch(['links', '--offline', ...args], { cwd: folderWith(files) });

describe('--site', () => {
  const files = {
    'README.md': '[x](one/docs/b)',
    'one/mkdocs.yml': '\ufeffsite_name: x\r\n',
    'one/docs/a.md': '[x](../b/) [x]({{ url }})',
    'one/docs/b.md': '',
    'two/.vitepress/config.ts': '',
    'two/a.md': '[x](b.html)',
    'two/b.md': '',
  };

  test('each file follows the rules of its own site, and the sites are named', async () => {
    const { stdout, stderr } = await offline(['.'], files);
    expect(verdicts(stdout)).toEqual(['one/docs/b missing_file', '../b/ ok', '{{ url }} needs_build', 'b.html ok']);
    expect(stderr).toMatch(/found one\/mkdocs.yml: .* MkDocs\n.*found two\/.vitepress\/config.ts: .* VitePress\n/);
  });

  test('a link that needs a build is a warning, and fails nothing', async () => {
    const { code, stdout } = await offline(['one/docs', '--format', 'table'], files);
    expect([code, stdout]).toEqual([0, expect.stringMatching(/warning {2}\{\{ url \}\}\n.*check the built site/)]);
  });

  test("none keeps GitHub's rules", async () => {
    expect(verdicts((await offline(['two', '--site', 'none'], files)).stdout)).toEqual(['b.html missing_file']);
  });

  test('a named generator needs no settings file, and --root and patterns still count', async () => {
    const site = { 'text/a.md': '[x](b.html) [x](/p.png) [x](no.md)', 'text/b.md': '', 'text/p.png': '' };
    const { stdout, stderr } = await offline(
      ['text/a.md', '--site', 'vitepress', '--root', 'text', '--exclude', '^no'],
      site,
    );
    expect(verdicts(stdout)).toEqual(['b.html ok', '/p.png ok', 'no.md excluded']);
    expect(stderr).toContain('found no settings of VitePress: links in text follow its default rules');
  });

  test('settings that cannot be read are a notice, or for a named generator an error', async () => {
    const site = { 'book.toml': '[book', 'src/a.md': '[x](a.md)' };
    const [auto, named] = await Promise.all([offline(['.'], site), offline(['.', '--site', 'mdbook'], site)]);
    expect([auto.code, auto.stderr]).toEqual([0, expect.stringMatching(/cannot read book.toml: .* GitHub's rules/)]);
    expect([named.code, named.stderr]).toEqual([2, expect.stringContaining('cannot read book.toml: ')]);
  });
});

describe('--group', () => {
  const files = {
    ...Object.fromEntries([1, 2, 3, 4, 5, 6].map((n) => [`d/${n}.md`, `[x](../instal.md#${n})`])),
    'a.md': '[x](instal.md) [x](install.md#usag)',
    'install.md': '# Usage',
  };

  test('the table shows a repeated target once', async () => {
    expect((await offline(['.', '--format', 'table'], files)).stdout.trimEnd().split('\n')).toEqual([
      'instal.md  broken in 7 places',
      '    instal.md does not exist; did you mean install.md?',
      '    a.md:1:1  instal.md',
      ...[1, 2, 3, 4].map((n) => `    d/${n}.md:1:1  ../instal.md#${n}`),
      '    and 2 more places, which --group file lists',
      '',
      'a.md:1:16  broken  install.md#usag',
      '    install.md has no heading or id "usag"; did you mean #usage?',
    ]);
  });

  test.each(['target', 'file'])('by %s, all that is broken stands together after the warnings', async (group) => {
    const mixed = { 'a.md': '[x](no.md) [x](no.md) [x][r] [x][r]', 'b.md': '[x](gone.md) [x][s]' };
    const { stdout } = await offline(['.', '--format', 'table', '--group', group], mixed);
    expect(stdout.match(/(?<= {2})(?:broken|warning)/g).join(' ')).toMatch(/^(?:warning )+broken(?: broken)+$/);
  });

  test('--pick has the suggestion', async () => {
    const { stdout } = await offline(['a.md', '--format', 'csv', '--pick', 'url,suggestion'], files);
    expect(stdout).toBe('\ufeffurl,suggestion\r\ninstal.md,install.md\r\ninstall.md#usag,#usage\r\n');
  });

  test('by file, and in records, every occurrence is listed', async () => {
    const [table, records] = await Promise.all([
      offline(['.', '--format', 'table', '--group', 'file'], files),
      offline(['.'], files),
    ]);
    expect(table.stdout.match(/^\S+:1:\d+ {2}broken/gm)).toHaveLength(8);
    expect(
      ndjson(records.stdout)
        .map(({ target, suggestion }) => `${target} ${suggestion}`)
        .sort(),
    ).toEqual([...Array(7).fill('instal.md install.md'), 'install.md#usag #usage']);
  });
});

test('three real sites have only their real broken links, and those that are added', (context) => {
  const pages = {
    'mkdocs-material': 'docs/license.md',
    redux: 'docs/FAQ.md',
    vitepress: 'docs/en/guide/cms.md',
  };
  const records = readArchive('doc-sites.tar.xz', (cwd) => {
    for (const [site, page] of Object.entries(pages)) {
      appendFileSync(join(cwd, site, page), '\n\n[x](./on-purpose.md) [x](./on-purpose) [x](#on-purpose)\n');
    }
    const args = [BIN, 'links', '--offline', '.'];
    return ndjson(spawnSync(process.execPath, args, { cwd, encoding: 'utf8', maxBuffer: 2 ** 26 }).stdout);
  });
  if (records === undefined) return context.skip();
  const broken = records.filter(({ outcome }) => outcome === 'failed');
  const found = broken.filter(({ url }) => !url.includes('on-purpose'));
  expect(broken.length - found.length).toBe(9);
  expect(Object.keys(pages).map((site) => found.filter(({ file }) => file.startsWith(site)).length)).toEqual([
    8, 31, 20,
  ]);
});

import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, it } from 'vitest';
import { createProgram } from '../../apps/cli/src/program.ts';
import { ROOT } from '../support/cli.ts';
import { html, pages, serve } from '../support/server.ts';

const read = (path: string) => readFileSync(join(ROOT, path), 'utf8');
const blocks = (path: string, language: string) =>
  [...read(path).matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms'))].map(([, code]) => code);
const flagsIn = (text: string) => [...new Set(text.match(/(?<![\w-])--[a-z][a-z-]*/g))].sort();

const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const helps = new Map(createProgram().commands.map((command) => [command.name(), command.helpInformation()]));

describe('the reference', () => {
  it('lists the commands that --help does', () => {
    const listed = [...read('docs/commands.md').matchAll(/^\| `fanfetch (\w+)/gm)].map(([, name]) => name);
    expect(listed.sort()).toEqual([...helps.keys()].sort());
  });

  it('names the flags that --help does, and no others', () => {
    expect(flagsIn(read('docs/flags.md'))).toEqual(flagsIn([...helps.values()].join()));
  });
});

it('shows only commands and flags that exist, in every shell example', () => {
  const lines = PAGES.flatMap((path) => blocks(path, 'sh')).flatMap((code) => code.replaceAll('\\\n', ' ').split('\n'));
  const calls = lines.flatMap((line) => [
    ...line.replace(/#.*/, '').matchAll(/(?<!-n |--namespace )(?<=^|[ (])fanfetch (\w+)([^|)]*)/g),
  ]);
  expect(calls.length).toBeGreaterThan(20);
  for (const [call, name, rest] of calls) {
    expect(helps.has(name), call).toBe(true);
    expect(flagsIn(helps.get(name)), call).toEqual(expect.arrayContaining(flagsIn(rest)));
  }
});

it.each([
  ['README.md', 0, () => '/a\nURL http_status\n'],
  ['docs/library.md', 0, () => '/a\nURL http_status\n'],
  ['docs/library.md', 1, (site) => `${site.url('/a')} ${html('/a').length}\nURL http_status\n`],
])('runs the program in %s, number %i', async (path, n, expected) => {
  const site = await serve((request, response, nth) =>
    request.url === '/gone' ? response.writeHead(404).end() : pages(request, response, nth),
  );
  // The first argument stands where a script's name would.
  const args = ['--input-type=module', '-e', blocks(path, 'js')[n], 'example', site.url('/a'), site.url('/gone')];
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: ROOT });
  expect(stdout.split('\n').sort()).toEqual(expected(site).replace('URL', site.url('/gone')).split('\n').sort());
});

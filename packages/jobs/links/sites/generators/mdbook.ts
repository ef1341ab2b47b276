import { dirname, join, posix, resolve } from 'node:path';
import { unescape as percentDecode } from 'node:querystring';
import type { Dialect } from '../../documents/markdown/dialect.ts';
import { blank } from '../../documents/markdown/parser.ts';
import { readMarkdown } from '../../documents/markdown/read-markdown.ts';
import { isFile, isFolder } from '../../input/paths.ts';
import { dataOf, textOf, valueAt } from '../settings/data.ts';
import type { Page, Place, Site, SiteLink, SiteSource } from '../site.ts';
import { fileAt, filesIn, sourceFolder } from '../site-files.ts';
import { addressOf, basePathOf, HAS_ORIGIN, SiteMap } from '../site-map.ts';
import { attributeIds, captures, definitionTerms, footnoteLabels, numbered, titlesOf, withDashes } from './anchors.ts';

const INCLUDE = /(?<!\\)\{\{\s*#include\s+([^:}\n]+?)(?::[^}\n]*)?\s*\}\}/g;
/** A chapter of the summary that is not written yet has an empty link, on purpose. */
const DRAFT_CHAPTER = /(?<=^[ \t]*(?:[-*] +)?\[[^\]\n]*\])\(\)$/gm;

/** Preprocessors that add no anchors. */
const PLAIN_PREPROCESSORS = /^(?:links|index|toc|mermaid|katex|open-on-gh|tabs|alerts|emojicodes|svgbob|plantuml)$/;

function slugOf(title: string): string {
  return title
    .trim()
    .replace(/\s/g, '-')
    .replace(/[^\p{Alphabetic}\p{N}_-]/gu, '');
}

const dialect: Dialect = {
  templateTag: /\{\{[^`\n]{0,500}?\}\}/g,
  mask: (text) => text.replace(DRAFT_CHAPTER, blank),
  // Give the anchors of versions 0.4 and 0.5. The later one lowers letters beyond ASCII, and makes a dash of `--`.
  anchors({ headings, prose }) {
    const titles = titlesOf(headings);
    const earlier = titles.map((title) => slugOf(title.replace(/[A-Z]/g, (letter) => letter.toLowerCase())));
    const later = [...titles, ...definitionTerms(prose)].map((title) => slugOf(title.toLowerCase()));
    const dashed = titles.map((title) => slugOf(withDashes(title.toLowerCase())));
    const notes = footnoteLabels(prose).flatMap((label) => [label, `footnote-${label}`, `fr-${label}-1`]);
    return [...[later, dashed, earlier].flatMap((slugs) => numbered(slugs)), ...attributeIds(prose), ...notes];
  },
};

/**
 * mdBook renders the chapters that SUMMARY.md lists, copies what is not Markdown, and turns `.md` in a link into
 * `.html`.
 */
export async function readSite({ root, settingsFile, files }: SiteSource): Promise<Site> {
  const settings = await files.data(settingsFile);
  const sources = sourceFolder(root, resolve(root, textOf(valueAt(settings, 'book.src')) ?? 'src'), settingsFile);
  const html = dataOf(valueAt(settings, 'output.html'));
  const map = new SiteMap({ folder: sources, base: basePathOf(textOf(html['site-url'])) });
  const summary = join(sources, 'SUMMARY.md');
  const { links } = readMarkdown(await files.textIfAny(summary));
  const chapters = new Set(links.filter(({ url }) => url !== '').map(({ url }) => join(sources, percentDecode(url))));
  const output = resolve(root, textOf(valueAt(settings, 'build.build-dir')) ?? 'book');

  for (const path of filesIn(sources, (folder) => join(sources, folder) === output)) {
    const file = join(sources, path);
    const address = addressOf(path.replace(/(?<=^|\/)readme\.md$/i, 'index.md').replace(/\.md$/, '.html'));
    const isChapter = chapters.has(file) || chapters.size === 0;
    if (path.endsWith('.md')) map.addPage({ file, address, onGitHub: !isChapter && file !== summary }, isChapter);
    else map.add(address, file);
  }
  map.add('/', [...chapters].find(isFile));
  for (const address of ['/print.html', '/404.html', '/toc.html']) map.add(address);
  map.addTemplates(resolve(root, textOf(html.theme) ?? 'theme'));

  const movedAnchors = new Set<string>();
  for (const [from, written] of Object.entries(dataOf(html.redirect))) {
    const to = String(written);
    if (from.includes('#')) movedAnchors.add(addressOf(from));
    else map.redirect(addressOf(from), HAS_ORIGIN.test(to) ? to : posix.resolve('/', posix.dirname(from), to));
  }
  const preprocessors = Object.keys(dataOf(settings.preprocessor)).filter((name) => !PLAIN_PREPROCESSORS.test(name));

  /**
   * Whether a link that leaves the book may lead to a site beside it, as Rust's books do with `../std/`. One that names
   * Markdown is a mistake if its folder is in the repository, or if it only has a `../` too many.
   */
  function mayBeServedBeside(file: string, fromTop: string): boolean {
    if (!file.endsWith('.md')) return !isFile(file);
    return !isFolder(dirname(file)) && !map.has(addressOf(fromTop));
  }

  function locate({ path }: SiteLink, page: Page): Place {
    const file = fileAt(path, page.file, sources);
    if (page.file === summary) return map.source(file) ?? { kind: 'no-file', file };
    const rendered = path.replace(/\.md\/?$/, '.html');
    const fromTop = posix.join(`.${posix.dirname(page.address ?? '/')}`, rendered);
    if (fromTop.startsWith('../')) {
      const reason = 'the link leads out of the book';
      return mayBeServedBeside(file, fromTop) ? { kind: 'unknown', target: path, reason } : { kind: 'no-file', file };
    }
    return /\.(?!html$)\w+$/.test(file) ? map.followFile(rendered, page, file) : map.follow(rendered, page);
  }

  return {
    map,
    dialect,
    locate,
    includes: (text, page) => captures(text, INCLUDE).map((path) => resolve(dirname(page.file), path)),
    anchorMaker(prose, anchor, page) {
      if (movedAnchors.has(`${page.address}#${anchor}`)) return 'a redirect';
      // A preprocessor's ids usually start with its name, as `admonition-note` does for `admonish`.
      const maker = preprocessors.find((name) => anchor.startsWith(name.slice(0, 5)));
      if (maker !== undefined) return `the ${maker} preprocessor`;
      return preprocessors.length > 0 && /\{\{\s*#(?!include|rustdoc_include|playground|title)/.test(prose)
        ? 'a preprocessor'
        : undefined;
    },
  };
}

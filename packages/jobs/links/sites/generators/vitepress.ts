import { dirname, join, resolve } from 'node:path';
import picomatch from 'picomatch';
import type { Dialect } from '../../documents/markdown/dialect.ts';
import { isFile } from '../../input/paths.ts';
import { pathRewriter } from '../host-redirects.ts';
import { dataOf, merged, textOf, textsOf, valueAt } from '../settings/data.ts';
import { noteComputed, readScript } from '../settings/script.ts';
import type { Page, Place, Site, SiteLink, SiteSource } from '../site.ts';
import { filesIn } from '../site-files.ts';
import { addressOf, basePathOf, SiteMap } from '../site-map.ts';
import {
  attributeIds,
  captures,
  footnoteNumbers,
  isNamedIn,
  numbered,
  titlesOf,
  withoutEmojiNames,
} from './anchors.ts';

const INCLUDE = /<!--\s*@include:\s*([^#{\n]*?)(?:[#{].*?)?\s*-->/g;
const COMPONENT = /<(?!Badge\b)[A-Z][^<>]*>/g;
/** A route's parameter, as in `[package].md`. */
const PARAMETER = /\[\w+\]/g;

/** Each run of spaces and ASCII punctuation becomes a hyphen, accents go, and a leading digit gets an underscore. */
function slugOf(title: string): string {
  const words = title
    .normalize('NFKD')
    .replace(/[\u0300-\u036f]/g, '')
    .split(/[\s!-/:-@[-`{-~‘’“”]+/);
  return words
    .filter(Boolean)
    .join('-')
    .replace(/^(?=\d)/, '_')
    .toLowerCase();
}

const dialect: Dialect = {
  anchors({ headings, prose }) {
    const own = attributeIds(prose);
    const notes = footnoteNumbers(prose).flatMap((n) => [`fn${n}`, `fnref${n}`, `footnote${n}`, `footnote-ref${n}`]);
    return [...numbered(titlesOf(headings).map(withoutEmojiNames).map(slugOf)), ...own, ...notes, 'VPContent'];
  },
};

/** VitePress resolves a link from the page's address, after rewrites. `a`, `a.md` and `a.html` are the same page. */
export async function readSite(source: SiteSource): Promise<Site> {
  const { root, settingsFile, files } = source;
  const own = await readScript(settingsFile, files);
  const settings = merged(dataOf(own.extends), own);
  const sources = resolve(root, textOf(settings.srcDir) ?? '.');
  const assets = resolve(sources, textOf(valueAt(settings, 'vite.publicDir')) ?? 'public');
  const map = new SiteMap({ folder: sources, base: basePathOf(textOf(settings.base)) });
  const rewriters = Object.entries(dataOf(settings.rewrites)).map(([from, to]) => pathRewriter(from, String(to)));
  const isExcluded = picomatch(textsOf(settings.srcExclude));

  for (const path of filesIn(sources, (folder) => join(sources, folder) === assets)) {
    if (!path.endsWith('.md')) continue;
    const rewritten = rewriters.map((rewrite) => rewrite(path)).find(Boolean) ?? path;
    const address = addressOf(rewritten.replace(/(?<=^|\/)index\.md$/, '').replace(/\.md$/, '.html'));
    map.addPage(
      { file: join(sources, path), address, onGitHub: path === 'README.md' || isExcluded(path) },
      !isExcluded(path),
    );
    const pattern = address.replace(PARAMETER, '*');
    if (pattern !== address) map.doubtLike(pattern, `the paths of ${path} are computed`);
  }
  map.addStatic(assets);
  if (settings.sitemap) map.add('/sitemap.xml');
  if (/llmstxt/.test(await files.textIfAny(settingsFile)))
    for (const name of ['/llms.txt', '/llms-full.txt']) map.add(name);
  if (noteComputed(settings, ['srcDir', 'rewrites'], source)) map.doubtMoves('the settings compute where pages go');

  /** A Markdown link as VitePress writes it into the page. */
  function rendered(path: string): string {
    const whole = path.startsWith('/') ? addressOf(map.base, path) : path;
    const lacksExtension = !settings.cleanUrls && /(?:^|\/)[^./]+$/.test(whole);
    return lacksExtension ? `${whole}.html` : whole.replace(/\.md$/, '.html');
  }

  function locate({ path, syntax, isResource }: SiteLink, page: Page): Place {
    // Vite bundles an image or a video from its file, wherever that lies.
    if (isResource) {
      const file = path.startsWith('/') ? join(sources, path) : join(dirname(page.file), path);
      if (isFile(file)) return { kind: 'found', file };
      if (/^[@~]/.test(path)) return { kind: 'unknown', target: path, reason: 'Vite resolves this alias' };
      return path.startsWith('/') ? map.at(path) : map.followFile(path, page);
    }
    const place = map.follow(syntax === 'html' ? path : rendered(path), page);
    if (place.kind !== 'no-address' || !/\.(?!html$)\w+$/.test(path) || path.startsWith('/')) return place;
    return { kind: 'no-file', file: resolve(dirname(page.file), path) };
  }

  const manifest = await files.textIfAny([root, dirname(root)].map((each) => join(each, 'package.json')).find(isFile));
  const hasOwnSlugs = valueAt(settings, 'markdown.anchor.slugify') !== undefined;
  return {
    map,
    dialect,
    locate,
    includes: (text, page) =>
      captures(text, INCLUDE).map((path) =>
        path.startsWith('@') ? join(sources, path.slice(1)) : join(dirname(page.file), path),
      ),
    // Since version 2, a link's fragment is made into a slug too.
    rewriteAnchor: /"vitepress":\s*"[\^~]?[01]\./.test(manifest) ? undefined : slugOf,
    anchorMaker(prose, anchor) {
      if (hasOwnSlugs && isNamedIn(prose, /^#+ .*/gm, anchor)) return "the site's own slug function";
      return isNamedIn(prose, COMPONENT, anchor) || /^#+ .*\{\{ *\$params|<!-- *@content/m.test(prose)
        ? 'a component'
        : undefined;
    },
  };
}

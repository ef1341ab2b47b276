import { dirname, join, parse, resolve } from 'node:path';
import type { Dialect } from '../../documents/markdown/dialect.ts';
import { blank } from '../../documents/markdown/parser.ts';
import { isFile } from '../../input/paths.ts';
import { type Data, dataOf, textOf, valueAt } from '../settings/data.ts';
import type { Page, Place, Site, SiteLink, SiteSource } from '../site.ts';
import { fileAt, filesIn, type SiteFiles } from '../site-files.ts';
import { addressOf, basePathOf, SiteMap } from '../site-map.ts';
import { attributeIds, captures, definitionTerms, footnoteNumbers, isNamedIn, numbered, titlesOf } from './anchors.ts';
import { HugoContent } from './hugo-content.ts';
import { readHugoSettings } from './hugo-settings.ts';

const TAG = /\{\{[<%][^\n]{0,500}?[>%]\}\}|\{\{[^`\n]{0,500}?\}\}/g;
const SHORTCODE_NAME = /\{\{[<%]\s*(\/?[\w/-]+)/g;
const REF = /^\{\{[<%]\s*(?:rel)?ref\s+(?:path=)?(?:["`]([^"`]*)["`]|([^\s"`]+?))\s*\/?[>%]\}\}/;
const CALLS_HIGHLIGHT = /\{\{[^{}]*[\s(|{-](?:highlight|transform\.Highlight)\s/;
const RENDERS_MARKDOWN = /markdownify|RenderString/;
const BUILT_IN = /^(?:ref|relref|figure|gist|highlight|instagram|param|qr|tweet|x|vimeo|youtube|details|comment)$/;
/** Matches a shortcode's template that may write headings, or take in another file. */
const MAKES_ANCHORS = /<h[1-6{][^>]*\bid=|^\s*#+ |readFile|\.(?:Raw)?Content|RenderShortcodes/m;

/** The shortcodes whose content is code: `highlight`, and those whose template highlights and never renders Markdown. */
function codeShortcodes(templates: Map<string, string>): Set<string> {
  const own = [...templates].filter(([, text]) => CALLS_HIGHLIGHT.test(text) && !RENDERS_MARKDOWN.test(text));
  return new Set(['highlight', ...own.map(([name]) => name)]);
}

/** Blanks some shortcodes with their content. A closing tag pairs with the nearest opening one, as not all are closed. */
function withoutShortcodes(text: string, names: Set<string>): string {
  const starts = new Map<string, number>();
  let [masked, done] = ['', 0];
  for (const { 1: tag = '', index } of text.matchAll(SHORTCODE_NAME)) {
    const start = tag.startsWith('/') ? starts.get(tag.slice(1)) : undefined;
    if (names.has(tag)) starts.set(tag, index);
    else if (start !== undefined && start >= done) {
      masked += text.slice(done, start) + blank(text.slice(start, index));
      done = index;
    }
  }
  return masked + text.slice(done);
}

/** Goldmark, with the site's settings for its parser. `code` names the shortcodes whose content is code. */
function dialectOf(parser: Data, code: Set<string>): Dialect {
  const idType = textOf(parser.autoidtype ?? parser.autoheadingidtype);
  function slugOf(title: string): string {
    if (idType === 'blackfriday') return (title.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? []).join('-');
    const text = idType === 'github-ascii' ? title.normalize('NFD').replace(/\P{ASCII}/gu, '') : title;
    return (
      text
        .trim()
        .toLowerCase()
        .replace(/[^\p{L}\p{Nd}_ -]/gu, '')
        .replaceAll(' ', '-') || 'heading'
    );
  }
  return {
    templateTag: TAG,
    mask: (text) => withoutShortcodes(text, code),
    anchors({ headings, prose }) {
      // Older versions make a slug from a heading's Markdown, and newer ones from its text.
      const slugs = [titlesOf(headings), titlesOf(headings, ({ source }) => source)].flatMap((titles) =>
        numbered(titles.map(slugOf)),
      );
      const terms = parser.autodefinitiontermid ? definitionTerms(prose).map(slugOf) : [];
      const notes = footnoteNumbers(prose).flatMap((n) => [`fn:${n}`, `fnref:${n}`]);
      return [...slugs, ...terms, ...attributeIds(prose), ...notes];
    },
  };
}

/** What the templates of a site and its themes do to links and anchors. */
async function readLayouts(
  homes: string[],
  files: SiteFiles,
): Promise<{ hooks: Set<string>; shortcodes: Map<string, string> }> {
  const [hooks, shortcodes] = [new Set<string>(), new Map<string, string>()];
  for (const folder of homes.toReversed().map((home) => join(home, 'layouts'))) {
    for (const path of filesIn(folder)) {
      if (path.includes('_markup/')) hooks.add(parse(path).name);
      const shortcode = /^_?shortcodes\/([^.]+)/.exec(path)?.[1];
      if (shortcode !== undefined) shortcodes.set(shortcode, await files.text(join(folder, path)));
    }
  }
  return { hooks, shortcodes };
}

/** Hugo leaves links to the browser, apart from `ref` and `relref`, and what a render hook resolves as they do. */
export async function readSite(source: SiteSource): Promise<Site> {
  const { root, files } = source;
  const settings = await readHugoSettings(source);
  const { values, homes, lacksTheme, languages } = settings;
  const folder = settings.content.at(-1)?.folder ?? root;
  const map = new SiteMap({
    folder,
    base: basePathOf(textOf(values.baseurl)),
    addsBase: Boolean(values.canonifyurls || values.relativeurls),
  });
  const content = new HugoContent(map, settings);
  await content.read(files);
  for (const mount of settings.static) map.addStatic(mount.folder, mount.path);
  for (const home of homes) for (const name of ['layouts', 'archetypes']) map.addTemplates(join(home, name));
  map.doubt((address) => /\/page\/\d+\/?$/.test(address), 'pagination makes this page');
  map.doubt(
    (address) => homes.some((home) => isFile(join(home, 'assets', address))),
    'an asset is published only if a template uses it',
  );
  if (values.outputs)
    map.doubt(
      (address) => /\/(?:index|feed|rss|atom|llms)\.(?!html|md)\w+$/.test(address),
      'an output format may make this file',
    );
  const { hooks, shortcodes } = await readLayouts(homes, files);

  function hasHook(kind: 'link' | 'image'): boolean {
    const { enabledefault, useembedded } = dataOf(valueAt(values, `markup.goldmark.renderhooks.${kind}`));
    const isEmbedded = enabledefault === true || useembedded === 'always' || useembedded === 'fallback';
    return (
      hooks.has(`render-${kind}`) ||
      isEmbedded ||
      (languages.length > 1 && enabledefault !== false && useembedded !== 'never')
    );
  }

  /** What a render hook finds: a page as `ref` does, a file beside the page, an asset, or a path below the base. */
  function hooked(path: string, page: Page): Place | undefined {
    const found = content.find(path, page.file);
    if (found) return { kind: 'found', ...found };
    const asset = homes.map((home) => join(home, 'assets', path)).find(isFile);
    if (asset) return { kind: 'found', file: asset };
    const rooted = path.startsWith('/') ? [path, addressOf(content.prefixOf(page.file), path)] : [];
    return (
      map.source(resolve(dirname(page.file), path)) ??
      rooted.map((each) => map.at(each)).find(({ kind }) => kind === 'found')
    );
  }

  function locate({ path, syntax, isResource }: SiteLink, page: Page): Place {
    const file = fileAt(path, page.file, folder);
    if (syntax === 'reference') {
      const found = content.find(path, page.file);
      const made = map.at(addressOf(content.prefixOf(page.file), path));
      return found ? { kind: 'found', ...found } : made.kind === 'unknown' ? made : { kind: 'no-file', file };
    }
    const place = file.endsWith('.md') ? map.followFile(path, page, file) : map.follow(path, page);
    const rewritten = place.kind === 'found' || syntax === 'html' ? undefined : hooked(path, page);
    if (rewritten && hasHook(isResource ? 'image' : 'link')) return rewritten;
    if (rewritten && lacksTheme)
      return { kind: 'unknown', target: path, reason: "the link works only if the site's theme has a render hook" };
    return place;
  }

  /** A shortcode of the page that may write headings. Without its template, one that wraps no text is taken to. */
  function anchorMaker(prose: string, anchor: string): string | undefined {
    const names = new Set(captures(prose, SHORTCODE_NAME));
    const maker = [...names].find((name) => {
      const template = shortcodes.get(name);
      if (template !== undefined) return MAKES_ANCHORS.test(template) || template.includes(`id="${anchor}"`);
      return !BUILT_IN.test(name) && !name.startsWith('/') && !names.has(`/${name}`);
    });
    if (maker !== undefined) return `the shortcode ${maker}`;
    return isNamedIn(prose, /\{\{[<%](?!\s*(?:rel)?ref\b).*?\}\}/g, anchor) ? 'a shortcode' : undefined;
  }

  return {
    map,
    dialect: dialectOf(dataOf(valueAt(values, 'markup.goldmark.parser')), codeShortcodes(shortcodes)),
    expand(url) {
      const [tag, quoted, bare] = REF.exec(url) ?? [];
      return tag === undefined
        ? { url }
        : { url: (quoted ?? bare) + url.slice(tag.length).replace(/^\/(?=#|$)/, ''), isReference: true };
    },
    locate,
    anchorMaker,
  };
}

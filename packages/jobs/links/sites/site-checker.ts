import { extname, join, resolve } from 'node:path';
import { unescape as percentDecode } from 'node:querystring';
import { missingAnchor } from '../disk.ts';
import { anchorOf, type DocumentLink, documentKindOf } from '../documents/document.ts';
import { nameOf } from '../input/documents.ts';
import { isFile } from '../input/paths.ts';
import { gitIgnoreTest } from '../input/walk.ts';
import { NearestPath } from '../nearest.ts';
import { FOUND, missing, needsBuild, undefinedReference, type Verdict } from '../record.ts';
import type { Page, Place, Site } from './site.ts';
import type { SiteFiles } from './site-files.ts';
import { addressOf, HAS_ORIGIN } from './site-map.ts';
import { type SiteDocument, SitePages } from './site-pages.ts';

/** The start of a template tag, in any generator's language. */
const HAS_TAG = /\{[{%]/;

type Absent = Extract<Place, { kind: 'no-file' | 'no-address' }>;

/** The files that would give a path its content. A page's address stands for Markdown. */
function sourcesOf(path: string): string[] {
  const stem = path.replace(/\.html$/, '');
  return extname(stem) === '' ? [`${stem}.md`, join(stem, 'index.md')] : [path];
}

/** Checks the links of one site's sources by its generator's rules. */
export class SiteChecker {
  readonly #site: Site;
  readonly #pages: SitePages;
  readonly #absent = new Map<string, Verdict>();
  readonly #anchors = new Map<SiteDocument, Set<string>>();
  readonly #isIgnored = gitIgnoreTest();
  #nearest: { files: NearestPath; addresses: NearestPath } | undefined;

  constructor(site: Site, files: SiteFiles) {
    this.#site = site;
    this.#pages = new SitePages(site, files);
  }

  /** Whether a file is a page or a template of the site. */
  has(file: string): boolean {
    return this.#site.map.pages.has(file);
  }

  /** Whether a page of the site includes a file. */
  async includes(file: string): Promise<boolean> {
    return (await this.#pages.hostsOf(file)).length > 0;
  }

  /** Whether a file is also read on GitHub, so that a link that works there is good. */
  isOnGitHub(file: string): boolean {
    return this.#site.map.pages.get(file)?.onGitHub ?? !this.has(file);
  }

  read(file: string): Promise<SiteDocument> {
    return this.#pages.read(file);
  }

  /** The URL that a link leads to if that is outside the site, with its template tags evaluated. */
  externalUrl({ url: written }: DocumentLink, file: string, offline: boolean | undefined): string | undefined {
    const { url } = this.#expand(written, this.#pages.pageAt(file));
    // Offline, a URL with a tag is skipped as any other is. Online it must not be requested, and is a warning.
    const isSettled = !HAS_TAG.test(url) || (offline && URL.canParse(url));
    return HAS_ORIGIN.test(url) && isSettled ? url : undefined;
  }

  /** Checks a link into the site. One in an included file is good if it works on any page that includes that file. */
  async judge(link: DocumentLink, file: string): Promise<Verdict> {
    const page = this.#pages.pageAt(file);
    let verdict = await this.#judgeFrom(link, page);
    if (verdict.outcome === 'ok') return verdict;
    for (const host of await this.#pages.hostsOf(file)) {
      const other = await this.#judgeFrom(link, host);
      if (other.outcome === 'ok') return other;
      if (verdict.outcome !== 'failed') verdict = other;
    }
    return verdict;
  }

  #expand(url: string, page: Page): { url: string; isReference?: boolean } {
    return this.#site.expand?.(url, page) ?? { url };
  }

  async #judgeFrom(link: DocumentLink, page: Page): Promise<Verdict> {
    if (link.role === 'undefined-reference') return this.#judgeReference(link.url, page);
    const { url, isReference } = this.#expand(link.url, page);
    if (HAS_TAG.test(url)) {
      // A layout is full of such links, so they are grouped under its name.
      return needsBuild(
        'a template gives the link its address',
        page.address === undefined ? nameOf(page.file) : link.url,
      );
    }
    const [, path = '', fragment = ''] = (/^([^?#]*)[^#]*#?(.*)$/s.exec(url) ?? []).map((part) => percentDecode(part));
    const syntax = isReference ? 'reference' : link.inHtml ? 'html' : 'markdown';
    const place: Place =
      path === ''
        ? { kind: 'found', file: page.file }
        : this.#site.locate({ path, syntax, isResource: link.role === 'resource' }, page);
    if (place.kind === 'unknown') return needsBuild(place.reason, place.target);
    if (place.kind === 'no-base') {
      const { base } = this.#site.map;
      return missing(
        'missing_file',
        place.address,
        `${place.address} lacks the site's base path, ${base}`,
        addressOf(base, place.address),
      );
    }
    if (place.kind !== 'found') return this.#judgeAbsent(place);
    const anchor = place.ignoresFragment ? undefined : anchorOf(fragment);
    if (anchor === undefined) return FOUND;
    if (place.file === undefined) return needsBuild('the generator makes this page and its anchors', path);
    return documentKindOf(place.file) === undefined ? FOUND : this.#judgeAnchor(place.file, anchor);
  }

  async #judgeReference(label: string, page: Page): Promise<Verdict> {
    const { prose } = await this.read(page.file);
    const maker = this.#site.referenceMaker?.(prose, label.slice(1, -1));
    if (maker !== undefined) return needsBuild(`${maker} may define this reference`, nameOf(page.file));
    return undefinedReference(label);
  }

  async #judgeAnchor(file: string, anchor: string): Promise<Verdict> {
    const document = await this.read(file);
    const ids = this.#anchors.get(document) ?? new Set(document.anchors.flatMap((id) => [id, percentDecode(id)]));
    this.#anchors.set(document, ids);
    if (ids.has(anchor) || ids.has(this.#site.rewriteAnchor?.(anchor) ?? anchor)) return FOUND;
    const page = this.#pages.pageAt(file);
    const maker =
      (this.has(file) && page.address === undefined ? 'the page that uses this file' : undefined) ??
      (document.hasComputedAnchor ? 'a template' : undefined) ??
      this.#site.anchorMaker?.(document.prose, anchor, page);
    if (maker !== undefined) return needsBuild(`${maker} may make this anchor`, nameOf(file));
    return missingAnchor(file, document.anchors, anchor);
  }

  #judgeAbsent(place: Absent): Verdict {
    const target = place.kind === 'no-file' ? nameOf(place.file) : place.address;
    const verdict = this.#absent.get(target) ?? this.#describeAbsent(place, target);
    this.#absent.set(target, verdict);
    return verdict;
  }

  #describeAbsent(place: Absent, target: string): Verdict {
    const { map } = this.#site;
    const file = place.file && resolve(place.file);
    const exists = file !== undefined && isFile(file);
    if (file !== undefined && !exists && sourcesOf(file).some(this.#isIgnored)) {
      return needsBuild('git ignores this path, so the build may make it', target);
    }
    this.#nearest ??= {
      files: new NearestPath(Array.from(map.published, nameOf)),
      addresses: new NearestPath(map.addresses),
    };
    if (place.kind === 'no-address') {
      return missing('missing_file', target, `the site has nothing at ${target}`, this.#nearest.addresses.to(target));
    }
    if (!exists) return missing('missing_file', target, `${target} does not exist`, this.#nearest.files.to(target));
    if (!map.published.has(file)) {
      return missing('missing_file', target, `${target} exists, but is not part of the built site`, undefined);
    }
    const message = `${target} exists, but the generator does not turn this link into its address`;
    return missing('missing_file', target, message, map.pages.get(file)?.address);
  }
}

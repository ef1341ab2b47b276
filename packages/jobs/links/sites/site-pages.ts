import { documentKindOf, type LinkDocument, placeLinks } from '../documents/document.ts';
import { type Heading, hideTags, showTags, TEMPLATE_TAG } from '../documents/markdown/dialect.ts';
import { blank, maskExtensions, withoutFrontMatter } from '../documents/markdown/parser.ts';
import { MarkdownReader, type References } from '../documents/markdown/read-markdown.ts';
import { scanHtml } from '../documents/read-html.ts';
import { isFile } from '../input/paths.ts';
import type { Page, Site } from './site.ts';
import type { SiteFiles } from './site-files.ts';

/** A page as its generator reads it. Its anchors and prose are also those of the files that it includes. */
export interface SiteDocument extends LinkDocument {
  prose: string;
  /** A heading or an id holds a template tag, so the page has anchors that are not known. */
  hasComputedAnchor: boolean;
}

/** One file, without those that it includes. */
interface Part {
  prose: string;
  references: References;
  read(included: References): Pick<LinkDocument, 'links'> & { headings: Heading[]; ids: string[] };
}

const FENCE_ATTRIBUTES = /^\s*(?:`{3,}|~{3,})[^{]*(\{[^{}]*\})/;
const CODE_SPAN = /(?<!`)(`+)(?!`)[^\n]*?(?<!`)\1(?!`)/g;

/** Reads the pages of one site in its generator's dialect. */
export class SitePages {
  readonly #site: Site;
  readonly #files: SiteFiles;
  readonly #documents = new Map<string, SiteDocument>();
  #hosts: Map<string, Page[]> | undefined;

  constructor(site: Site, files: SiteFiles) {
    this.#site = site;
    this.#files = files;
  }

  pageAt(file: string): Page {
    return this.#site.map.pages.get(file) ?? { file, address: undefined };
  }

  async read(file: string): Promise<SiteDocument> {
    const known = this.#documents.get(file);
    if (known) return known;
    const parts = new Map([[file, await this.#parse(file)]]);
    // A map's iterator also visits the entries that are added on the way.
    for (const [path, { prose }] of parts) {
      for (const included of this.#includesOf(prose, path)) {
        if (!parts.has(included)) parts.set(included, await this.#parse(included));
      }
    }
    const references = Object.assign({}, ...Array.from(parts.values(), (part) => part.references));
    const read = Array.from(parts.values(), (part) => part.read(references));
    // Leave out the text of layouts. It is on every page, and so says nothing about this one.
    const prose = Array.from(parts, ([path, part]) =>
      path === file || documentKindOf(path) !== 'html' ? part.prose : '',
    ).join('\n');
    const hidden = read.flatMap((part) => part.headings).filter(({ inHtml }) => !inHtml);
    const headings = hidden.map((each) => ({ ...each, text: showTags(each.text), source: showTags(each.source) }));
    const ids = read.flatMap((part) => part.ids);
    const kind = documentKindOf(file) ?? 'markdown';
    const { dialect } = this.#site;
    const names = [...hidden.map(({ source }) => source.replace(CODE_SPAN, '')), ...(read[0]?.ids ?? [])];
    const document = {
      kind,
      links: read[0]?.links ?? [],
      anchors: kind === 'html' && headings.length === 0 ? ids : [...dialect.anchors({ headings, prose }), ...ids],
      prose,
      hasComputedAnchor: dialect.templateTag !== undefined && names.some((name) => showTags(name) !== name),
    };
    this.#documents.set(file, document);
    return document;
  }

  /** The pages that include a file, at any depth. The links of such a file are resolved from them. */
  async hostsOf(file: string): Promise<Page[]> {
    if (this.#hosts === undefined) {
      this.#hosts = new Map();
      for (const page of this.#site.map.pages.values()) {
        if (page.address === undefined) continue;
        const parts = new Set([page.file]);
        for (const path of parts) {
          for (const included of this.#includesOf(await this.#files.text(path), path)) parts.add(included);
          if (!this.#hosts.has(path)) this.#hosts.set(path, []);
          if (path !== page.file) this.#hosts.get(path)?.push(page);
        }
      }
    }
    return this.#hosts.get(file) ?? [];
  }

  #includesOf(text: string, file: string): string[] {
    const paths = this.#site.includes?.(text, this.pageAt(file)) ?? [];
    return paths.filter((path) => documentKindOf(path) !== undefined && isFile(path));
  }

  async #parse(file: string): Promise<Part> {
    const { dialect } = this.#site;
    const text = (await this.#files.text(file)).replaceAll('\0', '\ufffd');
    const body = withoutFrontMatter(text);
    const masked = hideTags(dialect.mask?.(body) ?? body, dialect.templateTag ?? TEMPLATE_TAG);
    const placed = (links: Parameters<typeof placeLinks>[1]): LinkDocument['links'] =>
      placeLinks(text, links).map((link) => ({ ...link, url: showTags(link.url) }));

    if (documentKindOf(file) === 'html') {
      const { links, anchors: ids } = scanHtml(masked);
      const read = { links: placed(links.map((link) => ({ ...link, inHtml: true }))), headings: [], ids };
      return { prose: body, references: {}, read: () => read };
    }
    const reader = new MarkdownReader(maskExtensions(masked, dialect.mdx ?? false), dialect);
    const lines = body.split('\n');
    for (const [first, end] of reader.codeLines) {
      // Keep the attribute list of a fence, which may give the block an id.
      const attributes = FENCE_ATTRIBUTES.exec(lines[first] ?? '')?.[1] ?? '';
      lines.fill('', first, end)[first] = attributes;
    }
    return {
      prose: lines.join('\n').replace(CODE_SPAN, blank),
      references: reader.references,
      read(included) {
        const { links, ...outline } = reader.read(included);
        return { ...outline, links: placed(links) };
      },
    };
  }
}

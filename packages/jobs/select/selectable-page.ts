import {
  baseUrlOf,
  buildTree,
  type LinkEncoder,
  openNoscripts,
  type TreeNode,
  textOf,
  treeAdapter,
} from '@fanfetch/html/tree';
import { serialize } from 'parse5';
import { findMatches } from './find.ts';
import type { Source } from './spec.ts';

const URL_ATTRIBUTES = new Set(['href', 'src']);

interface Reading {
  encode?: LinkEncoder;
  /** Selectors see the elements inside `<noscript>`. */
  noscript?: boolean;
  /** The response's `Content-Language`. */
  language?: string | undefined;
}

/** A parsed page, in which selectors find elements and sources read values. */
export class SelectablePage {
  readonly root: TreeNode;
  readonly #url: string;
  readonly #reading: Reading;
  #base: string | undefined;
  #language: string | undefined;

  constructor(html: string, url: string, reading: Reading = {}) {
    this.root = buildTree(html);
    this.#url = url;
    this.#reading = reading;
    if (reading.noscript && /<noscript/i.test(html)) openNoscripts(this.root);
  }

  find(css: string, scope: TreeNode, { first = false } = {}): TreeNode[] {
    return findMatches(css, scope, { first });
  }

  /** The matches of the first source that has any. */
  findAny(sources: Source[], scope: TreeNode): TreeNode[] {
    for (const { css } of sources) {
      const elements = this.find(css, scope);
      if (elements.length > 0) return elements;
    }
    return [];
  }

  /** The nearest `lang` attribute, or else the one language that the page's meta tags or its response declare. */
  languageOf(element: TreeNode): string | undefined {
    for (let node: TreeNode | null = element; node !== null; node = node.parent) {
      const language = (node.attribs.lang ?? node.attribs['xml:lang'])?.trim();
      if (language) return language;
    }
    const declares = (meta: TreeNode['attribs']): boolean =>
      meta['http-equiv']?.toLowerCase() === 'content-language' || meta.property === 'og:locale';
    this.#language ??= (this.#first('meta', declares)?.content ?? this.#reading.language ?? '').trim();
    return this.#language === '' || this.#language.includes(',') ? undefined : this.#language;
  }

  /** Gives nothing when the element lacks the attribute. */
  read(element: TreeNode, { attribute }: Source): string | undefined {
    if (attribute === undefined) return textOf(element);
    if (attribute === 'html')
      return serialize(element, { treeAdapter, scriptingEnabled: !this.#reading.noscript }).trim();
    const name = attribute.toLowerCase();
    const value = element.attribs[name]?.trim();
    return value && URL_ATTRIBUTES.has(name) ? this.absolute(value) : value;
  }

  absolute(link: string): string {
    return URL.parse(this.#reading.encode?.(link) ?? link, this.baseUrl)?.href ?? link;
  }

  get baseUrl(): string {
    this.#base ??= baseUrlOf(this.#first('base', (base) => 'href' in base)?.href, this.#url);
    return this.#base;
  }

  /** The `content` of a `<meta http-equiv="refresh">`. */
  get refresh(): string | undefined {
    return this.#first('meta', (meta) => meta['http-equiv']?.toLowerCase() === 'refresh')?.content;
  }

  /** Finds the first element of a name by a plain walk, which is several times faster than a selector. */
  #first(name: string, matches: (attribs: TreeNode['attribs']) => boolean): TreeNode['attribs'] | undefined {
    for (let node: TreeNode | null = this.root; node !== null; node = following(node)) {
      if (node.name === name && matches(node.attribs)) return node.attribs;
    }
    return undefined;
  }
}

/** The next node in document order. It passes over the inside of `<noscript>`, whose refresh is not meant for all. */
function following(node: TreeNode): TreeNode | null {
  if (node.children.length > 0 && node.name !== 'noscript') return node.children[0] ?? null;
  let ancestor: TreeNode | null = node;
  while (ancestor !== null && ancestor.next === null) ancestor = ancestor.parent;
  return ancestor?.next ?? null;
}

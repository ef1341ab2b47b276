import type { Tag } from './tag-reader.ts';

type Namespace = 'html' | 'svg' | 'math';

interface OpenElement {
  name: string;
  namespace: Namespace;
  /** True for an SVG or MathML element whose children are HTML again. */
  holdsHtml: boolean;
}

/** Elements beyond this depth are not tracked, which bounds the work of an end tag. */
const MAX_DEPTH = 40;

const names = (list: string): ReadonlySet<string> => new Set(list.split(' '));
const HOLDS_HTML = { svg: names('foreignobject desc title'), math: names('mi mo mn ms mtext') };
const HTML_ENCODING = /^(?:text\/html|application\/xhtml\+xml)$/i;
const NEVER_OPEN = names('area base body br col embed head hr html img input link meta source track wbr');
/** Start tags that end an unclosed `<svg>` or `<math>`. */
const BREAKS_OUT = names(
  'b big blockquote body br center code dd div dl dt em embed h1 h2 h3 h4 h5 h6 head hr i img li listing menu meta ' +
    'nobr ol p pre ruby s small span strong strike sub sup table tt u ul var',
);
/**
 * End tags that end an unclosed `<svg>` or `<math>`. By the standard they do so only if such an element is open. That
 * is assumed here, since knowing it would take a tree.
 */
const WRAPPERS = names('a article aside button div figure footer header i label li main nav section span td th ul');

export const NESTING_ELEMENTS: readonly string[] = ['svg', 'math', 'template'];
export const NESTING_ATTRIBUTES: readonly string[] = ['encoding', 'color', 'face', 'size'];

/**
 * Tracks the open elements inside `<svg>`, `<math>` and `<template>`, because they change what a tag means: in SVG,
 * `<title>` is not the page's title and `<style>` is not raw text, and a template's content is not in the document.
 */
export class Nesting {
  readonly #open: OpenElement[] = [];
  #templates = 0;

  /** Whether the scan is inside one of those elements. While it is, `open` and `close` must be called for every tag. */
  get active(): boolean {
    return this.#open.length > 0;
  }

  get inTemplate(): boolean {
    return this.#templates > 0;
  }

  get allowsCdata(): boolean {
    return this.#foreignParent() !== undefined;
  }

  /** Records a start tag, and returns the namespace of its element. */
  open(tag: Tag): Namespace {
    const parent = this.#foreignParent();
    if (parent !== undefined && !(parent.name === 'annotation-xml' && tag.name === 'svg')) {
      if (!breaksOut(tag)) return this.#push(tag, parent.namespace);
      this.#leaveForeign();
    }
    if (tag.name === 'svg' || tag.name === 'math') return this.#push(tag, tag.name);
    const withinForeign = this.active && this.#open.at(-1)?.name !== 'template';
    if (tag.name === 'template' || (withinForeign && !NEVER_OPEN.has(tag.name))) this.#push(tag, 'html');
    return 'html';
  }

  close(name: string): void {
    if (this.#open.at(-1)?.name === name) this.#popTo(this.#open.length - 1);
    else this.#closeMisnested(name);
  }

  #closeMisnested(name: string): void {
    if (name === 'p' || name === 'br') this.#leaveForeign();
    const foreignFrom = this.#open.findLastIndex((element) => element.namespace === 'html') + 1;
    const foreign = this.#open.findLastIndex((element, depth) => depth >= foreignFrom && element.name === name);
    if (foreign !== -1) this.#popTo(foreign);
    else this.#closeHtml(name);
  }

  #closeHtml(name: string): void {
    const boundary = this.#open.findLastIndex(
      (element) => isTemplate(element) || (element.holdsHtml && name !== 'template'),
    );
    const match = this.#open.findLastIndex((element) => element.namespace === 'html' && element.name === name);
    if (match !== -1 && match >= boundary) this.#popTo(match);
    else if (WRAPPERS.has(name) && !this.#open[boundary]?.holdsHtml) this.#popTo(boundary + 1);
  }

  /** The current element, if its children are SVG or MathML. */
  #foreignParent(): OpenElement | undefined {
    const current = this.#open.at(-1);
    return current?.namespace === 'html' || current?.holdsHtml ? undefined : current;
  }

  #leaveForeign(): void {
    while (this.#foreignParent() !== undefined) this.#open.pop();
  }

  #push(tag: Tag, namespace: Namespace): Namespace {
    if (this.#open.length === MAX_DEPTH || (tag.selfClosing && namespace !== 'html')) return namespace;
    const element = { name: tag.name, namespace, holdsHtml: holdsHtml(tag, namespace) };
    this.#open.push(element);
    if (isTemplate(element)) this.#templates++;
    return namespace;
  }

  #popTo(depth: number): void {
    for (const element of this.#open.splice(depth)) if (isTemplate(element)) this.#templates--;
  }
}

function isTemplate({ name, namespace }: OpenElement): boolean {
  return name === 'template' && namespace === 'html';
}

function breaksOut({ name, attributes }: Tag): boolean {
  if (name === 'font') return attributes.has('color') || attributes.has('face') || attributes.has('size');
  return BREAKS_OUT.has(name);
}

function holdsHtml({ name, attributes }: Tag, namespace: Namespace): boolean {
  if (namespace === 'math' && name === 'annotation-xml') return HTML_ENCODING.test(attributes.get('encoding') ?? '');
  return namespace !== 'html' && HOLDS_HTML[namespace].has(name);
}

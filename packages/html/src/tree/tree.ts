import { html, type Token, type TreeAdapter, type TreeAdapterTypeMap } from 'parse5';

/** The empty list that all text and comment nodes share as children and attributes. Nothing is ever added to it. */
const NONE: never[] = [];

/**
 * A node in the shape that cheerio queries. One class serves every kind: with a class for each, as domhandler has,
 * V8 builds and walks the tree at half the speed.
 */
export class TreeNode {
  readonly type: 'root' | 'tag' | 'text' | 'comment';
  /** The name in lower case, even SVG's foreignObject, since the selector engine compares lower-case names. */
  readonly name: string;
  readonly tagName: string;
  readonly attrs: Token.Attribute[];
  readonly children: TreeNode[];
  readonly namespace: html.NS;
  /** The text of a text or comment node, or the quirks mode of a document. */
  data = '';
  /** The content of a `<template>`. Selectors do not search it, as in a browser. */
  content: TreeNode | null = null;
  parent: TreeNode | null = null;
  prev: TreeNode | null = null;
  next: TreeNode | null = null;
  #attribs: Record<string, string> | undefined;

  constructor(type: TreeNode['type'], name = '', attrs: Token.Attribute[] = NONE, namespace = html.NS.HTML) {
    this.type = type;
    this.name = namespace === html.NS.SVG ? name.toLowerCase() : name;
    this.tagName = name;
    this.namespace = namespace;
    this.attrs = attrs;
    this.children = type === 'tag' || type === 'root' ? [] : NONE;
  }

  /** The attributes by name. Built on first use, after parsing, because most elements are never asked for theirs. */
  get attribs(): Record<string, string> {
    if (this.#attribs !== undefined) return this.#attribs;
    const attribs: Record<string, string> = Object.create(null);
    // Names are lower-cased for the selector engine, as the element's name is.
    for (const { prefix, name, value } of this.attrs)
      attribs[prefix ? `${prefix}:${name}` : name.toLowerCase()] = value;
    this.#attribs = attribs;
    return attribs;
  }
}

export type Tree = Record<keyof TreeAdapterTypeMap, TreeNode>;

function leaf(type: 'text' | 'comment', data: string): TreeNode {
  const node = new TreeNode(type);
  node.data = data;
  return node;
}

function insert(parent: TreeNode, node: TreeNode, before: TreeNode | null): void {
  const { children } = parent;
  node.parent = parent;
  node.prev = before ? before.prev : (children.at(-1) ?? null);
  node.next = before;
  if (node.prev) node.prev.next = node;
  if (before) {
    before.prev = node;
    children.splice(children.lastIndexOf(before), 0, node);
  } else children.push(node);
}

function insertText(parent: TreeNode, text: string, before: TreeNode | null): void {
  const previous = before ? before.prev : parent.children.at(-1);
  if (previous?.type === 'text') previous.data += text;
  else insert(parent, leaf('text', text), before);
}

function detach(node: TreeNode): void {
  node.parent?.children.splice(node.parent.children.indexOf(node), 1);
  if (node.prev) node.prev.next = node.next;
  if (node.next) node.next.prev = node.prev;
  node.parent = null;
  node.prev = null;
  node.next = null;
}

/** How parse5 builds and serialises these nodes. It keeps neither the doctype nor source locations. */
export const treeAdapter: TreeAdapter<Tree> = {
  createDocument: () => new TreeNode('root'),
  createDocumentFragment: () => new TreeNode('root'),
  createElement: (name, namespace, attrs) => new TreeNode('tag', name, attrs, namespace),
  createCommentNode: (data) => leaf('comment', data),
  createTextNode: (data) => leaf('text', data),

  appendChild: (parent, node) => insert(parent, node, null),
  insertBefore: insert,
  insertText: (parent, text) => insertText(parent, text, null),
  insertTextBefore: insertText,
  detachNode: detach,
  adoptAttributes({ attrs }, further) {
    const present = new Set(attrs.map(({ name }) => name));
    for (const attribute of further) if (!present.has(attribute.name)) attrs.push(attribute);
  },
  setTemplateContent(template, content) {
    template.content = content;
  },
  setDocumentMode(document, mode) {
    document.data = mode;
  },

  getAttrList: (element) => element.attrs,
  getChildNodes: (node) => node.children,
  getCommentNodeContent: (node) => node.data,
  getDocumentMode: (document) => document.data as html.DOCUMENT_MODE,
  getFirstChild: (node) => node.children[0] ?? null,
  getNamespaceURI: (element) => element.namespace,
  getParentNode: (node) => node.parent,
  getTagName: (element) => element.tagName,
  getTemplateContent: (template) => template.content as TreeNode,
  getTextNodeContent: (node) => node.data,
  isCommentNode: (node): node is TreeNode => node.type === 'comment',
  isElementNode: (node): node is TreeNode => node.type === 'tag',
  isTextNode: (node): node is TreeNode => node.type === 'text',

  isDocumentTypeNode: (_node): _node is TreeNode => false,
  setDocumentType() {},
  getDocumentTypeNodeName: () => '',
  getDocumentTypeNodePublicId: () => '',
  getDocumentTypeNodeSystemId: () => '',
  getNodeSourceCodeLocation: () => null,
  setNodeSourceCodeLocation() {},
  updateNodeSourceCodeLocation() {},
};

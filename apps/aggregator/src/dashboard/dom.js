// Builds the dashboard's DOM from elements and text nodes. No string is parsed as HTML, since results hold text from
// untrusted pages.

const SVG_TAGS = new Set(['svg', 'rect', 'path', 'line', 'circle', 'text', 'title']);

/** Creates an element. `key` identifies it among its siblings. `false`, `null` and `undefined` children are skipped. */
export function h(tag, { onclick = null, key, ...attributes } = {}, ...children) {
  const element = SVG_TAGS.has(tag)
    ? document.createElementNS('http://www.w3.org/2000/svg', tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries({ ...attributes, 'data-key': key })) {
    if (isShown(value)) element.setAttribute(name, value);
  }
  element.onclick = onclick;
  element.append(...toNodes(children));
  return element;
}

/** Updates `parent` to have these children. Existing nodes are reused, so that focus and selection survive a refresh. */
export function render(parent, ...children) {
  const wanted = toNodes(children);
  const keys = new Set(wanted.map(keyOf));
  for (const old of [...parent.children]) if (keyOf(old) !== undefined && !keys.has(keyOf(old))) old.remove();
  wanted.forEach((node, n) => {
    const old = parent.childNodes[n] ?? null;
    if (old?.nodeName === node.nodeName && keyOf(old) === keyOf(node)) update(old, node);
    else parent.insertBefore(node, old);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

/** Fills `main` from a template, and returns its elements by their `data-part`. */
export function openTemplate(id) {
  const main = document.querySelector('main');
  main.replaceChildren(document.getElementById(id).content.cloneNode(true));
  return Object.fromEntries([...main.querySelectorAll('[data-part]')].map((part) => [part.dataset.part, part]));
}

export function setTitle(page) {
  document.title = `${page} · fanfetch`;
}

function update(old, node) {
  if (old.nodeType === Node.TEXT_NODE) {
    if (old.data !== node.data) old.data = node.data;
    return;
  }
  // The `open` attribute is kept, so that a refresh does not collapse a <details> that the user has expanded.
  for (const name of old.getAttributeNames())
    if (name !== 'open' && !node.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of node.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  old.onclick = node.onclick;
  render(old, ...node.childNodes);
}

function toNodes(children) {
  return children
    .flat(Number.POSITIVE_INFINITY)
    .filter(isShown)
    .map((child) => (child instanceof Node ? child : document.createTextNode(child)));
}

function isShown(value) {
  return value !== false && value !== null && value !== undefined;
}

function keyOf(node) {
  return node.dataset?.key;
}

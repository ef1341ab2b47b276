import type { CDPSession, Page } from 'playwright-core';

/** One child of a list, as it is shown now. Its place is measured within the content of the box that scrolls it. */
export interface Row {
  /** The element's number, which stays the same when a list reuses the element. */
  node: number;
  /** Equal for rows with the same text and first link. */
  content: number;
  /** Equal for rows with the same tag and classes. */
  shape: number;
  /** The number under which the page keeps the row's HTML. */
  html: number;
  x: number;
  y: number;
  height: number;
}

/** An element whose children lie one below another, in a box that scrolls. */
export interface List {
  id: number;
  /** The ids of the lists that it lies in. */
  within: number[];
  /** In visual order. Spacers and hidden children are left out. */
  rows: Row[];
  /** The children that were added and removed again since the last reading. They have no place. */
  unseen: Row[];
  /** The blank space above the first row, up to the element before the list. */
  blankAbove: number;
  /** The scroll offset, visible height and whole height of the box that scrolls it. */
  box: { top: number; height: number; fullHeight: number };
}

// This runs in the page. It is a string, since the program is compiled without the DOM's types.
const IN_PAGE = `(() => {
  const numbering = (numbers, values = []) => ({
    values,
    has: (value) => numbers.has(value),
    of: (value) => numbers.get(value) ?? (numbers.set(value, values.length), values.push(value) - 1),
  });
  const nodes = numbering(new Map());
  const texts = numbering(new Map());
  const paths = [];
  const boxes = [];
  const removed = new Map();

  // A form's \`children\` may be one of its fields.
  const childrenOf = (element) => {
    const children = [];
    for (let child = element.firstElementChild; child; child = child.nextElementSibling) children.push(child);
    return children;
  };
  const pathOf = (element) => {
    const steps = [];
    for (let at = element; at.parentElement; at = at.parentElement) {
      steps.unshift(childrenOf(at.parentElement).indexOf(at));
    }
    return steps;
  };
  // A list that was replaced is taken to go on in the element that now has its place.
  const find = (id) => {
    const known = nodes.values[id];
    if (known.isConnected) return known;
    const heir = paths[id].reduce((at, step) => at && childrenOf(at)[step], document.documentElement);
    return heir?.tagName === known.tagName ? heir : undefined;
  };
  const boxOf = (element) => {
    for (let at = element; at && at !== document.scrollingElement; at = at.parentElement) {
      if (at.scrollHeight > at.clientHeight && /auto|scroll/.test(getComputedStyle(at).overflowY)) {
        if (at !== document.body || getComputedStyle(document.documentElement).overflowY !== 'visible') return at;
      }
    }
    return document.scrollingElement ?? document.documentElement;
  };
  const rectOf = (element) => {
    const rect = element.getBoundingClientRect();
    if (rect.height > 0 || element.childElementCount === 0) return rect;
    const range = document.createRange();
    range.selectNodeContents(element);
    return range.getBoundingClientRect();
  };
  const contentOf = (row) => {
    const text = row.textContent.trim() || (row.matches('img') ? row : row.querySelector('img'))?.getAttribute('src');
    const link = row.matches('a[href]') ? row : row.querySelector('a[href]');
    return text ? text + '\\n' + (link?.getAttribute('href') ?? '') : undefined;
  };
  const rowOf = (child, content, x, y, height) => {
    const shape = texts.of(child.tagName + ' ' + child.getAttribute('class'));
    return { node: nodes.of(child), content: texts.of(content), shape, html: texts.of(child.outerHTML), x, y, height };
  };
  const floats = (child) => getComputedStyle(child).position === 'fixed';
  const describe = (id, element, shown) => {
    const box = (boxes[id] = boxOf(element));
    const origin = (box === document.scrollingElement ? 0 : box.getBoundingClientRect().top) - box.scrollTop;
    const rows = [];
    for (const [child, { left, top, height }] of shown) {
      const content = contentOf(child);
      // Some lists park their spare rows far above the top, or hide them.
      const spare = top + height < origin || getComputedStyle(child).visibility === 'hidden';
      if (content !== undefined && !spare && !floats(child)) rows.push(rowOf(child, content, left, top - origin, height));
    }
    rows.sort((a, b) => (Math.abs(a.y - b.y) < 1 ? a.x - b.x : a.y - b.y));
    let outer = element;
    while (!outer.previousElementSibling?.textContent.trim() && outer !== box && outer.parentElement) {
      outer = outer.parentElement;
    }
    const ceiling = outer === box ? 0 : (outer.previousElementSibling?.getBoundingClientRect().bottom ?? origin) - origin;
    const blankAbove = (rows[0]?.y ?? ceiling) - ceiling;
    return { id, rows, blankAbove, box: { top: box.scrollTop, height: box.clientHeight, fullHeight: box.scrollHeight } };
  };
  const shownIn = (element) =>
    childrenOf(element).map((child) => [child, rectOf(child)]).filter(([, { height }]) => height > 0);
  const isStack = (shown) => {
    const rects = shown.filter(([child]) => contentOf(child)).map(([, rect]) => rect);
    const total = rects.reduce((sum, { height }) => sum + height, 0);
    // A layout has one part that holds most of it.
    if (rects.some(({ height }) => height > total * 0.6)) return false;
    return rects.some(({ top }) => Math.abs(top - rects[0].top) >= rects[0].height / 2);
  };
  const withinOf = (element, ids) => {
    const within = [];
    for (let at = element.parentElement; at; at = at.parentElement) if (ids.has(at)) within.push(ids.get(at));
    return within;
  };

  new MutationObserver((records) => {
    for (const { target, removedNodes } of records) {
      for (const node of removedNodes) if (node.nodeType === 1 && !nodes.has(node)) removed.get(target)?.push(node);
    }
  }).observe(document, { childList: true, subtree: true });

  return {
    readAll() {
      const ids = new Map();
      paths.forEach((_, id) => void (find(id) && ids.set(find(id), id)));
      const lists = [];
      for (const element of document.querySelectorAll('body, body *')) {
        if (element instanceof SVGElement) continue;
        if (element.childElementCount < 2 && !ids.has(element)) continue;
        const shown = shownIn(element);
        if (!ids.has(element)) {
          if (!isStack(shown)) continue;
          ids.set(element, nodes.of(element));
          paths[ids.get(element)] = pathOf(element);
        }
        const unseen = (removed.get(element) ?? []).filter(contentOf).map((row) => rowOf(row, contentOf(row), 0, 0, 0));
        removed.set(element, []);
        lists.push({ ...describe(ids.get(element), element, shown), within: withinOf(element, ids), unseen });
      }
      return lists;
    },
    read(id) {
      const element = find(id);
      return element && { ...describe(id, element, shownIn(element)), within: [], unseen: [] };
    },
    scrollTo(id, top) {
      boxes[id].scrollTo({ top, behavior: 'instant' });
    },
    // The rows go into the text, not the DOM, so that no script of the page can react to them.
    serialise(lists) {
      const mark = Math.random().toString(36);
      for (const [id] of lists) {
        const element = find(id);
        if (element === undefined) continue;
        const kept = childrenOf(element).filter((child) => child.matches('script, style, template') || floats(child));
        element.replaceChildren(document.createComment(mark + id), ...kept);
      }
      let page = document.documentElement.outerHTML;
      for (const [id, rows] of lists) {
        page = page.replace('<!--' + mark + id + '-->', () => rows.map((html) => texts.values[html]).join(''));
      }
      return (document.doctype ? new XMLSerializer().serializeToString(document.doctype) : '') + page;
    },
  };
})()`;

/**
 * Reads the lists of a page. It runs in a world of its own, so the page's scripts can neither see it nor change the
 * built-ins that it uses. The rows' HTML stays there until `serialise`.
 */
export class ListReader {
  readonly #session: CDPSession;
  readonly #contextId: number;

  private constructor(session: CDPSession, contextId: number) {
    this.#session = session;
    this.#contextId = contextId;
  }

  static async open(page: Page): Promise<ListReader> {
    const session = await page.context().newCDPSession(page);
    const { frameTree } = await session.send('Page.getFrameTree');
    const world = await session.send('Page.createIsolatedWorld', { frameId: frameTree.frame.id });
    const reader = new ListReader(session, world.executionContextId);
    await reader.#evaluate(`void (globalThis.lists = ${IN_PAGE})`);
    return reader;
  }

  readAll(): Promise<List[]> {
    return this.#evaluate('lists.readAll()');
  }

  /** Reads a list that `readAll` has found, without its `within` and `unseen`. Gives undefined if it is gone. */
  read(id: number): Promise<List | undefined> {
    return this.#evaluate(`lists.read(${id})`);
  }

  /** Scrolls the box of a list. */
  scrollTo(id: number, top: number): Promise<void> {
    return this.#evaluate(`lists.scrollTo(${id}, ${top})`);
  }

  /** The page's HTML with these rows in place of each list's children. It empties those lists, so call it last. */
  serialise(lists: ReadonlyMap<number, readonly Row[]>): Promise<string> {
    const filled = [...lists].map(([id, rows]) => [id, rows.map(({ html }) => html)]);
    return this.#evaluate(`lists.serialise(${JSON.stringify(filled)})`);
  }

  async #evaluate<T>(code: string): Promise<T> {
    const call = { expression: `JSON.stringify(${code})`, contextId: this.#contextId };
    const { result, exceptionDetails } = await this.#session.send('Runtime.evaluate', call);
    if (exceptionDetails) throw new Error(`its lists could not be read: ${result.description}`);
    return result.value && JSON.parse(result.value);
  }
}

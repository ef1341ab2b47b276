// Joins successive views of a list that shows only some of its rows at a time. Equal text never makes two rows one by
// itself, since a list may hold equal rows.

import type { Row } from './list-reader.ts';

type View = readonly Row[];

export function sameContent(a: View, b: View): boolean {
  return a.length === b.length && a.every((row, at) => row.content === b[at]?.content);
}

/** The row in the middle, which stands for the view's place and row height whatever header or footer it has. */
export function middleOf(view: View): Row | undefined {
  return view[view.length >> 1];
}

/** The height that the rows cover. */
export function extentOf(view: View): number {
  return view.reduce((sum, row, at) => (Math.abs(row.y - (view[at - 1]?.y ?? -2)) < 1 ? sum : sum + row.height), 0);
}

/** The rows of `view` whose content `other` does not have. */
export function missingFrom(other: View, view: View): Row[] {
  const contents = new Set(other.map(({ content }) => content));
  return view.filter(({ content }) => !contents.has(content));
}

/** The rows of a virtual list, which shows those at its scroll offset. A row is known by its place. */
export class PlacedRows {
  /** Set once two views had no row in common, so that their places could not be checked. */
  unsure = false;

  readonly #rows: Row[] = [];
  /** The rows of the last view, as they stand in `#rows`. */
  #shown: Row[] = [];
  /** How far the page's places have moved from those in `#rows`, as they do when a list corrects estimated heights. */
  #drift = 0;

  get rows(): Row[] {
    return this.#rows.toSorted((a, b) => (Math.abs(a.y - b.y) < 1 ? a.x - b.x : a.y - b.y));
  }

  /** Whether the blank between two rows is large enough to hold one, and larger than the list's usual spacing. */
  get hasGap(): boolean {
    const lines = this.rows.filter((row, at, rows) => Math.abs(row.y - (rows[at - 1]?.y ?? -2)) >= 1);
    const blanks = lines.slice(1).map((row, at) => row.y - (lines[at] as Row).y - (lines[at] as Row).height);
    const limit = median(blanks) + 0.9 * median(lines.map(({ height }) => height));
    // The first and last blanks may lie beside a header or a footer.
    return blanks.slice(1, -1).some((blank) => blank > limit);
  }

  /** Whether a view has a row in common with the last one, or begins right below it. */
  joins(view: View): boolean {
    if (view.length === 0 || this.#shown.length === 0 || this.#shiftOf(view) !== undefined) return true;
    const [first, last] = [view[0] as Row, this.#shown.at(-1) as Row];
    return Math.abs(first.y - this.#drift - last.y - last.height) < first.height / 2;
  }

  add(view: View): void {
    if (view.length === 0) return;
    this.unsure ||= !this.joins(view);
    this.#drift = this.#shiftOf(view) ?? this.#drift;
    const unmatched = new Set(this.#shown);
    this.#shown = view.map((row) => {
      const placed = { ...row, y: row.y - this.#drift };
      const candidates = [...unmatched];
      const known = isFixture(row, view, candidates)
        ? candidates.find(({ node }) => node === row.node)
        : candidates.find((old) => coincide(old, placed, 0) && !isFixture(old, candidates, view));
      if (known === undefined) {
        this.#rows.push(placed);
        return placed;
      }
      unmatched.delete(known);
      // A header that sticks to the top keeps its first place, and a footer its last.
      if (row === view[0] && isFixture(row, view, candidates)) placed.y = Math.min(known.y, placed.y);
      return Object.assign(known, placed);
    });
  }

  /** The drift at which most of a view's rows are where they were in the last one. Undefined if it has none of them. */
  #shiftOf(view: View): number | undefined {
    const old = this.#shown.filter((row) => !isFixture(row, this.#shown, view));
    const fresh = view.filter((row) => !isFixture(row, view, this.#shown));
    const shifts = new Set([this.#drift]);
    for (const row of fresh) for (const was of old) if (was.content === row.content) shifts.add(row.y - was.y);
    // The nearest drift that fits wins, since a run of equal rows fits several.
    const nearestFirst = [...shifts].sort((a, b) => Math.abs(a - this.#drift) - Math.abs(b - this.#drift));
    let best: { shift: number; score: number } | undefined;
    for (const shift of nearestFirst) {
      const pairs = fresh.flatMap((row) => {
        const was = old.find((was) => coincide(was, row, shift));
        return was ? [was.content === row.content] : [];
      });
      const score = pairs.filter(Boolean).length / pairs.length;
      if (score === 1) return shift;
      if (score >= 0.5 && score > (best?.score ?? 0)) best = { shift, score };
    }
    return best?.shift;
  }
}

/** The rows of a feed, which adds rows at its end and drops its first ones for good. A row is known by its order. */
export class FeedRows {
  /** Set once there was room for more rows between two views than were seen, or rows went from elsewhere than the start. */
  unsure = false;
  /** How often rows were dropped at the start while others came at the end. */
  advances = 0;

  readonly #passed: Row[] = [];
  /** The elements that have stayed above the rows. */
  readonly #headers = new Set<number>();
  #shown: View;

  constructor(first: View) {
    this.#shown = first;
  }

  get rows(): Row[] {
    const start = this.#shown.findIndex((row) => !this.#headers.has(row.node));
    return this.#shown.toSpliced(Math.max(start, 0), 0, ...this.#passed);
  }

  /** Takes the next view and the rows that came and went before it, and returns whether the feed advanced. */
  add(view: View, unseen: View = []): boolean {
    const before = this.#shown;
    this.#shown = view;
    const old = withoutEnds(before, view);
    const fresh = withoutEnds(view, before);
    const dropped = droppedBetween(old, fresh);
    if (dropped === 0) {
      this.unsure ||= new Set(missingFrom(fresh, old).map(({ content }) => content)).size > 1;
      return false;
    }
    if (view[0] !== undefined && view[0] !== fresh[0]) this.#headers.add(view[0].node);
    this.#passed.push(...old.slice(0, dropped));
    if (dropped === old.length) {
      const [first, last] = [fresh[0] as Row, old.at(-1) as Row];
      const between = newRowsAmong(unseen, [...old, ...fresh]);
      this.#passed.push(...between);
      this.unsure ||= first.y - last.y >= (between.length + 1.5) * Math.max(last.height, pitchOf(old));
    }
    this.advances++;
    return true;
  }
}

/** How many rows at the start of `old` are gone in `fresh`. It is 0 if the change is of another kind. */
function droppedBetween(old: View, fresh: View): number {
  if (fresh.length === 0 || missingFrom(fresh, old).length === 0) return 0;
  const fits = (count: number, same: (a: Row, b: Row) => boolean): boolean =>
    old.length - count <= fresh.length && old.slice(count).every((row, at) => same(row, fresh[at] as Row));
  const byContent = (a: Row, b: Row): boolean => a.content === b.content;
  const counts = [...old.keys()];
  const count =
    counts.find((count) => fits(count, (a, b) => byContent(a, b) && a.node === b.node)) ??
    counts.find((count) => fits(count, byContent)) ??
    // Rows that stay but change their text, as with a clock in each, are known by their elements.
    counts.find((count) => count > 0 && fits(count, (a, b) => a.node === b.node));
  if (count !== undefined) {
    // A banner that went away is unlike the rows.
    const wereRows = old.slice(0, count).some(({ shape }) => fresh.some((row) => row.shape === shape));
    return wereRows && fresh.length > old.length - count ? count : 0;
  }
  const contents = new Set(old.map(({ content }) => content));
  // Placeholders that were filled in are all alike, and a list that was edited or sorted keeps most of its rows.
  const replaced = Math.min(contents.size, missingFrom(fresh, old).length) > old.length / 2;
  const movedOn = (fresh[0] as Row).y > (old.at(-1)?.y ?? 0);
  const edited = !movedOn && old.some((row) => fresh.some(({ node }) => node === row.node));
  return replaced && !edited && old.length > 2 ? old.length : 0;
}

/** The unseen children that are rows of their own. A list that was drawn anew in between removed some rows twice. */
function newRowsAmong(unseen: View, seen: View): Row[] {
  const shapes = new Set(seen.map(({ shape }) => shape));
  const rows = unseen.filter(({ shape }) => shapes.has(shape));
  // Equal rows may occur anywhere, but only drawing anew repeats a pair of different neighbours.
  const pairsIn = (view: View): string[] =>
    view
      .slice(1)
      .flatMap(({ content }, at) => (content === view[at]?.content ? [] : `${view[at]?.content} ${content}`));
  const pairs = [...pairsIn(rows), ...new Set(pairsIn(seen))];
  if (new Set(pairs).size === pairs.length) return rows;
  const known = new Set(seen.map(({ content }) => content));
  return rows.filter(({ content }) => !known.has(content) && known.add(content));
}

/** The usual distance from the top of one row to the top of the next. */
function pitchOf(view: View): number {
  return median(view.slice(1).map((row, at) => row.y - (view[at] as Row).y));
}

/** A view without a first or last row that the other view has too and that is unlike its neighbour, such as a header. */
function withoutEnds(view: View, other: View): View {
  const stays = (end: number, next: number): boolean => {
    const [row, counterpart, neighbour] = [view.at(end), other.at(end), view.at(next)];
    if (row === undefined || row.content !== counterpart?.content) return false;
    return row.shape !== neighbour?.shape || (row.node === counterpart.node && row.content !== neighbour.content);
  };
  return view.slice(stays(0, 1) ? 1 : 0, stays(-1, -2) ? -1 : undefined);
}

/** Whether a child is a header, footer or loading sign: one of its kind, and unchanged in the other view. */
function isFixture(row: Row, view: View, other: View): boolean {
  const unchanged = other.some(({ node, content }) => node === row.node && content === row.content);
  const middle = middleOf(view);
  return unchanged && row !== middle && view.every((each) => each === row || each.shape !== row.shape);
}

function coincide(was: Row, row: Row, shift: number): boolean {
  return Math.abs(row.y - shift - was.y) < Math.min(was.height, row.height) / 2 && Math.abs(row.x - was.x) < 50;
}

function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? 0;
}

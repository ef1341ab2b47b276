import { mention } from '@fanfetch/core';
import type { Page } from 'playwright-core';
import { type List, ListReader, type Row } from './list-reader.ts';
import { extentOf, FeedRows, middleOf, missingFrom, PlacedRows, sameContent } from './rows.ts';
import type { Settler } from './settle.ts';

/**
 * Scrolling ends after this many scrolls in a row that add nothing. One is too few: some lists grow only after a timer.
 */
const MAX_EMPTY_SCROLLS = 3;
/** A step through a virtual list, as a share of the height that it shows, so that successive views overlap. */
const STEP_SHARE = 0.7;
/** How many steps must show that a list has its rows ready at once, before the steps stop waiting for quiet. */
const PATIENT_STEPS = 2;
/** How many quiet periods a feed must stand still for, unscrolled, to be told from a ticker. */
const IDLE_PERIODS = 4;

// Scripts that run in the page.
const SIZE = `document.getElementsByTagName('*').length + ' ' + document.documentElement?.textContent.length`;
const SCROLL = `
  for (const box of document.querySelectorAll('*')) {
    if (box.scrollHeight <= box.clientHeight) continue;
    if (box === document.scrollingElement || /auto|scroll/.test(getComputedStyle(box).overflowY)) {
      box.scrollTo({ top: box.scrollHeight, behavior: 'instant' });
    }
  }`;

const MISSED = 'a list on the page recycles its rows, and some may be missing';

/** What has been seen of one list while the page was scrolled to its end. */
interface History {
  first: List;
  last: List;
  feed: FeedRows;
  /** Whether rows that it showed, or has room for, were gone after a scroll. */
  lostRows: boolean;
  /** Whether its box has been scrolled since it last changed. */
  scrolled: boolean;
  /** Whether it has changed without being scrolled, as a ticker does. */
  restless: boolean;
}

export interface Scrolled {
  html: string;
  /** False if the deadline came first. */
  settled: boolean;
  warnings: string[];
}

/**
 * Scrolls a page to its end, and gives its HTML with all the rows of any list that recycles them.
 *
 * Every page is first scrolled in jumps to its end. Only a list that lost rows on the way is then looked at again. If
 * scrolling back brings earlier rows, it is a virtual list, and is read in steps from its top. If not, it is a feed that
 * drops old rows, or a ticker, which is left alone.
 */
export class Scroller {
  readonly #page: Page;
  readonly #settler: Settler;
  readonly #reader: ListReader;
  readonly #histories = new Map<number, History>();
  #settled = true;
  #unsure = false;

  private constructor(page: Page, settler: Settler, reader: ListReader) {
    this.#page = page;
    this.#settler = settler;
    this.#reader = reader;
  }

  static async scroll(page: Page, settler: Settler, times: number): Promise<Scrolled> {
    const scroller = new Scroller(page, settler, await ListReader.open(page));
    await scroller.#jump(times);
    return scroller.#capture();
  }

  /** Scrolls the page, and every box in it that scrolls, to the end. */
  async #jump(times: number): Promise<void> {
    let size = await this.#page.evaluate(SIZE);
    await this.#observe();
    for (let done = 0, empty = 0; done < times && empty < MAX_EMPTY_SCROLLS && this.#settled; ) {
      await this.#page.evaluate(SCROLL);
      await this.#quiet();
      const before = size;
      size = await this.#page.evaluate(SIZE);
      const advanced = await this.#observe();
      empty = size === before && !advanced ? empty + 1 : 0;
      if (empty === 0) done++;
    }
  }

  /** Reads all lists, and returns whether one recycled its rows for new ones, which leaves the page's size as it was. */
  async #observe(): Promise<boolean> {
    let advanced = false;
    for (const list of await this.#reader.readAll()) {
      const history = this.#histories.get(list.id);
      if (history === undefined) {
        const lostRows = list.box.top > 0 && list.blankAbove > list.box.height;
        const feed = new FeedRows(list.rows);
        this.#histories.set(list.id, { first: list, last: list, feed, lostRows, scrolled: false, restless: false });
        continue;
      }
      const { last } = history;
      history.last = list;
      history.scrolled ||= !isAtEnd(last);
      const fed = history.feed.add(list.rows, list.unseen);
      if (!sameContent(last.rows, list.rows)) {
        history.lostRows ||= fed || missingFrom(list.rows, last.rows).length > 0;
        history.restless ||= !history.scrolled;
        history.scrolled = false;
      }
      const grew = history.lostRows && list.box.fullHeight > last.box.fullHeight;
      advanced ||= grew || (fed && !history.restless && isTall(list));
    }
    return advanced;
  }

  async #capture(): Promise<Scrolled> {
    // Take the HTML now, since scrolling back may make a page without such lists load more.
    const html = await this.#page.content();
    const lists = new Map<number, Row[]>();
    const suspects = [...this.#histories.values()].filter((history) => history.lostRows && isList(history));
    const feeds = suspects.filter((history) => this.#looksLikeFeed(history));
    // The suspects are in document order, so a list comes before the lists in its rows.
    for (const history of suspects) {
      const { id, within } = history.last;
      if (within.some((outer) => lists.has(outer))) continue;
      const rows = (await this.#readVirtual(history)) ?? (feeds.includes(history) && (await this.#readFeed(history)));
      if (rows) lists.set(id, rows);
      else this.#unsure ||= !history.restless && isTall(history.last) && wasReplaced(history.first, history.last);
    }
    const remedy = this.#settled ? '' : `; raise ${mention('timeout')}`;
    return {
      html: lists.size === 0 ? html : await this.#reader.serialise(lists),
      settled: this.#settled,
      warnings: this.#unsure || (!this.#settled && lists.size > 0) ? [MISSED + remedy] : [],
    };
  }

  /** Reads a list in steps from its top. Gives undefined if it turns out not to show rows by its scroll offset. */
  async #readVirtual({ first, last, restless }: History): Promise<Row[] | undefined> {
    const { id } = last;
    if (last.box.top === 0) return undefined;
    if (!this.#settled) {
      this.#unsure ||= movedUp(last, first, restless);
      return undefined;
    }
    await this.#reader.scrollTo(id, 0);
    await this.#quiet();
    let view = await this.#reader.read(id);
    if (view === undefined) return undefined;
    // Rows that keep their place, in the box or on the screen, may be a ticker's. That does not return to its first rows.
    const returned = !restless && sameContent(first.rows, view.rows) && wasReplaced(first, last);
    if (!returned && (!movedUp(last, view, restless) || isPinned(last, view))) return undefined;

    const placed = new PlacedRows();
    const sample = view.rows.length > 0 ? view : last;
    const rowHeight = middleOf(sample.rows)?.height ?? 1;
    const stride = Math.max(STEP_SHARE * Math.min(extentOf(sample.rows), view.box.height), 1);
    const pace = { patientSteps: PATIENT_STEPS };
    placed.add(view.rows);
    for (let step = stride; this.#settled && !isPast(view, last); ) {
      const next: List | undefined = await this.#step(view, step, pace);
      if (next === undefined || next.box.top <= view.box.top) {
        this.#unsure = true;
        break;
      }
      if (!placed.joins(next.rows) && step > rowHeight) {
        step /= 2;
        continue;
      }
      view = next;
      placed.add(view.rows);
    }
    this.#unsure ||= placed.unsure || placed.hasGap;
    return placed.rows;
  }

  /** Scrolls a list on from a view, and reads it. It waits for quiet only if the list needs time or makes requests. */
  async #step(from: List, step: number, pace: { patientSteps: number }): Promise<List | undefined> {
    const { requests } = this.#settler;
    await this.#reader.scrollTo(from.id, from.box.top + step);
    await this.#settler.caughtUp();
    const early = await this.#reader.read(from.id);
    this.#settled &&= !this.#settler.late;
    if (early === undefined) return undefined;
    const changed = !sameContent(from.rows, early.rows);
    const ready = this.#settler.requests === requests && (changed || coversBox(early));
    if (ready && pace.patientSteps === 0) return early;
    await this.#quiet();
    const view = await this.#reader.read(from.id);
    if (view && !sameContent(early.rows, view.rows)) pace.patientSteps = PATIENT_STEPS;
    else if (changed && pace.patientSteps > 0) pace.patientSteps--;
    return view;
  }

  /** A small list counts as a feed only if it alone can explain why its box grew. Otherwise it may be a slow ticker. */
  #looksLikeFeed({ first, last, feed }: History): boolean {
    if (feed.advances === 0 || (last.box.top === 0 && last.box.fullHeight <= last.box.height)) return false;
    const anotherGrew = [...this.#histories.values()].some(
      (other) => other.last.id !== last.id && other.last.rows.length > other.first.rows.length,
    );
    return isTall(last) || (last.box.fullHeight > first.box.fullHeight && !anotherGrew);
  }

  /** Gives a feed's rows, or undefined if it also advances without being scrolled. */
  async #readFeed({ last, feed, restless }: History): Promise<Row[] | undefined> {
    const before = await this.#reader.read(last.id);
    for (let period = 0; period < IDLE_PERIODS && !restless; period++) await this.#quiet();
    const after = await this.#reader.read(last.id);
    if (restless || !before || !after || new FeedRows(before.rows).add(after.rows)) {
      this.#unsure ||= isTall(last);
      return undefined;
    }
    this.#unsure ||= feed.unsure;
    return feed.rows;
  }

  async #quiet(): Promise<void> {
    this.#settled &&= await this.#settler.quiet();
  }
}

/** Whether most of a list's rows are gone. Placeholders, which are all alike, count as one. */
function wasReplaced(before: List, after: List): boolean {
  const lost = new Set(missingFrom(after.rows, before.rows).map(({ content }) => content));
  return lost.size > Math.max(before.rows.length / 2, 2);
}

/** Whether the children are rows, and not the parts of a layout, one of which holds most of it. */
function isList({ first, last }: History): boolean {
  const { rows } = last.rows.length > first.rows.length ? last : first;
  const total = rows.reduce((sum, { height }) => sum + height, 0);
  return rows.length > 1 && rows.every(({ height }) => height <= total * 0.6);
}

function isTall({ rows, box }: List): boolean {
  return extentOf(rows) >= box.height / 2;
}

function isAtEnd({ box }: List): boolean {
  return box.top + box.height >= box.fullHeight - 1;
}

/** Whether a list shows other rows, and higher ones, at the top of its box than at the end. */
function movedUp(atEnd: List, atTop: List, restless: boolean): boolean {
  const [low, high] = [middleOf(atEnd.rows), middleOf(atTop.rows)];
  if (low === undefined || high === undefined) return low !== high;
  const vacated = missingFrom(atEnd.rows, atTop.rows).filter(
    (row) => !atEnd.rows.some(({ y }) => Math.abs(y - row.y) < row.height / 2),
  );
  // One row that left its place may be a sticky part of a layout, unless all are alike.
  const alike = atTop.rows.every(({ shape, height }) => shape === high.shape && height === high.height);
  // A ticker that slides moves its rows too, though by less than two of them.
  return vacated.length >= (alike ? 1 : 2) && low.y - high.y >= low.height * (restless ? 2 : 0.5);
}

/** Whether a list is small, and its rows stay where they are on the screen. */
function isPinned(a: List, b: List): boolean {
  const onScreen = ({ rows, box }: List): number => (rows[0]?.y ?? Number.NaN) - box.top;
  return Math.abs(onScreen(a) - onScreen(b)) < 1 && !isTall(a);
}

/** Whether the rows reach the lower edge of the box, so that none can be waiting to appear. */
function coversBox({ rows, box }: List): boolean {
  const last = rows.at(-1);
  return last !== undefined && last.y + last.height >= box.top + box.height;
}

/** Whether the steps have come as far as the jumps did. An endless list would otherwise go on loading. */
function isPast(view: List, end: List): boolean {
  const lastRow = end.rows.at(-1);
  const showsLastRow = lastRow === undefined || view.rows.some(({ content }) => content === lastRow.content);
  return isAtEnd(view) || (view.box.top >= end.box.top && showsLastRow);
}

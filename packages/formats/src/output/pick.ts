// --pick: only some flat columns, in a given order.
import { OptionError } from '@fanfetch/core';
import { type FlatRow, type Layout, ownValue, textOf } from './layout.ts';

const NAME = /\s*(?:"((?:[^"]|"")*)"\s*|([^,]*))(,|$)/gy;
const MAX_LISTED = 40;
/** The most column names that are kept for a message. Data may have other keys in every record. */
const MAX_COLLECTED = 10_000;

/** Splits a list such as `input.name,url`. A name that holds a comma is put in double quotes, as in CSV. */
export function parsePick(list: string): string[] {
  const names: string[] = [];
  for (const [, quoted, bare = '', comma] of list.matchAll(NAME)) {
    const name = quoted?.replaceAll('""', '"') ?? bare.trim();
    if (name === '') throw new OptionError('pick', 'must be names of columns between commas, such as url,title');
    if (names.includes(name)) throw new OptionError('pick', `names "${name}" twice`);
    names.push(name);
    if (comma === '') break;
  }
  return names;
}

/** Narrows a layout to the picked columns, and keeps track of those that no record has had. */
export class PickedColumns<R> {
  /** The narrowed layout. Every row has all the picked columns, with `null` where its record has no value. */
  readonly layout: Layout<R>;
  readonly #whole: Layout<R>;
  /** The picked names that are not declared, and have had no value yet. */
  readonly #unconfirmed: Set<string>;
  /** The columns that could have been picked. They are collected only while some name is unconfirmed. */
  readonly #available: Set<string>;

  constructor(whole: Layout<R>, names: readonly string[]) {
    const types = whole.columnTypes ?? {};
    this.#whole = whole;
    this.#available = new Set([...whole.flatColumns, ...Object.keys(types)]);
    this.#unconfirmed = new Set(names.filter((name) => !this.#available.has(name)));
    const narrow = (row: FlatRow): FlatRow =>
      Object.fromEntries(names.map((name) => [name, ownValue(row, name) ?? null]));
    const rowsOf = (record: R): FlatRow[] => whole.flatRows(record).map(narrow);
    this.layout = {
      index: whole.index,
      flatColumns: names,
      columnTypes: types,
      flatRows: rowsOf,
      tableColumns: names.map((title) => ({ title, cut: /url$/i.test(title) ? 'middle' : 'end' })),
      tableRows: (record) => rowsOf(record).map((row) => names.map((name) => String(textOf(name, row[name]) ?? ''))),
    };
  }

  /** True once every picked name is known to be a column, so that further records cannot change `unknown`. */
  get confirmed(): boolean {
    return this.#unconfirmed.size === 0;
  }

  /** The picked names that are no column so far. Neither is an object that was flattened, although it may be `null`. */
  get unknown(): string[] {
    const available = [...this.#available];
    return [...this.#unconfirmed].filter(
      (name) => !this.#available.has(name) || available.some((column) => column.startsWith(`${name}.`)),
    );
  }

  /** Takes note of a record's columns. */
  see(record: R): void {
    if (this.confirmed) return;
    for (const [name, value] of this.#whole.flatRows(record).flatMap(Object.entries)) {
      if (this.#available.size < MAX_COLLECTED || this.#unconfirmed.has(name)) this.#available.add(name);
      if (value !== null && value !== undefined) this.#unconfirmed.delete(name);
    }
  }

  /** Such as `"titel" (did you mean "title"?)`. If some name has no likely match, the columns are listed. */
  describeUnknown(): string {
    const { unknown } = this;
    const available = [...this.#available].filter((name) => !unknown.includes(name));
    const guesses = unknown.map((name) => ({ name, meant: likelyMatch(name, available) }));
    const names = guesses.map(({ name, meant }) => `"${name}"${meant ? ` (did you mean "${meant}"?)` : ''}`).join(', ');
    if (guesses.every(({ meant }) => meant)) return names;
    const more = available.length > MAX_LISTED ? ', …' : '';
    return `${names}; the columns are ${available.slice(0, MAX_LISTED).join(', ')}${more}`;
  }
}

/** A column whose name differs only in letter case, in a prefix such as `input.`, or by one slip of the hand. */
function likelyMatch(name: string, columns: string[]): string | undefined {
  const core = (text: string): string => text.toLowerCase().replace(/^(?:input|data)\./, '');
  const wanted = core(name);
  return columns.find((column) => core(column) === wanted) ?? columns.find((column) => isSlip(core(column), wanted));
}

/** Whether one letter was added, left out or replaced, or two were swapped. */
function isSlip(a: string, b: string): boolean {
  let same = 0;
  while (same < a.length && a[same] === b[same]) same++;
  const [restA, restB] = [a.slice(same), b.slice(same)];
  const swapped = restA.charAt(1) + restA.charAt(0) + restA.slice(2);
  return [restA, restA.slice(1)].some((rest) => rest === restB || rest === restB.slice(1)) || swapped === restB;
}

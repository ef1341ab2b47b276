// Finds the one type that holds every value of a column without loss.
import type { ColumnType, ScalarType } from './layout.ts';

/**
 * What a value can be stored as. JSON has no integers beyond 2^53, no NaN and no infinity, so results hold them as
 * text: `long` and `nonFinite`.
 */
type Kind = ScalarType | 'long' | 'nonFinite';

const TEXTUAL: Kind[] = ['text', 'long', 'nonFinite', 'date', 'timestamp', 'local timestamp'];
const TIME = /^\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\d(?:\.\d{1,6})?(Z)?)?$/;
const LONG = /^-?[1-9]\d{15,18}$/;

/** Collects the kinds of a column's values. A declared type counts as one such value. */
export class TypeSurvey {
  readonly #scalars = new Set<Kind>();
  /** The kinds of the items of lists, once there has been a list. */
  #items: Set<Kind> | undefined;

  constructor(declared: ColumnType | undefined) {
    if (typeof declared === 'string') this.#scalars.add(declared);
    else if (declared) this.#items = new Set([declared.listOf]);
  }

  add(value: unknown): void {
    if (value === null) return;
    if (!Array.isArray(value)) return void this.#scalars.add(kindOf(value));
    this.#items ??= new Set();
    for (const item of value) if (item !== null) this.#items.add(kindOf(item));
  }

  get type(): ColumnType {
    if (this.#items === undefined) return commonType(this.#scalars);
    const listOf = commonType(this.#items);
    return this.#scalars.size > 0 || listOf === 'json' ? 'json' : { listOf };
  }
}

function kindOf(value: unknown): Kind {
  if (typeof value === 'number') return Number.isSafeInteger(value) ? 'integer' : 'double';
  if (typeof value === 'boolean') return 'boolean';
  if (typeof value !== 'string') return 'json';
  if (value === 'NaN' || value === 'Infinity' || value === '-Infinity') return 'nonFinite';
  if (LONG.test(value)) {
    return !Number.isSafeInteger(Number(value)) && BigInt.asIntN(64, BigInt(value)) === BigInt(value) ? 'long' : 'text';
  }
  const [time, clock, utc] = TIME.exec(value) ?? [];
  if (time === undefined || !exists(time)) return 'text';
  return clock === undefined ? 'date' : utc ? 'timestamp' : 'local timestamp';
}

/** Whether a date or time is in the calendar. `Date` would move 30 February, or 24:00, to the next day. */
function exists(time: string): boolean {
  return new Date(wholeMilliseconds(time)).getUTCDate() === Number(time.slice(8, 10));
}

/** The milliseconds since 1970 of an ISO date or time, without the fraction of its second. A local time counts as UTC. */
export function wholeMilliseconds(time: string): number {
  return Date.parse(time.length === 10 ? time : `${time.slice(0, 19)}Z`);
}

function commonType(kinds: ReadonlySet<Kind>): ScalarType {
  const all = [...kinds];
  const within = (...allowed: Kind[]): boolean => all.every((kind) => allowed.includes(kind));
  if (within('text', 'nonFinite')) return 'text';
  if (within('integer', 'long')) return 'integer';
  if (within('integer', 'double', 'nonFinite')) return 'double';
  if (all.length === 1) return all[0] as ScalarType;
  return within(...TEXTUAL) ? 'text' : 'json';
}

// Assembles rows from columns. Parquet stores nesting and nulls as two levels on each entry of a leaf column: the
// definition level counts the optional fields above it that are present, and the repetition level names the list that
// the entry continues.
import type { RowGroup, SchemaTree } from 'hyparquet';
import type { ParquetFile } from './file.ts';
import { type Leaf, type Page, pagesOf } from './pages.ts';
import { annotationOf, converterFor, fromVariant } from './values.ts';

type Read = () => unknown;

/** Where a field lies in the schema. */
interface Depth {
  definition: number;
  repetition: number;
  inVariant: boolean;
}

const NO_PAGE: Page = { definitions: new Uint32Array(), repetitions: new Uint32Array(), nextValue: () => undefined };

/** A position in one leaf column of a row group. */
class Cursor {
  readonly #pages: Iterator<Page, undefined>;
  readonly #maxDefinition: number;
  #page = NO_PAGE;
  #at = 0;

  constructor(pages: Iterator<Page, undefined>, maxDefinition: number) {
    this.#pages = pages;
    this.#maxDefinition = maxDefinition;
  }

  get ended(): boolean {
    while (this.#at >= this.#page.definitions.length) {
      const { value: page } = this.#pages.next();
      if (page === undefined) return true;
      [this.#page, this.#at] = [page, 0];
    }
    return false;
  }

  get definition(): number {
    if (this.ended) throw new Error('a column has too few values');
    return this.#page.definitions[this.#at] as number;
  }

  get repetition(): number {
    return this.ended ? 0 : (this.#page.repetitions[this.#at] as number);
  }

  /** Passes an entry that has no value. */
  skip(): void {
    if (!this.ended) this.#at++;
  }

  take(): unknown {
    const value = this.ended ? undefined : this.#page.nextValue();
    if (value === undefined) throw new Error('a column has too few values');
    this.#at++;
    return value;
  }

  /** Passes all that is left, and gives the number of rows that began in it. */
  drain(): number {
    let rows = 0;
    while (!this.ended) {
      if (this.repetition === 0) rows++;
      if (this.definition === this.#maxDefinition) this.take();
      else this.skip();
    }
    return rows;
  }
}

/** Reads the rows of one row group, each as the values of its top-level columns. */
export class RowGroupReader {
  readonly #file: ParquetFile;
  readonly #group: RowGroup;
  readonly #warn: (message: string) => void;
  /** One for each leaf, in the schema's order, which is also that of the group's column chunks. */
  readonly #cursors: Cursor[] = [];
  readonly #columns: Read[];

  constructor(file: ParquetFile, schema: SchemaTree, group: RowGroup, warn: (message: string) => void) {
    this.#file = file;
    this.#group = group;
    this.#warn = warn;
    this.#columns = schema.children.map((node) =>
      this.#field(node, { definition: 0, repetition: 0, inVariant: false }),
    );
  }

  nextRow(): unknown[] {
    return this.#columns.map((read) => read());
  }

  /** Decodes the rest without making rows of it, and throws unless every column has just this many rows left. */
  checkRest(rows: number): void {
    if (this.#cursors.some((cursor) => cursor.drain() !== rows)) throw new Error('its columns differ in length');
  }

  /** Reads a field, which may be absent or repeated. `content` reads it where it is present. */
  #field(node: SchemaTree, parent: Depth, content = (depth: Depth): Read => this.#content(node, depth)): Read {
    const { repetition_type: kind = 'REQUIRED' } = node.element;
    const definition = parent.definition + (kind === 'REQUIRED' ? 0 : 1);
    const repetition = parent.repetition + (kind === 'REPEATED' ? 1 : 0);
    const start = this.#cursors.length;
    const read = content({ definition, repetition, inVariant: parent.inVariant });
    if (kind === 'REQUIRED') return read;
    const cursors = this.#cursors.slice(start);
    const first = cursors[0] as Cursor;
    return () => {
      if (first.definition < definition) {
        for (const cursor of cursors) cursor.skip();
        return kind === 'REPEATED' ? [] : null;
      }
      if (kind === 'OPTIONAL') return read();
      const items = [read()];
      while (first.repetition === repetition) items.push(read());
      return items;
    };
  }

  #content(node: SchemaTree, depth: Depth): Read {
    const [only, second] = node.children;
    if (only === undefined) return this.#leaf(node, depth);
    const annotation = annotationOf(node.element);
    const wrapsList = second === undefined && only.element.repetition_type === 'REPEATED';
    if (wrapsList && annotation === 'LIST') return this.#list(node, only, depth);
    if (wrapsList && annotation?.startsWith('MAP') && only.children.length === 2) return this.#map(only, depth);
    if (annotation !== 'VARIANT') return this.#struct(node, depth);
    const read = this.#struct(node, { ...depth, inVariant: true });
    return () => fromVariant(read());
  }

  /** In a list of three levels the repeated field only wraps the item. In the older two levels it is the item. */
  #list(list: SchemaTree, repeated: SchemaTree, depth: Depth): Read {
    const [item, second] = repeated.children;
    const isItem =
      item === undefined ||
      second !== undefined ||
      item.element.repetition_type === 'REPEATED' ||
      ['array', `${list.element.name}_tuple`].includes(repeated.element.name);
    return this.#field(repeated, depth, isItem ? undefined : (within) => this.#field(item, within));
  }

  #map(entry: SchemaTree, depth: Depth): Read {
    const entries = this.#field(entry, depth, (within) => {
      const [key, value] = entry.children.map((child) => this.#field(child, within)) as [Read, Read];
      const textOf = (name: unknown): string => (typeof name === 'string' ? name : JSON.stringify(name));
      return () => [textOf(key()), value()];
    });
    return () => Object.fromEntries(entries() as [string, unknown][]);
  }

  #struct(node: SchemaTree, depth: Depth): Read {
    const fields = node.children.map((child) => ({ name: child.element.name, read: this.#field(child, depth) }));
    return () => Object.fromEntries(fields.map(({ name, read }) => [name, read()]));
  }

  #leaf({ element, path }: SchemaTree, depth: Depth): Read {
    const chunk = this.#group.columns[this.#cursors.length]?.meta_data;
    if (chunk === undefined || chunk.type !== element.type) throw new Error('its columns do not match its schema');
    const leaf: Leaf = { element, maxDefinition: depth.definition, maxRepetition: depth.repetition };
    const cursor = new Cursor(pagesOf(this.#file, chunk, leaf), leaf.maxDefinition);
    this.#cursors.push(cursor);
    const convert = converterFor(element, depth.inVariant, (problem) => this.#warn(`"${path[0]}" ${problem}`));
    return () => convert(cursor.take() as never);
  }
}

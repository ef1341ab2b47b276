import { posix } from 'node:path';
import { formatSize, UsageError } from '@fanfetch/core';
import yauzl from 'yauzl';
import { MAX_HELD_BYTES } from '../reader.ts';
import { type XmlElement, xmlElements } from '../xml-elements.ts';

interface Relation {
  /** The last word of its type, such as `worksheet` or `hyperlink`. */
  type: string;
  /** A part's path, or an address outside. */
  target: string;
}

/** The XML parts of an Office file. None is unpacked before it is asked for, or beyond its declared size. */
export class Archive {
  readonly #zip: yauzl.ZipFile;
  readonly #parts: Map<string, yauzl.Entry>;
  readonly #name: string;

  private constructor(zip: yauzl.ZipFile, parts: Map<string, yauzl.Entry>, name: string) {
    this.#zip = zip;
    this.#parts = parts;
    this.#name = name;
  }

  static async open(bytes: Buffer, name: string): Promise<Archive> {
    const zip = await yauzl.fromBufferPromise(bytes, { validateEntrySizes: true });
    const parts = new Map<string, yauzl.Entry>();
    for await (const entry of zip.eachEntry()) parts.set(entry.fileName.toLowerCase(), entry);
    return new Archive(zip, parts, name);
  }

  /** Streams the wanted elements of a part. A part that is absent has none. */
  async *stream(path: string | undefined, wanted: string[], maxBytes: number): AsyncGenerator<XmlElement[]> {
    const entry = this.#parts.get(path?.toLowerCase() ?? '');
    if (entry === undefined) return;
    if (entry.uncompressedSize > maxBytes) {
      throw new UsageError(`${this.#name} unpacks to more than ${formatSize(maxBytes)}; save it as CSV`);
    }
    const bytes = await this.#zip.openReadStreamPromise(entry);
    yield* xmlElements(bytes.setEncoding('utf8'), wanted, this.#name);
  }

  async read<T>(path: string | undefined, wanted: string[], pick: (element: XmlElement) => T): Promise<T[]> {
    const picked: T[] = [];
    for await (const elements of this.stream(path, wanted, MAX_HELD_BYTES)) picked.push(...elements.map(pick));
    return picked;
  }

  /** What a part refers to, by id. The empty path is the archive itself. */
  async relationsOf(path: string): Promise<Map<string, Relation>> {
    const folder = posix.dirname(path);
    const file = posix.join(folder, '_rels', `${posix.basename(path)}.rels`);
    const relations = await this.read(file, ['Relationship'], ({ attributes }): [string, Relation] => {
      const { Id = '', Type = '', Target = '', TargetMode } = attributes;
      const target = TargetMode === 'External' ? Target : posix.resolve('/', folder, Target).slice(1);
      return [Id, { type: posix.basename(Type), target }];
    });
    return new Map(relations);
  }
}

export function targetOfType(relations: Map<string, Relation>, wanted: string): string | undefined {
  return [...relations.values()].find(({ type }) => type === wanted)?.target;
}

/** Follows an element's `r:id`, whatever its prefix. */
export function targetOf({ attributes }: XmlElement, relations: Map<string, Relation>): string | undefined {
  const id = Object.entries(attributes).find(([name]) => name.endsWith(':id'))?.[1];
  return relations.get(id ?? '')?.target;
}

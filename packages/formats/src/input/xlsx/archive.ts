import { posix } from 'node:path';
import { MAX_HELD_BYTES } from '../reader.ts';
import { type XmlElement, xmlElements } from '../xml-elements.ts';
import type { Zip } from '../zip.ts';

interface Relation {
  /** The last word of its type, such as `worksheet` or `hyperlink`. */
  type: string;
  /** A part's path, or an address outside. */
  target: string;
}

/** The XML parts of an Office file. */
export class Archive {
  readonly #zip: Zip;

  constructor(zip: Zip) {
    this.#zip = zip;
  }

  /** Streams the wanted elements of a part. A part that is absent has none. */
  async *stream(path: string | undefined, wanted: string[], maxBytes: number): AsyncGenerator<XmlElement[]> {
    if (path === undefined || !this.#zip.has(path)) return;
    const bytes = await this.#zip.unpack(path, maxBytes);
    yield* xmlElements(bytes.setEncoding('utf8'), wanted, this.#zip.name);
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

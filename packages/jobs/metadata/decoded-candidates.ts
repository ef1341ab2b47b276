import { type Decoder, loadDecoder, MAX_VALUE_BYTES } from '@fanfetch/html';
import type { Candidates, Source } from './candidates.ts';
import { type LinkedData, readLinkedData } from './json-ld.ts';

type Entities = typeof import('entities/decode');

let loadingEntities: Promise<Entities> | undefined;

/** Turns candidates into text, each only when it is asked for: most are outranked, and JSON-LD is often not needed. */
export class DecodedCandidates {
  /** The sources that were asked for and found too long to keep whole. */
  readonly cut = new Set<Source>();

  readonly #candidates: Candidates;
  readonly #decoder: Decoder;
  readonly #entities: Entities | undefined;
  #linkedData: LinkedData | undefined;

  static async from(candidates: Candidates, encoding: string): Promise<DecodedCandidates> {
    // Load the table of entities only when needed: that takes longer than scanning a hundred pages.
    const needsEntities =
      candidates.jsonLd.length > 0 || [...candidates.values.values()].some((value) => value.includes('&'));
    if (needsEntities) loadingEntities ??= import('entities/decode');
    return new DecodedCandidates(candidates, await loadDecoder(encoding), await loadingEntities);
  }

  private constructor(candidates: Candidates, decoder: Decoder, entities: Entities | undefined) {
    this.#candidates = candidates;
    this.#decoder = decoder;
    this.#entities = entities;
  }

  get(source: Source): string | undefined {
    const bytes = this.#candidates.values.get(source);
    if (bytes === undefined) return undefined;
    if (bytes.length === MAX_VALUE_BYTES) this.cut.add(source);
    const text = this.#decode(bytes).replaceAll('\0', '\ufffd');
    return (source === 'title' ? this.#entities?.decodeHTML(text) : this.#entities?.decodeHTMLAttribute(text)) ?? text;
  }

  /** HTML leaves entities in a script alone, but the templates that write JSON-LD escape it all the same. */
  linked(key: keyof LinkedData): string | undefined {
    if (this.#candidates.jsonLd.length === 0) return undefined;
    this.#linkedData ??= readLinkedData(this.#candidates.jsonLd.map((block) => this.#decode(block)));
    const text = this.#linkedData[key]?.slice(0, MAX_VALUE_BYTES);
    return text && this.#entities?.decodeHTMLAttribute(text);
  }

  /** Even ASCII is copied: a slice would keep its whole chunk alive for as long as the result lives. */
  #decode(bytes: string): string {
    return this.#decoder(Buffer.from(bytes, 'latin1'));
  }
}

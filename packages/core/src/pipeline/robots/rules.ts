import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { RobotsPath } from './patterns.ts';

/** The first character of a rule. The rest is its normal pattern. */
export const ALLOW = '+';
export const DISALLOW = '-';

/** Shorter rules are stored as text, since deflating and base64 would not make them smaller. */
const DEFLATE_FROM = 200;

/** Rules as the shared store keeps them. What is absent is empty, zero or false. */
export interface PackedRules {
  lines?: string | undefined;
  /** The lines deflated, in base64. */
  deflated?: string | undefined;
  delayMs?: number | undefined;
  cut?: true | undefined;
}

/** What one origin's robots.txt says to one agent. */
export class RobotsRules {
  readonly crawlDelayMs: number;
  /** The file went on beyond the part that was read. */
  readonly cut: boolean;
  /** One rule a line, in order of precedence. One string takes a fraction of the memory of a list of them. */
  readonly #lines: string;

  private constructor(lines: string, crawlDelayMs: number, cut: boolean) {
    this.#lines = lines;
    this.crawlDelayMs = crawlDelayMs;
    this.cut = cut;
  }

  /** The longest rule comes first, and Allow before an equally long Disallow. */
  static of(rules: string[], crawlDelayMs: number, cut: boolean): RobotsRules {
    const ordered = rules.toSorted((a, b) => b.length - a.length || (a < b ? -1 : 1));
    // An Allow that outranks no Disallow changes nothing.
    const needed = ordered.slice(0, ordered.findLastIndex((rule) => rule.startsWith(DISALLOW)) + 1);
    // Copy the text, since a slice of the file would keep all of the file in memory.
    return new RobotsRules(Buffer.from(needed.join('\n')).toString(), crawlDelayMs, cut);
  }

  static unpack({ lines = '', deflated, delayMs = 0, cut }: PackedRules): RobotsRules {
    const text = deflated === undefined ? lines : inflateRawSync(Buffer.from(deflated, 'base64')).toString();
    return new RobotsRules(text, delayMs, cut ?? false);
  }

  /** The bytes that the rules take in memory. */
  get size(): number {
    return this.#lines.length;
  }

  pack(): PackedRules {
    const lines = this.#lines;
    const text =
      lines.length < DEFLATE_FROM
        ? { lines: lines || undefined }
        : { deflated: deflateRawSync(lines).toString('base64') };
    return { ...text, delayMs: this.crawlDelayMs || undefined, cut: this.cut || undefined };
  }

  allows(url: URL): boolean {
    if (this.#lines === '' || url.pathname === '/robots.txt') return true;
    const path = new RobotsPath(url);
    const decisive = this.#lines.split('\n').find((rule) => path.matches(rule.slice(1)));
    return !decisive?.startsWith(DISALLOW);
  }
}

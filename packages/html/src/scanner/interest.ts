import { NESTING_ATTRIBUTES, NESTING_ELEMENTS } from './nesting.ts';
import { RAW_TEXT_ELEMENTS } from './sections.ts';

const SPACE = String.raw`\t\n\f\r `;
const NAME_ENDS = `(?=[${SPACE}/>])`;
const ATTRIBUTE_NAME = `[^${SPACE}/>][^${SPACE}/>=]*(?=[${SPACE}/>=])`;

/**
 * A pattern for the rest of a tag after its name, with none of `barred` in its quoted values. The look-aheads leave
 * only one way to match a tag, which keeps the time linear when the tag turns out to be unfinished.
 */
function restOfTag(barred: string): string {
  const value = `"[^"${barred}]*"|'[^'${barred}]*'|[^${SPACE}>"'][^${SPACE}>]*(?=[${SPACE}>])|(?=>)`;
  const attribute = `${ATTRIBUTE_NAME}(?:[${SPACE}]*=[${SPACE}]*(?:${value})|(?![${SPACE}]*=))`;
  return `${NAME_ENDS}(?:[${SPACE}/]|${attribute})*>`;
}

/**
 * A pattern for a tag that contains none of `words`. It matches only a tag that ends at its first `>`, because the
 * search for the words stops there.
 */
function tagWithout(name: string, words: readonly string[]): string {
  const anyWord = words.map((word) => word.replace(/[^\w:-]/g, '\\$&')).join('|');
  return `<${name}(?![^>]*?(?:${anyWord}))${restOfTag('>')}`;
}

interface Wanted {
  elements: readonly string[];
  /** Elements that are wanted only if their start tag contains one of these words, in any letter case. */
  mentioning: Record<'link' | 'meta' | 'script', readonly string[]>;
  attributes: readonly string[];
}

/**
 * The elements and attributes that a scan reports, compiled into regular expressions that skip the rest of a page in
 * native code. Compiling is slow, so create an instance once and reuse it.
 */
export class Interest {
  readonly attributes: ReadonlySet<string>;
  /** Matches a run of text and of whole tags that the scanner can skip. */
  readonly skippable: RegExp;
  /** Like `skippable`, but stops at the first text that is not white space. */
  readonly skippableBlank: RegExp;
  /** Matches the start tag of a script that is not wanted, or else the empty string. */
  readonly skippableScript: RegExp;

  constructor({ elements, mentioning, attributes }: Wanted) {
    this.attributes = new Set([...attributes, ...NESTING_ATTRIBUTES]);
    const stops = new Set([...elements, ...Object.keys(mentioning), ...RAW_TEXT_ELEMENTS, ...NESTING_ELEMENTS]);
    const other = `<(?:/|(?!(?:${[...stops].join('|')})[${SPACE}/>]))[a-z][^${SPACE}/>]*${restOfTag('')}`;
    const tag = [other, tagWithout('link', mentioning.link), tagWithout('meta', mentioning.meta)].join('|');
    this.skippable = new RegExp(`(?:[^<]+|${tag})*`, 'iy');
    this.skippableBlank = new RegExp(`(?:[${SPACE}]+|${tag})*`, 'iy');
    this.skippableScript = new RegExp(`(?:${tagWithout('script', mentioning.script)})?`, 'iy');
  }
}

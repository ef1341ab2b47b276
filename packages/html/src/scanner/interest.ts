import { NESTING_ATTRIBUTES, NESTING_ELEMENTS } from './nesting.ts';
import { RAW_TEXT_ELEMENTS } from './sections.ts';

const SPACE = String.raw`\t\n\f\r `;
const NAME_ENDS = `(?=[${SPACE}/>])`;
const ATTRIBUTE_NAME = `[^${SPACE}/>][^${SPACE}/>=]*(?=[${SPACE}/>=])`;

/**
 * The rest of a tag after its name, with none of `barred` in its quoted values. The look-aheads leave one way to match
 * any tag, which keeps the time linear when a tag turns out unfinished.
 */
function restOfTag(barred: string): string {
  const value = `"[^"${barred}]*"|'[^'${barred}]*'|[^${SPACE}>"'][^${SPACE}>]*(?=[${SPACE}>])|(?=>)`;
  const attribute = `${ATTRIBUTE_NAME}(?:[${SPACE}]*=[${SPACE}]*(?:${value})|(?![${SPACE}]*=))`;
  return `${NAME_ENDS}(?:[${SPACE}/]|${attribute})*>`;
}

/** A tag that mentions none of `words`. It must end at its first `>`, or the search for them would stop short. */
function tagWithout(name: string, words: readonly string[]): string {
  const anyWord = words.map((word) => word.replace(/[^\w:-]/g, '\\$&')).join('|');
  return `<${name}(?![^>]*?(?:${anyWord}))${restOfTag('>')}`;
}

export interface Wanted {
  elements: readonly string[];
  /** These matter only where their tag mentions one of the words, in any letter case. */
  mentioning: Record<'link' | 'meta' | 'script', readonly string[]>;
  attributes: readonly string[];
}

/** What a scan stops for. The rest of a page is crossed by patterns, in native code. Build it once: it compiles them. */
export class Interest {
  readonly attributes: ReadonlySet<string>;
  /** Matches a run of text and of whole tags that are of no interest. */
  readonly dull: RegExp;
  /** The same, up to the first text that is not white space. */
  readonly blank: RegExp;
  /** Matches the start tag of a script that is of no interest, or nothing. */
  readonly dullScript: RegExp;

  constructor({ elements, mentioning, attributes }: Wanted) {
    this.attributes = new Set([...attributes, ...NESTING_ATTRIBUTES]);
    const stops = new Set([...elements, ...Object.keys(mentioning), ...RAW_TEXT_ELEMENTS, ...NESTING_ELEMENTS]);
    const other = `<(?:/|(?!(?:${[...stops].join('|')})[${SPACE}/>]))[a-z][^${SPACE}/>]*${restOfTag('')}`;
    const tag = [other, tagWithout('link', mentioning.link), tagWithout('meta', mentioning.meta)].join('|');
    this.dull = new RegExp(`(?:[^<]+|${tag})*`, 'iy');
    this.blank = new RegExp(`(?:[${SPACE}]+|${tag})*`, 'iy');
    this.dullScript = new RegExp(`(?:${tagWithout('script', mentioning.script)})?`, 'iy');
  }
}

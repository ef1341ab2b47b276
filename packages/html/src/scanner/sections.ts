/** A part of the document in which tags do not count, such as a comment or a script. A native search finds its end. */
export interface Section {
  /**
   * Returns where the content ends and where markup resumes. If the section goes on past `text`, `resume` is absent and
   * `end` is how much of the text is certainly content.
   */
  search(text: string, from: number): { end: number; resume?: number };
}

/**
 * The length of `</noscript` plus one character. A delimiter split between chunks starts at most this far from the end.
 */
const LONGEST_DELIMITER = 11;

function unfinished(text: string, from: number): { end: number } {
  return { end: Math.max(from, text.length - LONGEST_DELIMITER) };
}

/** A section that ends at `delimiter`, whose pattern must start with a literal character. */
function until(delimiter: RegExp, { consume }: { consume: boolean }): Section {
  return {
    search(text, from) {
      // Find the first character with `indexOf`, which is many times faster than a pattern. A style sheet, for one, has
      // no `<` before its end.
      const first = text.indexOf(delimiter.source.charAt(0), from);
      delimiter.lastIndex = first === -1 ? text.length : first;
      const match = delimiter.exec(text);
      if (match === null) return unfinished(text, from);
      return { end: match.index, resume: consume ? delimiter.lastIndex : match.index };
    },
  };
}

export const COMMENT = until(/--!?>/g, { consume: true });
export const CDATA = until(/]]>/g, { consume: true });
/** A doctype, a processing instruction, or what HTML calls a bogus comment. */
export const DECLARATION = until(/>/g, { consume: true });

const SCRIPT_MARKS = {
  plain: /<(?:!--|\/script[\t\n\f\r />])/gi,
  inComment: /-->|<\/?script[\t\n\f\r />]/gi,
  inQuotedScript: /-->|<\/script[\t\n\f\r />]/gi,
};

/** The content of a script. After `<!--` and `<script>` inside it, the next `</script>` is still part of its text. */
export class ScriptSection implements Section {
  #state: keyof typeof SCRIPT_MARKS = 'plain';

  search(text: string, from: number): { end: number; resume?: number } {
    for (let at = from; ; ) {
      const marks = SCRIPT_MARKS[this.#state];
      marks.lastIndex = at;
      const match = marks.exec(text);
      if (match === null) return unfinished(text, at);
      const [mark] = match;
      // Advance only past `<!`, since the dashes that open a comment may also close it.
      at = match.index + 2;
      if (mark === '<!--') this.#state = 'inComment';
      else if (mark === '-->') this.#state = 'plain';
      else if (mark[1] !== '/') this.#state = 'inQuotedScript';
      else if (this.#state === 'inQuotedScript') this.#state = 'inComment';
      else return { end: match.index, resume: match.index };
    }
  }
}

/** Elements whose content is raw text. `noscript` is one, as it is in a browser that runs scripts. */
const RAW_TEXT = new Map<string, Section>([
  ...['title', 'textarea', 'style', 'xmp', 'iframe', 'noembed', 'noframes', 'noscript'].map(
    (name) => [name, until(new RegExp(`</${name}[\\t\\n\\f\\r />]`, 'gi'), { consume: false })] as const,
  ),
  ['plaintext', { search: (text) => ({ end: text.length }) }],
]);

export const RAW_TEXT_ELEMENTS: readonly string[] = ['script', ...RAW_TEXT.keys()];

/** The section for an HTML element's content, if that is raw text and not markup. */
export function rawTextOf(element: string): Section | undefined {
  return element === 'script' ? new ScriptSection() : RAW_TEXT.get(element);
}

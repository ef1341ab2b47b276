/** A stretch in which tags mean nothing, such as a comment or a script. One native search crosses it. */
export interface Section {
  /** Where the section's content ends and where markup resumes, or only how far the search has got for good. */
  search(text: string, from: number): { end: number; resume?: number };
}

/** `</noscript` and the character after it. A delimiter that the next chunk completes starts within this of the end. */
const LONGEST_DELIMITER = 11;

function unfinished(text: string, from: number): { end: number } {
  return { end: Math.max(from, text.length - LONGEST_DELIMITER) };
}

/** `delimiter` starts with a literal character. */
function until(delimiter: RegExp, { consume }: { consume: boolean }): Section {
  return {
    search(text, from) {
      // A style sheet has no `<` before its end, and finding one character is many times faster than a pattern.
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

/** After `<!--` and `<script>` inside a script, the next `</script>` belongs to the script's text. */
export class ScriptSection implements Section {
  #state: keyof typeof SCRIPT_MARKS = 'plain';

  search(text: string, from: number): { end: number; resume?: number } {
    for (let at = from; ; ) {
      const marks = SCRIPT_MARKS[this.#state];
      marks.lastIndex = at;
      const match = marks.exec(text);
      if (match === null) return unfinished(text, at);
      const [mark] = match;
      // Only past `<!`, since the dashes that open a comment may also close it.
      at = match.index + 2;
      if (mark === '<!--') this.#state = 'inComment';
      else if (mark === '-->') this.#state = 'plain';
      else if (mark[1] !== '/') this.#state = 'inQuotedScript';
      else if (this.#state === 'inQuotedScript') this.#state = 'inComment';
      else return { end: match.index, resume: match.index };
    }
  }
}

/** `noscript` is among them because browsers run scripts. */
const RAW_TEXT = new Map<string, Section>([
  ...['title', 'textarea', 'style', 'xmp', 'iframe', 'noembed', 'noframes', 'noscript'].map(
    (name) => [name, until(new RegExp(`</${name}[\\t\\n\\f\\r />]`, 'gi'), { consume: false })] as const,
  ),
  ['plaintext', { search: (text) => ({ end: text.length }) }],
]);

export const RAW_TEXT_ELEMENTS: readonly string[] = ['script', ...RAW_TEXT.keys()];

/** The content of an HTML element, if it is text and not markup. */
export function rawTextOf(element: string): Section | undefined {
  return element === 'script' ? new ScriptSection() : RAW_TEXT.get(element);
}

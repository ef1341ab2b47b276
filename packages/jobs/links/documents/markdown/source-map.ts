/** Gives the offset in the source of an offset in a block's content. Offsets must be asked for in rising order. */
export type Locate = (offset: number) => number;

/**
 * Maps offsets in a block's content back to the source. The parser strips indents, markers and the escapes of pipes.
 */
export class SourceMap {
  readonly #text: string;
  readonly #lineStarts = [0];
  #rowAt = 0;

  constructor(text: string) {
    this.#text = text;
    for (let at = text.indexOf('\n'); at !== -1; at = text.indexOf('\n', at + 1)) this.#lineStarts.push(at + 1);
  }

  /** The mapping for a block. Each line of its content is found in its source line, after any list or quote markers. */
  block(content: string, firstLine: number): Locate {
    let [line, start, end] = [firstLine - 1, 0, -1];
    let shift = 0;
    return (offset) => {
      if (offset <= end) return offset + shift;
      while (offset > end) {
        line++;
        start = end + 1;
        end = content.indexOf('\n', start);
        if (end === -1) end = content.length;
      }
      const own = content.slice(start, end).trimStart();
      shift = this.find(own, line) - (end - own.length);
      return offset + shift;
    };
  }

  startRow(line: number): void {
    this.#rowAt = this.#lineStarts[line] ?? 0;
  }

  /**
   * The mapping for a table cell. Call it for every cell of a row, in order, so that two equal cells are told apart.
   */
  cell(content: string): Locate {
    const written = content.replaceAll('|', '\\|');
    let start = this.#text.indexOf(written, this.#rowAt);
    let pipe = content.indexOf('|');
    this.#rowAt = start + written.length;
    return (offset) => {
      for (; pipe !== -1 && pipe < offset; pipe = content.indexOf('|', pipe + 1)) start++;
      return start + offset;
    };
  }

  /** The offset of the first occurrence of a text in a line. */
  find(text: string, line: number): number {
    const start = this.#lineStarts[line] ?? 0;
    return start + Math.max(this.#text.slice(start, this.#lineStarts[line + 1]).indexOf(text), 0);
  }
}

import { cutTo } from '@fanfetch/formats';

const ERASE_DOWN = '\r\x1b[J';
const [NO_WRAP, WRAP] = ['\x1b[?7l', '\x1b[?7h'];

/**
 * A few lines at the foot of a terminal, which are redrawn in place while other output scrolls above them. The cursor
 * rests at their start, so erasing them needs no count of rows, which a resized window would make wrong.
 */
export class LiveLines {
  #lines: string[] = [];

  show(lines: string[]): void {
    if (lines.join('\n') === this.#lines.join('\n')) return;
    this.#lines = lines;
    process.stderr.write(ERASE_DOWN + this.#drawing());
  }

  /** Writes text, which must end in a line break, above the lines. */
  print(text: string, stream: NodeJS.WriteStream = process.stderr): void {
    if (this.#lines.length === 0) return void stream.write(text);
    process.stderr.write(ERASE_DOWN);
    stream.write(text);
    process.stderr.write(this.#drawing());
  }

  /** Long lines are cut to the terminal's width. Wrapping is off too, for those with wide characters. */
  #drawing(): string {
    if (this.#lines.length === 0) return '';
    const width = process.stderr.columns || 80;
    const fitted = this.#lines.map((line) => cutTo(line, width));
    return `${NO_WRAP}${fitted.join('\n')}\n${WRAP}\x1b[${fitted.length}A`;
  }
}

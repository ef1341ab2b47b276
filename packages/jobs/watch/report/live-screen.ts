const DRAW_MS = 200;
/**
 * The alternate screen, without a cursor, and without wrapping, so that a line too long cannot push the others down.
 */
const ENTER = '\x1b[?1049h\x1b[?25l\x1b[?7l';
const LEAVE = '\x1b[?7h\x1b[?25h\x1b[?1049l';

/**
 * Takes over the terminal and keeps it showing what `frame` gives. The terminal is given back however the process ends.
 */
export class LiveScreen {
  readonly #frame: (height: number) => string[];
  readonly #timer: NodeJS.Timeout;
  #stale = true;

  constructor(frame: (height: number) => string[]) {
    this.#frame = frame;
    this.#timer = setInterval(() => this.#stale && this.#draw(), DRAW_MS);
    process.on('exit', this.#leave).on('SIGTSTP', this.#suspend).on('SIGCONT', this.#enter);
    process.stdout.on('resize', this.#draw);
    this.#enter();
  }

  /** The frame has changed. It is drawn soon, once for all the changes until then. */
  refresh(): void {
    this.#stale = true;
  }

  close(): void {
    clearInterval(this.#timer);
    process.off('exit', this.#leave).off('SIGTSTP', this.#suspend).off('SIGCONT', this.#enter);
    process.stdout.off('resize', this.#draw);
    this.#leave();
  }

  readonly #draw = (): void => {
    this.#stale = false;
    const height = process.stdout.rows || 24;
    const lines = this.#frame(height);
    // Each row is erased before it is written: afterwards, that would take the last cell of a full line with it.
    const rows = Array.from({ length: height }, (_, n) => `\x1b[${n + 1};1H\x1b[2K${lines[n] ?? ''}`);
    process.stdout.write(rows.join(''));
  };

  readonly #enter = (): void => {
    process.stdout.write(ENTER);
    this.#draw();
  };

  readonly #leave = (): void => {
    process.stdout.write(LEAVE);
  };

  readonly #suspend = (): void => {
    this.#leave();
    process.kill(process.pid, 'SIGSTOP');
  };
}

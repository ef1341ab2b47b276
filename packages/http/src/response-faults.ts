import type { ResponseObserver } from './response-filter.ts';

/** Collects what was wrong with one response that could be read all the same. */
export class ResponseFaults implements ResponseObserver {
  readonly warnings: string[] = [];
  /** False once anything was wrong: such a server may not agree with us on where its next response starts. */
  reusable: boolean;

  readonly #host: string;
  #surplus: Buffer | undefined;

  constructor(host: string, reusable = true) {
    this.#host = host;
    this.reusable = reusable;
  }

  onFault(fault: string): void {
    this.reusable = false;
    const warning = `${this.#host} sent ${fault}`;
    if (!this.warnings.includes(warning)) this.warnings.push(warning);
  }

  onSurplus(bytes: Buffer): void {
    // A line end after a body is common, and does no harm.
    if (bytes.length <= 2 && /^\r?\n$/.test(bytes.toString('latin1'))) return;
    this.reusable = false;
    this.#surplus = bytes;
  }

  /** The bytes that came after the announced end, for a reader that can tell whether they belong to the body. */
  takeSurplus(): Buffer | undefined {
    const bytes = this.#surplus;
    this.#surplus = undefined;
    if (bytes !== undefined) this.onFault('more bytes than it announced');
    return bytes;
  }

  ignoreSurplus(): void {
    if (this.#surplus !== undefined) this.onFault('more bytes than it announced, which were ignored');
  }
}

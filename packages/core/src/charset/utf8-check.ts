import { isUtf8 } from 'node:buffer';

const NO_BYTES = new Uint8Array();

/** Tells whether a stream is valid UTF-8, wherever its chunks divide the characters. */
export class Utf8Check {
  #validSoFar = true;
  #unfinished: Uint8Array = NO_BYTES;

  get valid(): boolean {
    return this.#validSoFar && this.#unfinished.length === 0;
  }

  write(chunk: Uint8Array): void {
    if (!this.#validSoFar) return;
    const bytes = this.#unfinished.length === 0 ? chunk : Buffer.concat([this.#unfinished, chunk]);
    const whole = bytes.length - unfinishedLength(bytes);
    this.#validSoFar = isUtf8(bytes.subarray(0, whole));
    this.#unfinished = bytes.subarray(whole);
  }
}

function unfinishedLength(bytes: Uint8Array): number {
  if ((bytes.at(-1) ?? 0) >= 0xc0) return 1;
  if ((bytes.at(-2) ?? 0) >= 0xe0) return 2;
  return (bytes.at(-3) ?? 0) >= 0xf0 ? 3 : 0;
}

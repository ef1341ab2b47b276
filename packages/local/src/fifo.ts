/** A queue whose `shift` stays cheap at a million items, where an array's does not. */
export class Fifo<T> {
  #front: T[] = [];
  #back: T[] = [];

  get size(): number {
    return this.#front.length + this.#back.length;
  }

  push(item: T): void {
    // An array's first push reserves 17 places, which adds up where each of 100,000 hosts has a queue of one.
    if (this.#back.length === 0) this.#back = [item];
    else this.#back.push(item);
  }

  unshift(item: T): void {
    this.#front.push(item);
  }

  shift(): T | undefined {
    if (this.#front.length === 0) [this.#front, this.#back] = [this.#back.reverse(), this.#front];
    return this.#front.pop();
  }
}

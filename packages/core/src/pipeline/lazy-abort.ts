/** The part of an `AbortSignal` that code needs in order to stop on time. */
export interface AbortSource {
  readonly reason: unknown;
  throwIfAborted(): void;
  addEventListener(type: 'abort', listener: () => void): void;
  removeEventListener(type: 'abort', listener: () => void): void;
}

/**
 * An `AbortController` that makes its signal only for code that asks for it. In Node 20 every signal has a hidden class
 * of its own, and one for each URL costs a tenth of the CPU of a small page.
 */
export class LazyAbort implements AbortSource {
  reason: unknown;

  #aborted = false;
  #controller: AbortController | undefined;
  #listeners: (() => void)[] = [];

  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#aborted) this.#controller.abort(this.reason);
    return this.#controller.signal;
  }

  abort(reason: unknown): void {
    if (this.#aborted) return;
    this.#aborted = true;
    this.reason = reason;
    for (const listener of this.#listeners.splice(0)) listener();
    this.#controller?.abort(reason);
  }

  throwIfAborted(): void {
    if (this.#aborted) throw this.reason;
  }

  addEventListener(_type: 'abort', listener: () => void): void {
    this.#listeners.push(listener);
  }

  removeEventListener(_type: 'abort', listener: () => void): void {
    this.#listeners = this.#listeners.filter((other) => other !== listener);
  }
}

/** An object whose `signal` may be made on demand. It is an own property, so that it survives `{ ...request }`. */
export class Abortable {
  static readonly #SIGNAL = {
    enumerable: true,
    get(this: Abortable): AbortSignal {
      return this.#source instanceof LazyAbort ? this.#source.signal : this.#source;
    },
    set(this: Abortable, signal: AbortSignal): void {
      this.#source = signal;
    },
  };

  declare signal: AbortSignal;
  #source: LazyAbort | AbortSignal;

  constructor(source: LazyAbort | AbortSignal) {
    this.#source = source;
    Object.defineProperty(this, 'signal', Abortable.#SIGNAL);
  }

  /** Stands for `holder.signal`, without making one. */
  static sourceOf(holder: { signal?: AbortSignal | undefined }): AbortSource | undefined {
    return #source in holder ? holder.#source : holder.signal;
  }
}

/**
 * The listeners of a signal that thousands of short attempts share. The signal's own are a linked list, in which a removed
 * entry still points to the next. Once one is in V8's old generation, it keeps every later attempt and its buffers alive
 * until a full collection.
 */
export class SharedAbort {
  static readonly #OF_SIGNAL = new WeakMap<AbortSignal, SharedAbort>();

  readonly #signal: AbortSignal;
  readonly #listeners: ((() => void) | undefined)[] = [];
  readonly #freePlaces: number[] = [];

  private constructor(signal: AbortSignal) {
    this.#signal = signal;
  }

  static of(signal: AbortSignal): SharedAbort {
    const shared = SharedAbort.#OF_SIGNAL.get(signal) ?? new SharedAbort(signal);
    SharedAbort.#OF_SIGNAL.set(signal, shared);
    return shared;
  }

  /** Gives a function that removes the listener. It may be called twice. */
  listen(listener: () => void): () => void {
    if (this.#isEmpty()) this.#signal.addEventListener('abort', this.#onAbort);
    const place = this.#freePlaces.pop() ?? this.#listeners.length;
    this.#listeners[place] = listener;
    return () => {
      if (this.#listeners[place] !== listener) return;
      this.#listeners[place] = undefined;
      this.#freePlaces.push(place);
      if (this.#isEmpty()) this.#signal.removeEventListener('abort', this.#onAbort);
    };
  }

  #isEmpty(): boolean {
    return this.#freePlaces.length === this.#listeners.length;
  }

  readonly #onAbort = (): void => {
    for (const listener of this.#listeners) listener?.();
  };
}

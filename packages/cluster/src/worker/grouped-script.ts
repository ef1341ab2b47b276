import type { Cluster } from '../cluster.ts';

/** Half a worker's default slots: while Redis is busy with one group, the worker is busy with the other. */
const MAX_CALLS = 16;

interface Call<Reply> {
  resolve(reply: Reply): void;
  reject(reason: unknown): void;
}

/** Sends the calls made in one turn of the event loop as one. The script answers with a JSON list, an item a call. */
export class GroupedScript<Reply> {
  readonly #cluster: Cluster;
  readonly #name: string;
  readonly #common: readonly string[];
  #calls: Call<Reply>[] = [];
  #args: string[];

  /** `common` arguments go first, once for the whole group. */
  constructor(cluster: Cluster, name: string, common: readonly string[] = []) {
    this.#cluster = cluster;
    this.#name = name;
    this.#common = common;
    this.#args = [...common];
  }

  call(args: string[]): Promise<Reply> {
    return new Promise((resolve, reject) => {
      this.#args.push(...args);
      const waiting = this.#calls.push({ resolve, reject });
      if (waiting === MAX_CALLS) void this.#send();
      else if (waiting === 1) setImmediate(() => this.#send());
    });
  }

  async #send(): Promise<void> {
    const [calls, args] = [this.#calls, this.#args];
    if (calls.length === 0) return;
    [this.#calls, this.#args] = [[], [...this.#common]];
    try {
      const replies: Reply[] = JSON.parse(await this.#cluster.script<string>(this.#name, args));
      for (const [n, reply] of replies.entries()) calls[n]?.resolve(reply);
    } catch (thrown) {
      for (const { reject } of calls) reject(thrown);
    }
  }
}

// The records of a batch, as a journal stores them. A change that alters how an existing journal is read needs
// the next `JOURNAL_FORMAT`.

import type { Attempt, Task } from '@fanfetch/core';
import type { Line } from './journal-file.ts';

/** The credentials of a normalised URL, or the `<n>` that stands for them in a journal. */
const LOGIN = /(?<=^https?:\/\/)[^/@]+(?=@)/;

/** The journal's file, as one batch uses it. */
export interface Records {
  lines(): Iterator<Line>;
  /** The offsets of the lines to pass over. */
  damaged: ReadonlySet<number>;
  append(tag: string, value: unknown, payload?: unknown): void;
}

/** How much input a batch had read. The rows are not stored: a resumed batch reads them again, and compares. */
export interface Checkpoint {
  rows: number;
  digest: string;
  ended: boolean;
}

/**
 * Records name a request by its URL, its stage and the id of its body, not by an index, so that a lost record cannot
 * misplace a result.
 */
type Request = Pick<Task, 'url' | 'stage' | 'detail' | 'post'>;

/** A request has its result. The payload is its `Conclusion`. */
export interface DoneRecord extends Request {
  /** Only those that were new to the batch, since most links of a crawled page are not. */
  followUps?: Task[] | undefined;
  pageKeys?: string[] | undefined;
}

/** A request waits for its next attempt. Its redirect chain is left out, since that holds cookies. */
export interface WaitRecord extends Request, Wait {
  attempts: Attempt[];
  refusals: number;
}

export interface Wait {
  /** Milliseconds since the epoch. */
  until: number;
  /** The server asked for the wait, which so holds for all of its URLs. */
  wholeHost: boolean;
}

/**
 * Keeps the credentials in the input's URLs out of the journal, where followed links inherit them too. A record has
 * `<n>` in place of the input's nth, which a resumed run knows once it has read the input again.
 */
export class Logins {
  readonly #logins: string[] = [];
  readonly #places = new Map<string, number>();

  note(url: string): void {
    const login = url.includes('@') ? LOGIN.exec(url)?.[0] : undefined;
    if (login !== undefined && !this.#places.has(login)) this.#places.set(login, this.#logins.push(login) - 1);
  }

  /** Credentials that the input does not have stay, since they were written in a page and are none of the user's. */
  hide<Named extends Task>(task: Named): Named {
    return this.#replace(task, (login) => (this.#places.has(login) ? `<${this.#places.get(login)}>` : login));
  }

  reveal<Named extends Task>(task: Named): Named {
    return this.#replace(task, (mark) => (mark.startsWith('<') && this.#logins[Number(mark.slice(1, -1))]) || mark);
  }

  #replace<Named extends Task>(task: Named, change: (login: string) => string): Named {
    if (this.#logins.length === 0) return task;
    const foreign = typeof task.foreign === 'string' ? task.foreign.replace(LOGIN, change) : task.foreign;
    return { ...task, url: task.url.replace(LOGIN, change), foreign };
  }
}

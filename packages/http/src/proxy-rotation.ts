import { formatDuration } from '@fanfetch/core';
import type { ProxyServer } from './proxy.ts';

const FIRST_REST_MS = 30_000;
const MAX_REST_MS = 600_000;

/** One proxy of a rotation, and what is known of its health. Times are those of the rotation's clock. */
export interface Member {
  readonly proxy: ProxyServer;
  /** When it last brought an answer from a target, and that target's origin. */
  reached: { at: number; origin: string } | undefined;
  /** When the first request began that has gone unanswered since then, and could not be sent on another proxy. */
  doubtedAt: number | undefined;
  /** Set from a failure until it brings an answer again. */
  rest: { ms: number; since: number; until: number; reason: string } | undefined;
}

/** Takes several proxies in turn, and rests those that fail. Each process keeps its own. */
export class ProxyRotation {
  readonly #members: Member[];
  readonly #warn: (message: string) => void;
  readonly now: () => number;
  #turn = 0;

  constructor(proxies: readonly ProxyServer[], warn: (message: string) => void, now = () => performance.now()) {
    this.#members = proxies.map((proxy) => ({ proxy, reached: undefined, doubtedAt: undefined, rest: undefined }));
    this.#warn = warn;
    this.now = now;
  }

  get size(): number {
    return this.#members.length;
  }

  /** The next proxy in turn that is not resting and passes the test. */
  next(test: (member: Member) => boolean): Member | undefined {
    const now = this.now();
    for (let step = 0; step < this.size; step++) {
      const at = (this.#turn + step) % this.size;
      const member = this.#members[at] as Member;
      if (!isAwake(member, now) || !test(member)) continue;
      this.#turn = at + 1;
      // After a rest, one request tries the proxy. The others stay away until it has brought an answer.
      if (member.rest) member.rest.until = now + member.rest.ms;
      return member;
    }
    return undefined;
  }

  /** Whether a proxy outside `tried` is not resting. */
  hasAwake(tried: ReadonlySet<Member>): boolean {
    const now = this.now();
    return this.#members.some((member) => !tried.has(member) && isAwake(member, now));
  }

  /** The working proxy outside `tried` that brought an answer last. */
  mostTrusted(tried: ReadonlySet<Member>): Member | undefined {
    const proven = this.#members.filter((member) => !tried.has(member) && isProven(member));
    return proven.sort((a, b) => (b.reached?.at ?? 0) - (a.reached?.at ?? 0))[0];
  }

  /** The proxy outside `tried` whose last failure is the oldest. */
  longestRested(tried: ReadonlySet<Member>): Member | undefined {
    const untried = this.#members.filter((member) => !tried.has(member));
    return untried.sort((a, b) => (a.rest?.since ?? 0) - (b.rest?.since ?? 0))[0];
  }

  /** Why each proxy outside `tried` rests. */
  reasonsToRest(tried: ReadonlySet<Member>): string[] {
    return this.#members.flatMap((member) => (member.rest && !tried.has(member) ? member.rest.reason : []));
  }

  succeeded(member: Member, origin: string): void {
    member.reached = { at: this.now(), origin };
    member.doubtedAt = undefined;
    member.rest = undefined;
  }

  /** Rests a proxy that failed a request begun at `startedAt`. Each failure after a rest doubles the next one. */
  failed(member: Member, startedAt: number, reason: string): void {
    const { rest } = member;
    // Requests that were under way together count as one failure.
    if (rest && startedAt <= rest.since) return;
    const now = this.now();
    const ms = rest ? Math.min(rest.ms * 2, MAX_REST_MS) : FIRST_REST_MS;
    member.rest = { ms, since: now, until: now + ms, reason };
    if (!rest) this.#warn(`resting a proxy for ${formatDuration(ms)}: ${reason}`);
  }

  /**
   * Notes a failure that may be the target's, of a request that is not sent again. The proxy is rested only if another
   * has brought an answer from the same origin since such failures began.
   */
  doubted(member: Member, startedAt: number, origin: string, reason: string): void {
    if (member.reached && member.reached.at > startedAt) return;
    member.doubtedAt ??= startedAt;
    const since = member.doubtedAt;
    if (this.#members.some(({ reached }) => reached?.origin === origin && reached.at > since)) {
      this.failed(member, startedAt, reason);
    }
  }
}

/** Whether a proxy has brought an answer, and has not failed since. */
export function isProven({ reached, rest }: Member): boolean {
  return reached !== undefined && rest === undefined;
}

function isAwake({ rest }: Member, now: number): boolean {
  return rest === undefined || rest.until <= now;
}

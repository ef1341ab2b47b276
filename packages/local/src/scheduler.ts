import { type DomainOf, type Pace, paceOf, stageOf } from '@fanfetch/core';
import {
  type Backlog,
  type BatchQueues,
  countParked,
  emptyBacklog,
  type Host,
  park,
  type Scheduled,
  unparkFirst,
} from './backlog.ts';
import { Fifo } from './fifo.ts';
import type { Entry } from './ledger.ts';
import type { MemoryLimiter } from './memory-limiter.ts';

/** A URL starts this long before its token is due and reserves it, so that a late timer costs no rate. */
const LEAD_MS = 15;
/** How long the backlog that is first in line for a host may leave it idle before losing its place. */
const TURN_MS = 100;

/**
 * Starts URLs in a fixed number of slots. Batches take turns, as do a batch's hosts. A URL gets a slot only when its
 * host is ready for it, so that a slow host holds none idle.
 */
export class Scheduler {
  readonly #limiter: MemoryLimiter;
  readonly #batches = new Map<Scheduled, BatchQueues>();
  readonly #hosts = new Map<string, Host>();
  /** URLs started in this pass, by host and by group. They have not yet taken their tokens. */
  readonly #started = new Map<Host | string, number>();
  readonly #domainSlots: number;
  #free: number;
  #nextPass: NodeJS.Immediate | undefined;

  /** `domainSlots` limits the URLs in flight at each domain, for the batches that are opened with `domainOf`. */
  constructor(slots: number, limiter: MemoryLimiter, domainSlots = slots) {
    this.#domainSlots = domainSlots;
    this.#free = slots;
    this.#limiter = limiter;
  }

  open(batch: Scheduled, domainOf?: DomainOf): void {
    const queues = { batch, backlogs: new Map(), ready: new Fifo<Backlog>(), paces: new Map(), awaitingGroup: false };
    this.#batches.set(batch, { ...queues, domainOf, timers: new Set() });
  }

  /** Drops the batch's waiting URLs and its timers. */
  close(batch: Scheduled): void {
    const queues = this.#batches.get(batch);
    this.#batches.delete(batch);
    for (const timer of queues?.timers ?? []) clearTimeout(timer);
    for (const backlog of queues?.backlogs.values() ?? []) this.#removeBacklog(backlog);
  }

  /** Adds a URL to its host's backlog. With `holdMs`, the whole backlog waits that long. */
  enqueue(batch: Scheduled, entry: Entry, host: string, end: 'front' | 'back', holdMs = 0): void {
    const queues = this.#batches.get(batch);
    if (queues === undefined) return;
    const backlog = this.#backlogOf(queues, entry.task.stage, host);
    backlog.domain ??= queues.domainOf?.(host);
    backlog.resumes ||= holdMs > 0;
    if (end === 'front') backlog.entries.unshift(entry);
    else backlog.entries.push(entry);
    if (holdMs > 0) this.#hold(backlog, holdMs - LEAD_MS);
    else if (backlog.timer === undefined && !backlog.host.waiting.has(backlog)) this.#wake(backlog);
  }

  /** Puts a URL at the front of its backlog after a delay. The rest of the backlog does not wait. */
  enqueueLater(batch: Scheduled, entry: Entry, host: string, delayMs: number): void {
    const queues = this.#batches.get(batch);
    if (queues) this.#later(queues, delayMs, () => this.enqueue(batch, entry, host, 'front'));
  }

  /** Schedules a pass over the batches, to run after pending I/O. */
  schedulePass(): void {
    this.#nextPass ??= setImmediate(() => this.#pass());
  }

  #pass(): void {
    this.#nextPass = undefined;
    this.#started.clear();
    // Round robin: a served batch moves to the end of the map, where the iterator visits it again.
    for (const [batch, queues] of this.#batches) {
      if (this.#free === 0) return;
      if (!this.#serve(queues)) continue;
      this.#batches.delete(batch);
      this.#batches.set(batch, queues);
    }
  }

  /** Starts one URL of the batch, if any may go. */
  #serve(queues: BatchQueues): boolean {
    if (queues.awaitingGroup || queues.ready.size === 0 || !queues.batch.wantsResults) return false;
    const pace = this.#paceOf(queues, undefined);
    const groupWait = pace.group ? this.#limiter.groupWait(pace, this.#started.get(pace.group.key) ?? 0) : 0;
    if (groupWait > LEAD_MS) {
      queues.awaitingGroup = true;
      this.#later(queues, groupWait - LEAD_MS, () => {
        queues.awaitingGroup = false;
        this.schedulePass();
      });
      return false;
    }
    for (let backlog = queues.ready.shift(); backlog; backlog = queues.ready.shift()) {
      backlog.readySince = undefined;
      if (backlog.timer !== undefined || !this.#serveBacklog(backlog)) continue;
      if (pace.group) this.#countStart(pace.group.key);
      return true;
    }
    return false;
  }

  /** Starts one URL of a backlog that was woken, if any may go. */
  #serveBacklog(backlog: Backlog): boolean {
    if (backlog.domain !== undefined) return this.#park(backlog, backlog.domain);
    return this.#canStart(backlog) && (backlog.parked ? this.#startParked(backlog) : this.#start(backlog));
  }

  /** Parks a host's backlog at its domain. If no other waits there, the domain is served at once. */
  #park(backlog: Backlog, name: string): boolean {
    const { host, queues, stage } = backlog;
    // It keeps a place at its host only while others wait there, which could otherwise take the host every time.
    const waited = host.waiting.has(backlog);
    if (host.waiting.size === 1) host.waiting.delete(backlog);
    const resumes = waited || backlog.resumes;
    if (backlog.entries.size === 0 || (backlog.parkedAt && (backlog.parkedAt.resumed || !resumes))) return false;
    const domain = this.#backlogOf(queues, stage, name);
    const isNew = domain.parked === undefined;
    park(backlog, domain, resumes);
    return isNew && this.#serveBacklog(domain);
  }

  /** Starts a URL of the first parked backlog whose host is ready. Those before it go on to wait for their hosts. */
  #startParked(domain: Backlog): boolean {
    let started = false;
    while (!started) {
      const backlog = unparkFirst(domain);
      if (backlog === undefined) break;
      started = backlog.timer === undefined && this.#canStart(backlog) && this.#start(backlog, domain);
    }
    this.#endTurn(domain, countParked(domain));
    return started;
  }

  /** Whether the backlog may start a URL now. If not, a timer or a finishing URL of the host will wake it. */
  #canStart(backlog: Backlog): boolean {
    const { host, queues, stage } = backlog;
    for (const first of host.waiting) {
      if (first === backlog) break;
      if (first.queues === queues && this.#isUnpaced(backlog)) continue;
      const readySince = first.readySince ?? first.parkedAt?.domain.readySince;
      if (readySince !== undefined && performance.now() - readySince > TURN_MS) {
        host.waiting.delete(first);
        continue;
      }
      host.waiting.add(backlog);
      this.#hold(backlog, TURN_MS);
      return false;
    }
    const { robots } = stageOf(queues.batch.options, stage);
    const waitMs = this.#onlyCountsSlots(backlog)
      ? 0
      : this.#limiter.hostWait(host.name, this.#paceOf(queues, stage), robots, this.#started.get(host) ?? 0);
    if (waitMs > LEAD_MS) this.#hold(backlog, waitMs - LEAD_MS);
    else if (host.inFlight < this.#slotsOf(backlog)) return true;
    host.waiting.add(backlog);
    return false;
  }

  /** True for a domain's backlog in a batch whose own limits are counted by host. */
  #onlyCountsSlots({ parked, queues }: Backlog): boolean {
    return parked !== undefined && queues.batch.options.rateBy !== 'domain';
  }

  /** The most URLs that may be in flight at a backlog's host or domain. */
  #slotsOf(backlog: Backlog): number {
    if (this.#onlyCountsSlots(backlog)) return this.#domainSlots;
    const { hostConcurrency } = stageOf(backlog.queues.batch.options, backlog.stage);
    return backlog.parked ? Math.min(hostConcurrency, this.#domainSlots) : hostConcurrency;
  }

  /**
   * Whether a backlog has no rate limit. It then does not queue behind another stage of its batch that waits for a
   * token.
   */
  #isUnpaced(backlog: Backlog): boolean {
    return this.#onlyCountsSlots(backlog) || this.#paceOf(backlog.queues, backlog.stage).intervalMs === 0;
  }

  #start(backlog: Backlog, domain?: Backlog): boolean {
    const { host, queues, entries } = backlog;
    let entry = entries.shift();
    while (entry && !queues.batch.isOpen(entry)) entry = entries.shift();
    if (entry) {
      this.#free--;
      this.#occupy(host);
      if (domain) this.#occupy(domain.host);
      void queues.batch.execute(entry, host.name).then(() => {
        this.#free++;
        this.#release(backlog);
        if (domain) this.#release(domain);
      });
    }
    this.#endTurn(backlog, entries.size);
    return entry !== undefined;
  }

  #occupy(host: Host): void {
    host.inFlight++;
    this.#countStart(host);
  }

  /** `left` is how many URLs, or parked backlogs, it still holds. */
  #endTurn(backlog: Backlog, left: number): void {
    if (left === 0) this.#removeBacklog(backlog);
    else {
      backlog.host.waiting.delete(backlog);
      this.#passTurn(backlog.host);
      this.#wake(backlog);
    }
  }

  #release(backlog: Backlog): void {
    const { host } = backlog;
    host.inFlight--;
    this.#passTurn(host);
    if (host.waiting.has(backlog) && this.#isUnpaced(backlog)) this.#wake(backlog);
    this.schedulePass();
  }

  #removeBacklog(backlog: Backlog): void {
    this.#clearTimer(backlog);
    backlog.queues.backlogs.delete(backlog.key);
    backlog.host.waiting.delete(backlog);
    backlog.host.backlogs--;
    this.#passTurn(backlog.host);
  }

  #passTurn(host: Host): void {
    const [next] = host.waiting;
    if (next) this.#wake(next);
    else if (host.backlogs === 0 && host.inFlight === 0) this.#hosts.delete(host.name);
  }

  #wake(backlog: Backlog): void {
    this.#clearTimer(backlog);
    if (backlog.readySince !== undefined) return;
    backlog.readySince = performance.now();
    backlog.queues.ready.push(backlog);
    this.schedulePass();
  }

  #hold(backlog: Backlog, ms: number): void {
    this.#clearTimer(backlog);
    backlog.timer = this.#later(backlog.queues, ms, () => this.#wake(backlog));
  }

  #clearTimer(backlog: Backlog): void {
    if (backlog.timer === undefined) return;
    clearTimeout(backlog.timer);
    backlog.queues.timers.delete(backlog.timer);
    backlog.timer = undefined;
  }

  #later({ timers }: BatchQueues, ms: number, act: () => void): NodeJS.Timeout {
    const timer = setTimeout(
      () => {
        timers.delete(timer);
        act();
      },
      Math.max(Math.ceil(ms), 1),
    );
    timers.add(timer);
    return timer;
  }

  #countStart(key: Host | string): void {
    this.#started.set(key, (this.#started.get(key) ?? 0) + 1);
  }

  #paceOf({ batch, paces }: BatchQueues, stage: string | undefined): Pace {
    const pace = paces.get(stage) ?? paceOf(batch.id, batch.options, stageOf(batch.options, stage));
    paces.set(stage, pace);
    return pace;
  }

  #backlogOf(queues: BatchQueues, stage: string | undefined, name: string): Backlog {
    const key = stage === undefined ? name : `${stage} ${name}`;
    let backlog = queues.backlogs.get(key);
    if (backlog === undefined) {
      const host = this.#hosts.get(name) ?? { name, inFlight: 0, waiting: new Set(), backlogs: 0 };
      this.#hosts.set(name, host);
      host.backlogs++;
      backlog = emptyBacklog({ key, host, queues, stage });
      queues.backlogs.set(key, backlog);
    }
    return backlog;
  }
}

import { type Clock, formatDuration, isSignedByProxy, mention, UrlError } from '@fanfetch/core';
import type { ProxyServer } from './proxy.ts';
import { isProven, type Member, type ProxyRotation } from './proxy-rotation.ts';
import type { HttpResponse } from './response.ts';
import type { Transfer } from './transfer.ts';
import { ProxyFailure, proxyName, proxyRefusal } from './transport-error.ts';

/** How long a proxy gets to open a connection while another could be tried. */
const CONNECT_MS = 10_000;
/** The most proxies that one request tries without learning whether they or the target are at fault. */
const MAX_SUSPECTS = 5;
/** A request that leaves this much later than its rate-limit token was given needs a new one. */
const TOKEN_LIFE_MS = 100;
/** How long before the attempt's timeout a silent proxy is left, so that the attempt is still alive to try another. */
const MARGIN_MS = 10;
const MAX_REASONS = 4;
const UNCLEAR_CODES: ReadonlySet<string> = new Set(['connect', 'timeout', 'protocol']);

export interface FailoverRequest {
  target: URL;
  /** Whether the request may be sent again after it may have arrived. */
  repeatable: boolean;
  /** The attempt's timeout. Time lost on a failing proxy is given back to it. */
  clock: Clock | undefined;
  /** Use only proxies that are known to work, while there are any. */
  cautious: boolean;
  send(proxy: ProxyServer): { transfer: Transfer; response: Promise<HttpResponse> };
  /** Connects to the proxy and no further. Rejects with a `ProxyFailure` if it cannot. */
  probe(proxy: ProxyServer): Promise<void>;
  /** Waits for a new token of the target's host. */
  permit(): Promise<void>;
}

interface Suspect {
  member: Member;
  startedAt: number;
  error: UrlError;
}

/**
 * Sends one request through a rotation, going on to another proxy when one fails.
 *
 * A `ProxyFailure` rests its proxy at once. Silence, a hang-up or a refused tunnel may be the target's fault, so the
 * proxy is only a suspect: it is rested if the request then succeeds on another, and not if that fails too.
 */
export class Failover {
  readonly #rotation: ProxyRotation;
  readonly #request: FailoverRequest;
  readonly #tried = new Set<Member>();
  readonly #failures: ProxyFailure[] = [];
  readonly #suspects: Suspect[] = [];
  #triedResting = false;

  constructor(rotation: ProxyRotation, request: FailoverRequest) {
    this.#rotation = rotation;
    this.#request = request;
  }

  async run(): Promise<HttpResponse> {
    const { clock, permit } = this.#request;
    let permittedAt = this.#rotation.now();
    for (let member = this.#choose(); member !== undefined; ) {
      const startedAt = this.#rotation.now();
      const { response, sent } = await this.#try(member, startedAt);
      if (response) return response;
      member = this.#choose();
      if (member === undefined) break;
      clock?.refund?.(this.#rotation.now() - startedAt);
      if (!sent && this.#rotation.now() - permittedAt < TOKEN_LIFE_MS) continue;
      // Without a new token, the requests that waited on one proxy would all reach their host together.
      clock?.pause();
      await permit().finally(() => clock?.resume());
      permittedAt = this.#rotation.now();
    }
    throw this.#suspects.at(-1)?.error ?? this.#allFailed();
  }

  #choose(): Member | undefined {
    const rotation = this.#rotation;
    const tried = this.#tried;
    const untried = (member: Member): boolean => !tried.has(member);
    if (this.#suspects.length > 0) return rotation.mostTrusted(tried) ?? rotation.next(untried);
    const proven = this.#request.cautious ? rotation.next((member) => untried(member) && isProven(member)) : undefined;
    const awake = proven ?? rotation.next(untried);
    if (awake || this.#triedResting) return awake;
    // Try one resting proxy rather than fail unsent. A batch then goes on as soon as any of its proxies is back.
    this.#triedResting = true;
    return rotation.longestRested(tried);
  }

  /** Gives no response when another proxy should be tried. `sent` says whether the target may have had the request. */
  async #try(member: Member, startedAt: number): Promise<{ response?: HttpResponse; sent?: boolean }> {
    const { target, repeatable, clock, send } = this.#request;
    const rotation = this.#rotation;
    this.#tried.add(member);
    const suspects = this.#suspects.length;
    // An unclear failure on the last proxy is taken for the target's.
    const last = (suspects > 0 && isProven(member)) || suspects + 1 >= MAX_SUSPECTS || !rotation.hasAwake(this.#tried);
    clock?.explain(() => `no response through ${namesOf(this.#tried)}`);
    const { transfer, response } = send(member.proxy);
    const timers = last ? [] : this.#limit(transfer, member.proxy);
    try {
      const answer = await response.finally(() => timers.forEach(clearTimeout));
      if (!answer.forwarded || answer.status < 500) {
        rotation.succeeded(member, target.origin);
        for (const suspect of this.#suspects) rotation.failed(suspect.member, suspect.startedAt, reasonOf(suspect));
        return { response: answer };
      }
      const error = proxyRefusal(member.proxy, target, answer.status);
      if (isSignedByProxy(answer) && repeatable && !last) {
        await answer.discard();
        throw error;
      }
      // An unsigned 5xx may be the site's own, so it is the answer.
      if (!isProven(member)) rotation.doubted(member, startedAt, target.origin, error.message);
      return { response: answer };
    } catch (thrown) {
      const { sent } = transfer;
      const error = await this.#diagnose(thrown, member, transfer, startedAt);
      if (error instanceof ProxyFailure) {
        rotation.failed(member, startedAt, error.message);
        this.#failures.push(error);
      } else if (sent && !repeatable) {
        rotation.doubted(member, startedAt, target.origin, error.message);
      } else if (last) {
        throw error;
      } else {
        this.#suspects.push({ member, startedAt, error });
      }
      if (sent && !repeatable) throw thrown;
      return { sent };
    }
  }

  /** Gives the error if the proxy is or may be at fault, and throws it if the proxy is not. */
  async #diagnose(thrown: unknown, member: Member, transfer: Transfer, startedAt: number): Promise<UrlError> {
    if (thrown instanceof ProxyFailure) return thrown;
    if (!(thrown instanceof UrlError) || !UNCLEAR_CODES.has(thrown.code) || transfer.cancelled) throw thrown;
    if (thrown.code === 'timeout') {
      const answeredLately = (member.reached?.at ?? 0) > (startedAt + this.#rotation.now()) / 2;
      if (transfer.openedTunnel || answeredLately) throw thrown;
    } else if (transfer.openedTunnel) {
      // The proxy worked a moment ago, so the target hung up, unless the proxy has gone since.
      const failure = await this.#request.probe(member.proxy).catch((failure: unknown) => failure);
      if (failure instanceof ProxyFailure) return failure;
      throw thrown;
    }
    return thrown;
  }

  /** Sets the timers that end a transfer on a silent proxy. A request that has been sent gets the attempt's whole time. */
  #limit(transfer: Transfer, proxy: ProxyServer): NodeJS.Timeout[] {
    const { target, clock } = this.#request;
    const giveUp = (ms: number): void => {
      const problem = `no response from ${target.host} through ${proxyName(proxy)} within ${formatDuration(ms)}`;
      transfer.abort(new UrlError('timeout', `${problem}; allow more time with ${mention('timeout')}`));
    };
    const timers = [setTimeout(() => transfer.sent || giveUp(CONNECT_MS), CONNECT_MS)];
    if (clock === undefined) return timers;
    const remainingMs = clock.remainingMs();
    return [...timers, setTimeout(giveUp, Math.max(remainingMs - MARGIN_MS, 0), Math.round(remainingMs / 100) * 100)];
  }

  #allFailed(): UrlError {
    const failures = this.#failures;
    const earlier = this.#rotation.reasonsToRest(this.#tried);
    const all = [...failures.map(({ message }) => message), ...earlier.map((reason) => `Earlier, ${reason}`)];
    const reasons = all.length > MAX_REASONS ? [...all.slice(0, MAX_REASONS), `${all.length - MAX_REASONS} more`] : all;
    const code = failures.every(({ code }) => code === 'blocked_address') ? 'blocked_address' : 'connect';
    const retryable =
      code === 'connect' && (failures.length < this.#rotation.size || failures.some(({ retryable }) => retryable));
    return new UrlError(code, `all ${this.#rotation.size} proxies failed: ${reasons.join('. ')}`, { retryable });
  }
}

function namesOf(members: ReadonlySet<Member>): string {
  const hosts = [...members].slice(-MAX_SUSPECTS).map(({ proxy }) => proxy.url.host);
  return `the ${hosts.length === 1 ? 'proxy' : 'proxies'} ${hosts.join(', ')}`;
}

function reasonOf({ member, error }: Suspect): string {
  return `${proxyName(member.proxy)} failed where another worked (${error.code === 'timeout' ? 'no response' : error.message})`;
}

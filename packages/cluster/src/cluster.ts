import type { JobCatalog } from '@fanfetch/core';
import { checkNamespace, type Logger, messageOf, silentLogger, UnavailableError, VERSION } from '@fanfetch/core';
import { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { parseRedisAddress } from './address.ts';
import { connect, unreachable } from './connect.ts';
import { loadScript } from './scripts.ts';

/** The layout of the keys. A change that older code would misread needs a new number and a migration. */
export const FORMAT_VERSION = 1;

export interface ClusterOptions {
  redis: string;
  jobs: JobCatalog;
  /** Separates installations on one Redis. */
  namespace?: string | undefined;
  /** For services: wait out an outage however long it lasts, where a command gives up after some 30 s. */
  patient?: boolean | undefined;
  log?: Logger | undefined;
}

type ScriptCommand = (prefix: string, args: readonly (string | number)[]) => Promise<unknown>;

/** One namespace on one Redis: the connection, its scripts and its queues. */
export class Cluster {
  readonly redis: Redis;
  readonly jobs: JobCatalog;
  readonly log: Logger;
  /** The address without credentials. */
  readonly address: string;
  /** Every key starts with this. The braces are a hash tag, which keeps a namespace on one shard. */
  readonly prefix: string;
  readonly #queues = new Map<string, Queue>();

  private constructor(redis: Redis, address: string, namespace: string, jobs: JobCatalog, log: Logger) {
    this.redis = redis;
    this.jobs = jobs;
    this.address = address;
    this.prefix = `{${namespace}}:v${FORMAT_VERSION}:`;
    this.log = log;
  }

  static async connect(options: ClusterOptions): Promise<Cluster> {
    const { namespace = 'fanfetch', patient = false, log = silentLogger } = options;
    checkNamespace(namespace);
    const address = parseRedisAddress(options.redis);
    const redis = await connect(address, patient, log);
    const cluster = new Cluster(redis, address.shown, namespace, options.jobs, log);
    try {
      await cluster.#checkFormat(namespace);
    } catch (thrown) {
      redis.disconnect();
      throw cluster.explain(thrown);
    }
    return cluster;
  }

  batchKey(id: string): string {
    return `${this.prefix}b:${id}`;
  }

  /** Runs `lua/<name>.lua`. */
  async script<Reply>(name: string, args: readonly (string | number)[] = []): Promise<Reply> {
    const commands = this.redis as unknown as Record<string, ScriptCommand>;
    const command = `fanfetch:${name}`;
    if (!(command in commands)) this.redis.defineCommand(command, { numberOfKeys: 1, lua: loadScript(name) });
    try {
      return (await commands[command]?.(this.prefix, args)) as Reply;
    } catch (thrown) {
      throw this.explain(thrown);
    }
  }

  /** What BullMQ's queues and workers need to share this connection and namespace. */
  get bullOptions(): { connection: Redis; prefix: string; skipVersionCheck: true } {
    return { connection: this.redis, prefix: `${this.prefix}bull`, skipVersionCheck: true };
  }

  queue(name: string): Queue {
    let queue = this.#queues.get(name);
    if (queue === undefined) {
      // Nothing reads BullMQ's events, so few are kept. A queue made during an outage must not fail for good.
      queue = new Queue(name, { ...this.bullOptions, skipWaitingForReady: true, streams: { events: { maxLen: 10 } } });
      queue.on('error', (error) => this.log.debug({ queue: name, cause: error.message }, 'queue error'));
      this.#queues.set(name, queue);
    }
    return queue;
  }

  /** Turns a failure of Redis itself into an `UnavailableError` that names the remedy. Anything else stays as it is. */
  explain(thrown: unknown): unknown {
    if (!(thrown instanceof Error)) return thrown;
    if (thrown.name === 'MaxRetriesPerRequestError') return unreachable(this.address, 'the connection was lost');
    if (thrown.name !== 'ReplyError') return thrown;
    const reply = messageOf(thrown).replace(/ script: .*/s, '');
    if (/\bOOM\b/.test(reply))
      return new UnavailableError(`Redis at ${this.address} is out of memory; raise its maxmemory`);
    if (/\b(?:NOPERM|MISCONF|NOREPLICAS|ACL)\b/.test(reply))
      return new UnavailableError(`Redis at ${this.address} says: ${reply}`);
    // A reply error carries its command, and a command may carry a batch's headers.
    return new Error(`Redis at ${this.address} says: ${thrown.message}`);
  }

  async close(): Promise<void> {
    await Promise.all([...this.#queues.values()].map((queue) => queue.close()));
    this.redis.disconnect();
  }

  async #checkFormat(namespace: string): Promise<void> {
    const key = `{${namespace}}:format`;
    const stored = await this.redis.get(key);
    if (stored === null) await this.redis.set(key, FORMAT_VERSION, 'NX');
    else if (stored !== String(FORMAT_VERSION)) {
      throw new UnavailableError(
        `the namespace "${namespace}" at ${this.address} is stored in format ${stored}, and fanfetch ${VERSION} reads format ${FORMAT_VERSION}; upgrade fanfetch, or use another namespace`,
      );
    }
  }
}

import {
  checkNamespace,
  type JobCatalog,
  type Logger,
  type ObjectStore,
  silentLogger,
  UnavailableError,
  VERSION,
} from '@fanfetch/core';
import { type IRedisClient, Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { parseRedisAddress } from './storage/address.ts';
import { type Connection, connect } from './storage/connect.ts';
import { KEY } from './storage/constants.ts';
import { explainRedisError } from './storage/errors.ts';
import { bullClient, KEPT_EVENTS } from './storage/queues.ts';
import type { RedisCertificates } from './storage/tls.ts';

/**
 * The newest layout of the keys. A change that older code would misread needs a new number and a migration.
 * Format 2 adds pointers to results in a store. A namespace stays in format 1 until it has a store: see serve-store.lua.
 */
export const FORMAT_VERSION = 2;
const READABLE_FORMATS = ['1', '2'];

/** How long the cluster waits before it gives up on something or repairs it, in milliseconds. */
export interface Waits {
  /** The first connection fails if Redis has not answered by then. */
  connectMs: number;
  /** A connection that answers nothing for this long is taken for half-open, and replaced. */
  silenceMs: number;
  /** A connection that is not `patient` fails its commands when an outage has lasted this long. */
  giveUpMs: number;
  /** A producer that is silent for this long is taken for dead, and its batch ends with the rows that it has. */
  producerLeaseMs: number;
  /** How often lost jobs are looked for, and how long a process has to add the job of a URL that it admitted. */
  reconcileMs: number;
  /** An offloader that is silent for this long is taken for dead, and another takes its batch. */
  offloadLeaseMs: number;
  /** How often schedules are checked for a missing job scheduler. */
  repairSchedulesMs: number;
  /** How long a batch stays after it leaves its schedule's history, for its webhook to be queued and readers to finish. */
  retiredBatchMs: number;
  /** How long a webhook that is being delivered may take at shutdown. One that is cut off is tried again. */
  webhookGraceMs: number;
}

const DEFAULT_WAITS: Waits = {
  connectMs: 3000,
  silenceMs: 5000,
  giveUpMs: 30_000,
  producerLeaseMs: 10_000,
  reconcileMs: 2000,
  offloadLeaseMs: 5000,
  repairSchedulesMs: 5000,
  retiredBatchMs: 2000,
  webhookGraceMs: 2000,
};

export interface ClusterOptions {
  redis: string;
  certificates?: RedisCertificates | undefined;
  jobs: JobCatalog;
  /** Separates installations on one Redis. */
  namespace?: string | undefined;
  /** Wait out an outage however long it lasts, as a service must. Otherwise a call fails after some 30 s. */
  patient?: boolean | undefined;
  /** The caller will only read, so a replica will do. */
  readOnly?: boolean | undefined;
  /** Where results and saved bodies are kept outside Redis. The cluster closes it. */
  objectStore?: ObjectStore | undefined;
  waits?: Partial<Waits> | undefined;
  log?: Logger | undefined;
}

/** One namespace on one Redis: the connection, the names of its keys, and its queues. */
export class Cluster {
  /** A connection to the one server that holds the namespace, in cluster mode too. */
  readonly redis: Redis;
  /** Whether that server is a replica, whose data may be out of date. Only with `readOnly`. */
  readonly replica: boolean;
  readonly jobs: JobCatalog;
  readonly log: Logger;
  readonly waits: Waits;
  readonly objectStore: ObjectStore | undefined;
  /** The address without credentials. */
  readonly address: string;
  readonly namespace: string;
  /** Every key but `formatKey` starts with this, in any format. The braces are a hash tag, which keeps them on one shard. */
  readonly prefix: string;
  /** The key that holds the number of the namespace's format. */
  readonly formatKey: string;
  readonly #connection: Connection;
  readonly #queues = new Map<string, Queue>();

  private constructor(
    connection: Connection,
    parts: Pick<Cluster, 'jobs' | 'log' | 'waits' | 'objectStore' | 'address' | 'namespace' | 'prefix'>,
  ) {
    this.#connection = connection;
    this.redis = connection.redis;
    this.replica = connection.replica;
    this.jobs = parts.jobs;
    this.log = parts.log;
    this.waits = parts.waits;
    this.objectStore = parts.objectStore;
    this.address = parts.address;
    this.namespace = parts.namespace;
    this.prefix = parts.prefix;
    this.formatKey = `{${parts.namespace}}:format`;
  }

  static async connect(options: ClusterOptions): Promise<Cluster> {
    const {
      jobs,
      objectStore,
      namespace = 'fanfetch',
      patient = false,
      readOnly = false,
      log = silentLogger,
    } = options;
    checkNamespace(namespace);
    const waits = { ...DEFAULT_WAITS, ...options.waits };
    const address = parseRedisAddress(options.redis, options.certificates);
    const prefix = `{${namespace}}:v1:`;
    const connection = await connect(address, { key: prefix, patient, readOnly, log, ...waits });
    const cluster = new Cluster(connection, {
      jobs,
      log,
      waits,
      objectStore,
      address: address.shown,
      namespace,
      prefix,
    });
    try {
      await cluster.#checkFormat(readOnly);
    } catch (thrown) {
      cluster.redis.disconnect();
      throw cluster.explain(thrown);
    }
    return cluster;
  }

  /** The full name of a key. `rest` is the id, host or suffix that follows its name. */
  key(name: keyof typeof KEY, rest = ''): string {
    return `${this.prefix}${KEY[name]}${rest}`;
  }

  batchKey(id: string): string {
    return this.key('batch', id);
  }

  /** What BullMQ's queues and workers need to share this connection and namespace. */
  get bullOptions(): { connection: IRedisClient; prefix: string } {
    return { connection: bullClient(this.redis), prefix: `${this.prefix}bull` };
  }

  queue(name: string): Queue {
    let queue = this.#queues.get(name);
    if (queue === undefined) {
      const streams = { events: { maxLen: KEPT_EVENTS } };
      // A queue that waited for the connection to be ready would fail for good if it was opened during an outage.
      queue = new Queue(name, { ...this.bullOptions, skipWaitingForReady: true, streams });
      queue.on('error', (error) => this.log.debug({ queue: name, cause: error.message }, 'queue error'));
      this.#queues.set(name, queue);
    }
    return queue;
  }

  /** The fields of one section of INFO, from the master that holds the namespace. None if the server refuses INFO. */
  async info(section: string): Promise<Record<string, string | undefined>> {
    const text = await this.redis.info(section).catch(() => '');
    return Object.fromEntries(text.split('\r\n').map((line) => line.split(':', 2)));
  }

  /** Turns a failure of Redis itself into an `UnavailableError` that names the remedy. Anything else stays as it is. */
  explain(thrown: unknown): unknown {
    return explainRedisError(thrown, this.address, this.#connection.cause);
  }

  async close(): Promise<void> {
    await Promise.all([...this.#queues.values()].map((queue) => queue.close()));
    await this.objectStore?.close();
    this.redis.disconnect();
  }

  async #checkFormat(readOnly: boolean): Promise<void> {
    const stored = await this.redis.get(this.formatKey);
    if (stored === null && !readOnly) await this.redis.set(this.formatKey, 1, 'NX');
    if (stored !== null && !READABLE_FORMATS.includes(stored)) {
      throw new UnavailableError(
        `the namespace "${this.namespace}" at ${this.address} is stored in format ${stored}, and fanfetch ${VERSION} reads formats up to ${FORMAT_VERSION}; upgrade fanfetch, or use another namespace`,
      );
    }
  }
}

/** How ioredis gets each of its sockets. */
import { createConnection, Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { AbstractConnector, type RedisOptions, SentinelConnector } from 'ioredis';
import type { Found, MasterFinder } from './master-finder.ts';

type Connector = NonNullable<RedisOptions['Connector']>;

/** ioredis's own words for a connection that was closed on purpose. It and BullMQ report no such error. */
const CLOSED = 'Connection is closed.';

/** Opens each of ioredis's sockets to the node that the finder names. BullMQ's copies of the connection inherit it. */
export function connectorFor(finder: MasterFinder): Connector {
  return class extends AbstractConnector {
    #interrupt = (): void => {};

    constructor(options: unknown) {
      super((options as { disconnectTimeout: number }).disconnectTimeout);
    }

    async connect(): Promise<Socket> {
      this.connecting = true;
      const search = finder.find();
      try {
        const { node } = await new Promise<Found>((resolve, reject) => {
          this.#interrupt = () => reject(new Error(CLOSED));
          search.then(resolve, reject);
        });
        if (!this.connecting) throw new Error(CLOSED);
        const { tls } = finder.optionsFor(node);
        this.stream = tls ? connectTls({ ...tls, ...node }) : createConnection(node);
        return this.stream.once('close', () => finder.forget(search));
      } catch (thrown) {
        return failedAttempt(this, thrown);
      }
    }

    override disconnect(): void {
      this.#interrupt();
      super.disconnect();
    }
  };
}

/** Asks each Sentinel once. ioredis's own connector retries by itself, and meanwhile no command can be given up. */
export class OneRoundSentinelConnector extends SentinelConnector {
  constructor(options: unknown) {
    super({ ...(options as RedisOptions), sentinelRetryStrategy: () => null });
  }

  override connect(emit: Parameters<SentinelConnector['connect']>[0]): Promise<Socket> {
    return super.connect(emit).catch((thrown) => failedAttempt(this, thrown));
  }
}

/** A closed socket, which ioredis counts as one failed attempt. A rejection would end the connection for good. */
function failedAttempt(connector: AbstractConnector, cause: unknown): Socket {
  connector.firstError = cause as Error;
  return new Socket().destroy();
}

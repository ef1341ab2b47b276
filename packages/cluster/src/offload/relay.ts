/**
 * Lets a process that has no store read offloaded results: it asks for a range of a segment through Redis, and an
 * aggregator answers. A reader thus needs only Redis's address, wherever the results lie.
 *
 * A reader does not open the store that Redis names. That path may be another machine's, and whoever can write to Redis
 * could point the reader's credentials anywhere.
 */
import { randomUUID } from 'node:crypto';
import { mention, messageOf, type ObjectStore, StorageError, sleep } from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';
import { Loop } from '../loop.ts';
import { defineScript } from '../storage/script.ts';
import { type Block, segmentKey } from './segments.ts';
import { readOffloading } from './state.ts';

/** Both sides poll, since their one connection is shared and must not block. They poll fast while answers flow. */
const BUSY_POLL_MS = 2;
const IDLE_POLL_MS = 50;
/** A request is sent again after this long, since the aggregator that took it may have died. */
const ASK_AGAIN_MS = 3000;
const ANSWERS_AT_ONCE = 64;

interface Wanted extends Block {
  id: string;
}

interface Request extends Wanted {
  /** Names the key of the answer. */
  token: string;
}

/** `content` is in base 64. With neither field, there is no such segment. */
interface Answer {
  content?: string | undefined;
  error?: string;
}

const postToRelay = defineScript<{ request: string } | { token: string; answer: string }, null>(
  'offload/post-to-relay.lua',
);

/** Reads as `ObjectStore.read` does. It waits out the restart of an aggregator. */
export async function readThroughAggregator(cluster: Cluster, wanted: Wanted): Promise<Buffer | undefined> {
  const token = randomUUID();
  const giveUpAt = performance.now() + cluster.waits.giveUpMs;
  for (;;) {
    const { location, served } = await readOffloading(cluster, {});
    const unreachable = (reason: string): StorageError =>
      new StorageError(
        `the results of batch ${wanted.id} are in the store at ${location}, and ${reason}; name the store with ${mention('store')} or FANFETCH_STORE`,
      );
    if (cluster.replica) throw unreachable('no aggregator can be asked for them through a replica');
    if (!served) throw unreachable('no aggregator with that store is running');
    if (performance.now() > giveUpAt) throw unreachable('no aggregator gave them in time');

    await postToRelay(cluster, { request: JSON.stringify({ ...wanted, token }) }).catch((thrown) => {
      throw unreachable(`no aggregator can be asked for them (${messageOf(thrown)})`);
    });
    const answer = await awaitAnswer(cluster, token);
    if (answer?.error !== undefined) throw new StorageError(`the aggregator failed to read its store: ${answer.error}`);
    if (answer) return answer.content === undefined ? undefined : Buffer.from(answer.content, 'base64');
  }
}

async function awaitAnswer(cluster: Cluster, token: string): Promise<Answer | undefined> {
  for (const askedAt = performance.now(); performance.now() - askedAt < ASK_AGAIN_MS; ) {
    await sleep(pollMs(askedAt));
    const answer = await cluster.redis.getdel(cluster.key('relayAnswer', token));
    if (answer !== null) return JSON.parse(answer);
  }
  return undefined;
}

/** The time between two polls grows with the time since something last happened. */
function pollMs(activeAt: number): number {
  return Math.min(BUSY_POLL_MS + (performance.now() - activeAt) / 10, IDLE_POLL_MS);
}

/** Answers the requests of readers. A slow read holds up no other. */
export function startRelay(cluster: Cluster, store: ObjectStore): Loop {
  let answering = 0;
  let activeAt = Number.NEGATIVE_INFINITY;

  async function answer(request: string): Promise<void> {
    const { token, id, segment, offset, length }: Request = JSON.parse(request);
    const answer = await store.read(segmentKey(cluster.namespace, id, segment), { offset, length }).then(
      (content): Answer => ({ content: content?.toString('base64') }),
      (thrown): Answer => ({ error: messageOf(thrown) }),
    );
    await postToRelay(cluster, { token, answer: JSON.stringify(answer) });
  }

  return new Loop('relaying results', cluster.log, async () => {
    const room = ANSWERS_AT_ONCE - answering;
    for (const request of (room > 0 && (await cluster.redis.lpop(cluster.key('relay'), room))) || []) {
      answering++;
      void answer(request)
        .catch((thrown) => cluster.log.debug({ cause: messageOf(thrown) }, 'could not answer a reader'))
        .finally(() => answering--);
      activeAt = performance.now();
    }
    return pollMs(activeAt);
  });
}

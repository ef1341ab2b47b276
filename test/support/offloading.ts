// Clusters whose results move to a folder.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { type Cluster, storedResults } from '@fanfetch/cluster';
import type { ObjectStore, Result } from '@fanfetch/core';
import { openStore } from '@fanfetch/storage';
import { ndjson, scratchFolder, until } from './cli.ts';
import { clusterForTest, type InProcessSetup } from './cluster.ts';
import { type Handler, sendPage } from './server.ts';

/** Sends pages whose title and description come to about this many bytes. */
export const pagesOf =
  (bytes: number): Handler =>
  (request, response) =>
    sendPage(response, `${request.url} `.padEnd(bytes / 2, 'abcdefg'));

/** A cluster with a worker and no aggregator yet, and a folder for its store. */
export async function clusterWithStore(setup: InProcessSetup = {}) {
  const folder = join(scratchFolder(), 'store');
  const store = await openStore(folder, { create: true });
  const cluster = await clusterForTest({ aggregator: false, ...setup });
  /** The paths of a batch's segments. */
  function segmentsOf(id: string) {
    const path = join(folder, '_results', cluster.namespace, id);
    return existsSync(path) ? readdirSync(path).map((name) => join(path, name)) : [];
  }
  return {
    cluster,
    folder,
    store,
    segmentsOf,
    /** What a batch's segments hold, read as any tool would. */
    linesOf: (id: string) => segmentsOf(id).flatMap((path) => ndjson(gunzipSync(readFileSync(path)).toString())),
    /** A connection that reads the store itself. */
    redis: await cluster.connect({ objectStore: store }),
  };
}

/** A store that awaits `at` ahead of each write or read, and after each commit. */
export function intercepted(store: ObjectStore, at: (call: 'write' | 'committed' | 'read') => unknown): ObjectStore {
  return {
    location: store.location,
    create(key, options) {
      const writer = store.create(key, options);
      return {
        write: (chunk) => Promise.resolve(at('write')).then(() => writer.write(chunk)),
        commit: () => writer.commit().then(async () => void (await at('committed'))),
        abort: () => writer.abort(),
      };
    },
    async read(key, range) {
      await at('read');
      return store.read(key, range);
    },
    remove: (key) => store.remove(key),
    removeFolder: (path) => store.removeFolder(path),
    close: () => store.close(),
  };
}

/** Waits until a batch has ended, and none of its results is left in Redis. */
export function untilOffloaded(cluster: Cluster, id: string, timeout?: number) {
  return until(async () => {
    const [state, total, offloaded] = await cluster.redis.hmget(cluster.batchKey(id), 'state', 'total', 'offloaded');
    return state !== 'running' && total === offloaded;
  }, timeout);
}

export function untilPacked(cluster: Cluster, id: string, timeout?: number) {
  return until(() => cluster.redis.hexists(cluster.batchKey(id), 'packed'), timeout);
}

export async function allResults(cluster: Cluster, id: string) {
  const results: Result[] = [];
  for await (const result of storedResults(cluster, id)) results.push(result);
  return results;
}

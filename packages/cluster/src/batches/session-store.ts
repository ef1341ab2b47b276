import {
  type BatchRef,
  MAX_SESSION_BYTES,
  type SessionStore,
  type SessionWrite,
  type SessionWritten,
} from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';
import { BATCH } from '../storage/constants.ts';
import { rethrowForStep } from '../storage/errors.ts';
import { defineScript } from '../storage/script.ts';
import { stopBatch } from './lifecycle.ts';

const writeSession = defineScript<SessionWrite & { id: string; run: string; maxBytes: number }, SessionWritten>(
  'batches/write-session.lua',
);

/** The cookies and the login of one run of a batch. They lie in one hash, which is among the batch's keys. */
export function sessionStoreOf(cluster: Cluster, batch: BatchRef): SessionStore {
  const { id } = batch;
  const run = String(batch.run ?? 1);
  return {
    async read(fields) {
      const values = await cluster.redis
        .hmget(cluster.batchKey(id) + BATCH.session, ...fields)
        .catch((thrown) => rethrowForStep(cluster.explain(thrown)));
      return values.map((value) => value ?? '');
    },
    write: (write) => writeSession(cluster, { ...write, id, run, maxBytes: MAX_SESSION_BYTES }).catch(rethrowForStep),
    async stopBatch(problem) {
      await stopBatch(cluster, { id, reason: 'login_failed', run, problem }).catch(rethrowForStep);
    },
  };
}

import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import { VERSION } from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';
import { Loop } from '../loop.ts';
import type { UrlQueue } from '../storage/queues.ts';
import { defineScript } from '../storage/script.ts';

const HEARTBEAT_MS = 1500;
const SILENT_AFTER_MS = 6000;

export interface ServiceDetails {
  role: 'worker' | 'aggregator';
  /** URLs that it takes at once from each queue. */
  slots: Partial<Record<UrlQueue, number>>;
  processors: string[];
  inFlight: number;
  /** Present for a worker that has a store. `problems` says why it cannot write to a folder there, by its name. */
  saving?: { problems: Record<string, string> } | undefined;
}

export interface Service extends ServiceDetails {
  name: string;
  version: string;
  startedAt: string;
}

const updatePresence = defineScript<{ name: string; description?: string; ttlMs: number }, null>(
  'maintenance/update-presence.lua',
);
const readPresence = defineScript<{ ttlMs: number }, string[]>('maintenance/read-presence.lua');

/** Tells the cluster that this service is alive, until the returned function is called. */
export async function announce(cluster: Cluster, details: () => ServiceDetails): Promise<() => Promise<void>> {
  const name = `${hostname()}-${process.pid}-${randomBytes(2).toString('hex')}`;
  const identity = { name, version: VERSION, startedAt: new Date().toISOString() };
  const beat = async (): Promise<number> => {
    const description = JSON.stringify({ ...identity, ...details() });
    await updatePresence(cluster, { name, description, ttlMs: SILENT_AFTER_MS });
    return HEARTBEAT_MS;
  };
  await beat();
  const loop = new Loop('announcing', cluster.log, beat);
  return async () => {
    await loop.stop();
    await updatePresence(cluster, { name, ttlMs: SILENT_AFTER_MS });
  };
}

export async function listServices(cluster: Cluster): Promise<Service[]> {
  return (await readPresence(cluster, { ttlMs: SILENT_AFTER_MS })).map((text) => JSON.parse(text));
}

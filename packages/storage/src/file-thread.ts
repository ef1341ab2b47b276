// The entry point of the thread that writes small files. It imports no other workspace, so that it starts quickly.

import { lstatSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { sep } from 'node:path';
import { parentPort, workerData } from 'node:worker_threads';

export interface ThreadSetup {
  root: string;
  /** Holds the content of the files that are asked for. */
  memory: SharedArrayBuffer;
}

/** A file's key, the name of its part file, and where its content lies in the shared memory. */
export type FileOrder = [key: string, part: string, offset: number, length: number];

export interface ThreadReply {
  /** For each file of a group, whether it is now in place. */
  written: boolean[];
  ms: number;
}

const { root, memory }: ThreadSetup = workerData;

/** Writes one file whole. It gives up at any link or error, which the store's own writer then meets and explains. */
function write([key, partName, offset, length]: FileOrder): boolean {
  const segments = key.split('/');
  const name = segments.pop();
  let folder = root;
  let part: string | undefined;
  try {
    for (const segment of segments) {
      folder += sep + segment;
      const stats = lstatSync(folder, { throwIfNoEntry: false });
      if (stats === undefined) mkdirSync(folder);
      else if (!stats.isDirectory()) return false;
    }
    part = folder + sep + partName;
    writeFileSync(part, new Uint8Array(memory, offset, length), { flag: 'wx' });
    renameSync(part, folder + sep + name);
    return true;
  } catch {
    try {
      if (part !== undefined) rmSync(part, { force: true });
    } catch {}
    return false;
  }
}

parentPort?.on('message', (orders: FileOrder[]) => {
  const began = performance.now();
  const written = orders.map(write);
  parentPort?.postMessage({ written, ms: performance.now() - began } satisfies ThreadReply);
});

import { createHash } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { Handler } from './server.ts';

export const sha256 = (bytes: string | Uint8Array) => createHash('sha256').update(bytes).digest('hex');

/** Bytes that no processor can read, and that differ for each `seed`. */
export const binary = (size: number, seed = 'seed') =>
  Buffer.alloc(size, Buffer.concat([Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'), Buffer.from(seed)]));

export const sending =
  (body: string | Uint8Array, type = 'image/png', headers = {}): Handler =>
  (_request, response) =>
    response.writeHead(200, { 'content-type': type, 'content-length': Buffer.byteLength(body), ...headers }).end(body);

/** Answers each path with an image of its own. */
export const images: Handler = (request, response, nth) => sending(binary(100, request.url))(request, response, nth);

/** Every file below a folder, hidden ones too, by its relative path. */
export function filesIn(folder: string) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => !entry.isDirectory());
  return entries.map(({ parentPath, name }) => relative(folder, join(parentPath, name))).sort();
}

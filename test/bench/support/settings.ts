import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { readArguments } from './arguments.ts';

export function refuse(cause: string): never {
  console.error(`${cause}\nusage: npm run bench -- [SUITE]... [--corpus DIR] [--rounds N]`);
  process.exit(2);
}

function readSettings() {
  try {
    return readArguments(process.argv.slice(2), process.env.INIT_CWD ?? '.');
  } catch (error) {
    return refuse((error as Error).message);
  }
}

export const settings = readSettings();

export const CONCURRENCY = 32;
/** Lifts the limits that would pace one loopback host. Everything that keeps the guarantee stays on. */
export const FULL_SPEED = ['--rate', 'off', '--host-concurrency', '1000'];

export const ROOT = resolve(import.meta.dirname, '../..');
export const FANFETCH = [process.execPath, join(ROOT, 'bin/fanfetch.js')];
export const SCRATCH = mkdtempSync(join(tmpdir(), 'fanfetch-bench-'));
process.on('exit', () => rmSync(SCRATCH, { recursive: true, force: true }));
process.on('SIGINT', () => process.exit(130));

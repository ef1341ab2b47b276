import { type SpawnOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished, vi } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const BIN = join(ROOT, 'bin/fanfetch.js');

export interface LaunchOptions extends Pick<SpawnOptions, 'cwd' | 'env' | 'detached'> {
  /** Written to stdin, which is then closed. `null` leaves it open. */
  stdin?: string | Uint8Array | null;
  nodeArgs?: string[];
  /** Another Node, or another copy of the command, than this one. */
  node?: string;
  bin?: string;
}

/** Waits for a condition that other processes bring about. */
export function until<T>(condition: () => T | Promise<T>, timeout = 30_000) {
  return vi.waitUntil(condition, { timeout, interval: 20 });
}

/** Starts the built command, free of the caller's own fanfetch, proxy and certificate settings. The caller must end it. */
export function launch(args: string[], options: LaunchOptions = {}) {
  const { stdin = '', nodeArgs = [], node = process.execPath, bin = BIN, env, cwd, detached } = options;
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^FANFETCH_|_proxy$|^NODE_EXTRA_CA_CERTS$/i.test(name),
  );
  const child = spawn(node, [...nodeArgs, bin, ...args], {
    cwd,
    detached,
    env: { ...Object.fromEntries(inherited), ...env },
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  child.stdin.on('error', () => {});
  if (stdin !== null) child.stdin.end(stdin);
  const ended = once(child, 'close').then(([code, signal]) => ({ code, signal, ...output }));
  return {
    child,
    output,
    ended,
    async printed(pattern: RegExp) {
      const match = () => pattern.exec(output.stderr) ?? pattern.exec(output.stdout);
      await until(() => match() ?? child.exitCode !== null);
      const found = match();
      if (found === null) throw new Error(`fanfetch ${args[0]} ended without printing ${pattern}:\n${output.stderr}`);
      return found;
    },
    stop(signal: NodeJS.Signals = 'SIGKILL') {
      child.kill(signal);
      return ended;
    },
  };
}

export type Launched = ReturnType<typeof launch>;

/**
 * Has V8 wait longer before it optimises a function. Optimising what has only been hot while modules load is about a
 * fifth of a short command's CPU time. Later versions of Node do not know the flag.
 */
const OPTIMISE_LATE = process.version.startsWith('v20.') ? ['--interrupt-budget=4000000'] : [];

/** `launch`, for a process that lives for seconds and whose speed is not measured. */
export function launchShortLived(args: string[], options: LaunchOptions = {}) {
  if (options.node !== undefined) return launch(args, options);
  return launch(args, { ...options, nodeArgs: [...OPTIMISE_LATE, ...(options.nodeArgs ?? [])] });
}

/** Starts the built command, and kills it when the running test ends. */
export function start(args: string[], options?: LaunchOptions) {
  const launched = launchShortLived(args, options);
  onTestFinished(async () => void (await launched.stop()));
  return launched;
}

/** Runs the built command to its end. */
export function fanfetch(args: string[], options?: LaunchOptions) {
  return start(args, options).ended;
}

export function ndjson(text: string) {
  return text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}

/** An empty folder, removed when the running test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'fanfetch-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A scratch folder that holds these files. What is neither text nor bytes is written as JSON. */
export function folderWith(files: Record<string, unknown>) {
  const folder = scratchFolder();
  for (const [path, content] of Object.entries(files)) {
    const raw = typeof content === 'string' || content instanceof Uint8Array;
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), raw ? content : JSON.stringify(content));
  }
  return folder;
}

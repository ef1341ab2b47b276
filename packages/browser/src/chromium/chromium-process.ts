import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import type { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import type { ConnectOverCDPTransport } from 'playwright-core';
import { within } from '../waiting.ts';
import { switchesFor } from './switches.ts';

const POSIX = process.platform !== 'win32';
const EXIT_MS = 5000;
const KEPT_OUTPUT = 16_384;
/** The environment variables that Chromium inherits. The others may hold secrets, such as the address of Redis. */
const INHERITED_ENV =
  /^(?:PATH|HOME|USER|LANG|LC_\w+|TZ|LD_LIBRARY_PATH|FONTCONFIG_\w+|CHROME_\w+|SystemRoot|\w*AppData)$/i;
/**
 * A shell script that kills Chromium's process group and removes its folder. `read` returns when this process ends,
 * however it ends. The second `rm` is for files that were still being written.
 */
const WATCHDOG = 'read _; kill -s KILL -- "-$1"; rm -rf "$2"; sleep 1; rm -rf "$2"';

/**
 * One Chromium, in a process group and a temporary folder of its own. Neither outlives this process, and neither keeps
 * it alive. Playwright's launcher is not used: it leaves its profile behind after SIGKILL, and cannot kill a frozen
 * browser at once.
 */
export class ChromiumProcess {
  readonly folder: string = mkdtempSync(join(tmpdir(), 'fanfetch-'));
  readonly pipe: DevToolsPipe;
  /** Resolves when the browser has ended, for whatever reason, and its processes and folder are gone. */
  readonly gone: Promise<void>;
  /** The end of Chromium's stderr, or the reason that it could not be run. */
  output = '';

  readonly #child: ChildProcess;
  readonly #ended = new AbortController();

  constructor(executable: string, sandbox: boolean) {
    const { folder } = this;
    const child = spawnIn(folder, executable, sandbox);
    this.#child = child;
    const watchdog = POSIX && child.pid !== undefined ? startWatchdog(child.pid, folder) : undefined;
    const [stderr, toBrowser, fromBrowser] = child.stdio.slice(2) as [Socket, Socket, Socket];
    for (const handle of [child, stderr, toBrowser, fromBrowser]) handle.unref();
    this.pipe = new DevToolsPipe(toBrowser, fromBrowser);

    stderr.setEncoding('utf8').on('data', (text: string) => {
      this.output = (this.output + text).slice(-KEPT_OUTPUT);
    });
    child.on('error', (error) => {
      this.output = error.message;
      this.kill();
    });
    child.on('exit', () => this.kill());
    fromBrowser.on('close', () => this.kill());
    // `close` means that the last of Chromium's helper processes has ended, since each of them holds stderr open.
    const closed = new Promise((resolve) => child.once('close', resolve));
    this.gone = new Promise((resolve) => this.ended.addEventListener('abort', resolve)).then(async () => {
      await within(EXIT_MS, closed).catch(() => {});
      await rm(folder, { recursive: true, force: true, maxRetries: 5 }).catch(() => {});
      if (watchdog?.kill('SIGKILL')) await within(EXIT_MS, once(watchdog, 'exit')).catch(() => {});
    });
  }

  /** Aborts as soon as the browser has died or been killed. */
  get ended(): AbortSignal {
    return this.#ended.signal;
  }

  /** Kills the whole process group with SIGKILL. No graceful stop is needed, since the profile is thrown away. */
  kill(): void {
    if (this.ended.aborted) return;
    this.#ended.abort(new Error('the browser ended'));
    const { pid } = this.#child;
    try {
      if (pid !== undefined) process.kill(POSIX ? -pid : pid, 'SIGKILL');
    } catch {
      // The whole group has ended already.
    }
    this.pipe.close();
  }
}

function spawnIn(folder: string, executable: string, sandbox: boolean): ChildProcess {
  const inherited = Object.fromEntries(Object.entries(process.env).filter(([name]) => INHERITED_ENV.test(name)));
  try {
    return spawn(executable, switchesFor(join(folder, 'profile'), sandbox), {
      env: { ...inherited, TMPDIR: folder, XDG_CONFIG_HOME: folder, XDG_CACHE_HOME: folder },
      stdio: ['ignore', 'ignore', 'pipe', 'pipe', 'pipe'],
      // A process group of its own also keeps Ctrl-C from Chromium, so that a worker's pages can finish.
      detached: POSIX,
    });
  } catch (thrown) {
    rmSync(folder, { recursive: true });
    throw thrown;
  }
}

function startWatchdog(group: number, folder: string): ChildProcess {
  const shell = spawn('/bin/sh', ['-c', WATCHDOG, 'fanfetch-watchdog', String(group), folder], {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
  });
  // Ignore a missing shell: the browser still ends when its pipe closes, and only the folder is left behind.
  shell.on('error', () => {}).unref();
  return shell;
}

/**
 * The longest message accepted. A page controls the length of some, and one over V8's longest string would end this
 * process.
 */
const MAX_MESSAGE_BYTES = 256 * 2 ** 20;

/** The DevTools protocol over `--remote-debugging-pipe`: JSON texts, each ended by a zero byte. No port is opened. */
class DevToolsPipe implements ConnectOverCDPTransport {
  onmessage?: (message: object) => void;
  onclose?: () => void;

  readonly #toBrowser: Writable;
  readonly #fromBrowser: Readable;
  #parts: Buffer[] = [];
  #size = 0;

  constructor(toBrowser: Writable, fromBrowser: Readable) {
    this.#toBrowser = toBrowser.on('error', () => this.close());
    this.#fromBrowser = fromBrowser
      .on('error', () => this.close())
      .on('data', (chunk: Buffer) => this.#read(chunk))
      .on('close', () => setImmediate(() => this.onclose?.()));
  }

  send(message: object): void {
    this.#toBrowser.write(`${JSON.stringify(message)}\0`);
  }

  close(): void {
    this.#toBrowser.destroy();
    this.#fromBrowser.destroy();
  }

  #read(chunk: Buffer): void {
    let start = 0;
    for (let end = chunk.indexOf(0); end !== -1; start = end + 1, end = chunk.indexOf(0, start)) {
      const text = Buffer.concat([...this.#parts, chunk.subarray(start, end)]).toString();
      this.#parts = [];
      this.#size = 0;
      // Deliver each message in a turn of its own: Playwright expects one message's promises to settle before the next.
      setImmediate(() => this.onmessage?.(JSON.parse(text)));
    }
    this.#parts.push(chunk.subarray(start));
    this.#size += chunk.length - start;
    if (this.#size > MAX_MESSAGE_BYTES) this.close();
  }
}

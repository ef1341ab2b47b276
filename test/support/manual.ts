// Runs the code blocks of the manual as a reader would, against servers on free loopback ports.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, readFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { BIN, folderWith, ROOT, until } from './cli.ts';

/** The address that the manual gives for the example shop. */
export const SHOP = 'http://127.0.0.1:8080';

/** A page's fenced blocks in their order, each with the heading that it stands under. */
export function blocksOf(page: string) {
  const parts = readFileSync(join(ROOT, page), 'utf8').matchAll(/^#+ ([^\n]*)|^ *```(\w*)\n(.*?)^ *```/gms);
  let heading = '';
  return [...parts].flatMap(([, title, language, code]) => {
    heading = title ?? heading;
    return title === undefined ? [{ heading, language, code }] : [];
  });
}

/** Gives a section's next block, which must be in this language. */
export type NextBlock = (language: string) => string;

/**
 * Tests the blocks under one heading, and fails if `body` leaves any of them untaken. Write the page and the heading as
 * literals, since test/project/manual.test.ts looks for them to find sections that have no test.
 */
export function testSection(page: string, heading: string, body: (next: NextBlock) => Promise<void>) {
  test(`${page}: ${heading}`, async () => {
    const blocks = blocksOf(page).filter((block) => block.heading === heading);
    await body((language) => {
      const block = blocks.shift();
      expect(block?.language, 'the language of the next block').toBe(language);
      return block.code;
    });
    expect(blocks, 'blocks that the test does not run').toEqual([]);
  });
}

/** Starts the example shop on a free port. The caller must stop it. */
export async function startShop() {
  const child = spawn(process.execPath, [join(ROOT, 'examples/site.js'), '0']);
  const origin = String(await once(child.stdout, 'data')).trim();
  return {
    origin,
    /** Points a text of the manual at this shop. */
    at: (text: string) => text.replaceAll(SHOP, origin),
    stop: () => child.kill(),
  };
}

export interface ShellOptions {
  cwd: string;
  env?: NodeJS.ProcessEnv;
  /** Lends the commands a terminal, with util-linux's `script`. stderr then arrives as stdout. */
  terminal?: boolean;
}

/**
 * Starts a block in `sh`, with the built command on PATH as `fanfetch`, and none of the caller's other variables. The
 * block is ended with the running test. `exitCodes` has the exit code of each `fanfetch` in it.
 */
export function startShell(code: string, { cwd, env, terminal }: ShellOptions) {
  const bin = folderWith({
    // The trap keeps the wrapper alive through a signal to its group, so that it records the exit code.
    fanfetch: `#!/bin/sh\ntrap : INT TERM\nnode '${BIN}' "$@"\ncode=$?\necho $code >> "$0.codes"\nexit $code\n`,
    'fanfetch.codes': '',
  });
  chmodSync(join(bin, 'fanfetch'), 0o755);
  const PATH = [bin, dirname(process.execPath), process.env.PATH].join(delimiter);
  const [program, ...args] = terminal ? ['script', '-qec', `stty cols 120\n${code}`, '/dev/null'] : ['sh', '-c', code];
  const child = spawn(program, args, { cwd, env: { PATH, TERM: 'xterm', NO_COLOR: '1', ...env }, detached: true });

  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  let closed = false;
  const ended = once(child, 'close').then(([code]) => {
    closed = true;
    const exitCodes = readFileSync(join(bin, 'fanfetch.codes'), 'utf8').split('\n').filter(Boolean).map(Number);
    return { code, exitCodes, stdout: plain(output.stdout), stderr: output.stderr };
  });
  /** Signals the block's whole process group, as a terminal does. */
  function stop(signal: NodeJS.Signals = 'SIGINT') {
    try {
      if (!closed) process.kill(-child.pid, signal);
    } catch (thrown) {
      if (thrown.code !== 'ESRCH') throw thrown;
    }
    return ended;
  }
  onTestFinished(async () => void (await stop()));
  return {
    ended,
    stop,
    async printed(pattern: RegExp) {
      await until(() => closed || pattern.test(output.stdout));
      expect(output.stdout, output.stderr).toMatch(pattern);
      return pattern.exec(output.stdout);
    },
  };
}

/** Runs a block to its end. */
export function shell(code: string, options: ShellOptions) {
  return startShell(code, options).ended;
}

/** A text as a page shows it, without the byte-order mark and the carriage returns of CSV. */
export function plain(text: string) {
  return text.replace(/[\ufeff\r]/g, '');
}

// CPU and memory are read from /proc, so the benchmark needs Linux.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SCRATCH, settings } from './settings.ts';

const TICKS_A_SECOND = 100;
const GIVE_UP_MS = 30 * 60_000;

export interface Cost {
  seconds: number;
  cpuSeconds: number;
  peakMb: number;
}

function ticks(pid: number | 'self', first: number) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1)?.split(' ') ?? [];
  return (Number(fields[first]) + Number(fields[first + 1])) / TICKS_A_SECOND;
}

export const cpuSecondsOf = (pid: number) => ticks(pid, 11);

export function peakMbOf(pid: number) {
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0) / 1024;
}

/** Makes sure that a process does not outlive the benchmark. */
export function owned<Child extends ChildProcess>(child: Child) {
  const kill = () => child.kill('SIGKILL');
  process.setMaxListeners(0).on('exit', kill);
  return child.on('exit', () => process.off('exit', kill));
}

/** Runs a command to its end, with stdout in a file. */
export async function measure([program, ...args]: string[], env: Record<string, string> = {}, expectedCode = 0) {
  const output = join(SCRATCH, 'stdout');
  const file = openSync(output, 'w');
  const cpuBefore = ticks('self', 13);
  const child = spawn(program, args, {
    cwd: SCRATCH,
    env: { PATH: process.env.PATH, ...env },
    stdio: ['ignore', file, 'inherit'],
    timeout: GIVE_UP_MS,
  });
  // Only now, since forking this large process is no part of the command's time.
  const began = performance.now();
  let peakMb = 0;
  const sampling = setInterval(() => {
    peakMb = Math.max(peakMb, peakMbOf(child.pid));
  }, 50);
  const [code] = await once(owned(child), 'exit');
  const seconds = (performance.now() - began) / 1000;
  clearInterval(sampling);
  closeSync(file);
  if (code !== expectedCode) throw new Error(`${program} ${args.join(' ')} exited with ${code}`);
  return { seconds, cpuSeconds: ticks('self', 13) - cpuBefore, peakMb, output };
}

export function listFile(urls: string[]) {
  const file = join(SCRATCH, 'urls.txt');
  writeFileSync(file, `${urls.join('\n')}\n`);
  return file;
}

export function median(values: number[]) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function medians<Figures extends Record<string, number>>(samples: Figures[]) {
  const keys = Object.keys(samples[0]);
  return Object.fromEntries(keys.map((key) => [key, median(samples.map((sample) => sample[key]))])) as Figures;
}

/** Gives each contestant a turn in every round, so that a drifting machine treats them alike. Gives the medians. */
export async function alternate<Figures extends Record<string, number>>(
  contestants: Record<string, () => Promise<Figures>>,
  rounds = settings.rounds ?? 3,
) {
  const runs = Object.entries(contestants).map(([name, run]) => ({ name, run, samples: [] as Figures[] }));
  for (let round = 0; round < rounds; round++) for (const { run, samples } of runs) samples.push(await run());
  return Object.fromEntries(runs.map(({ name, samples }) => [name, medians(samples)]));
}

import type { Tone } from './layout.ts';

export interface Screen {
  /** Infinite for a file or a pipe, where nothing needs cutting. */
  width: number;
  colour: boolean;
  terminal: boolean;
}

export const NO_SCREEN: Screen = { width: Number.POSITIVE_INFINITY, colour: false, terminal: false };

export function screenOf(stream: NodeJS.WriteStream, env: NodeJS.ProcessEnv = process.env): Screen {
  if (!stream.isTTY) return NO_SCREEN;
  return { width: stream.columns || 80, colour: !env.NO_COLOR && env.TERM !== 'dumb', terminal: true };
}

const SGR: Record<Tone, number> = { red: 31, green: 32, yellow: 33, dim: 2 };

export function paint(text: string, tone: Tone | undefined): string {
  return tone === undefined || text === '' ? text : `\x1b[${SGR[tone]}m${text}\x1b[0m`;
}

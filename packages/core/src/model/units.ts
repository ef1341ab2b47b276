export const DAY_MS = 86_400_000;

const DURATION_UNITS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: DAY_MS };
const SIZE_UNITS: Record<string, number> = { '': 1, b: 1, kb: 2 ** 10, mb: 2 ** 20, gb: 2 ** 30 };

function parseQuantity(text: string, units: Record<string, number>): number | undefined {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?|\.\d+)\s*([a-z]{0,2})$/.exec(text.trim().toLowerCase()) ?? [];
  const factor = units[unit];
  if (amount === undefined) return undefined;
  if (factor === undefined) return Number(amount) === 0 && unit === '' ? 0 : undefined;
  return Math.round(Number(amount) * factor);
}

/** Milliseconds of `500ms`, `3s`, `2m`, `7h` or `7d`. A bare number has no obvious unit, and is refused. */
export function parseDuration(text: string): number | undefined {
  return parseQuantity(text, DURATION_UNITS);
}

/** Bytes of `512`, `64KB`, `16MB` or `1GB`, in powers of 1024. `16M` and `16MiB` mean the same. */
export function parseSize(text: string): number | undefined {
  return parseQuantity(text.replace(/([kmg])(?:ib)?\s*$/i, '$1b'), SIZE_UNITS);
}

function formatQuantity(value: number, units: Record<string, number>): string {
  const ascending = Object.entries(units).filter(([unit]) => unit !== '');
  const [unit, factor] = ascending.findLast(([, size]) => value >= size) ?? ascending[0] ?? ['', 1];
  return `${Number((value / factor).toFixed(factor === 1 ? 0 : 1))}${unit}`;
}

export function formatDuration(ms: number): string {
  return formatQuantity(ms, DURATION_UNITS);
}

export function formatSize(bytes: number): string {
  return formatQuantity(bytes, SIZE_UNITS).toUpperCase();
}

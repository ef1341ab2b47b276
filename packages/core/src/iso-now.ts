let latest = { ms: Number.NaN, text: '' };

/** The time as ISO text. Formatting it is slow, and a busy process asks several times in one millisecond. */
export function isoNow(): string {
  const ms = Date.now();
  if (ms !== latest.ms) latest = { ms, text: new Date(ms).toISOString() };
  return latest.text;
}

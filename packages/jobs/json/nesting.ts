/** Deeper data could overflow the stack of whatever stores or prints it, which would take more than one URL down. */
const MAX_DEPTH = 500;

export function refuseDeepNesting(value: unknown, depth = 0): void {
  if (typeof value !== 'object' || value === null) return;
  if (depth >= MAX_DEPTH) throw new RangeError(`the value is nested more than ${MAX_DEPTH} deep`);
  for (const part of Object.values(value)) refuseDeepNesting(part, depth + 1);
}

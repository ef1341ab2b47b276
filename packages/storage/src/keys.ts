/** The folder of a store in which a cluster keeps its results. No batch may save files there. */
export const RESULTS_FOLDER = '_results';

/** Splits a key into its segments. Throws for one that could lead out of a store, on any system. */
export function segmentsOf(key: string): string[] {
  const segments = key.split('/');
  if (segments.some((segment) => /^[. ]*$|[\\:\0]/.test(segment))) {
    throw new Error(`${JSON.stringify(key)} is not a name inside the store`);
  }
  return segments;
}

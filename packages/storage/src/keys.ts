import { foldName, OptionError } from '@fanfetch/core';

/** The folder of a store in which a cluster keeps its results. No batch may save files there. */
export const RESULTS_FOLDER = '_results';

/** With a file's own path, a key then stays within the 1,024 bytes that S3 allows. */
const MAX_FOLDER_BYTES = 200;
const UNSAFE_SEGMENT = /^[. ]*$|[\\:\0]/;

/** Splits a key into its segments. Throws for one that could lead out of a store, on any system. */
export function segmentsOf(key: string): string[] {
  const segments = key.split('/');
  if (segments.some((segment) => UNSAFE_SEGMENT.test(segment))) {
    throw new Error(`${JSON.stringify(key)} is not a name inside the store`);
  }
  return segments;
}

/** The folder of a cluster's store that a batch's `save` names. Throws an `OptionError` if it may not save there. */
export function saveFolderKey(save: string): string {
  const folder = save.replace(/^\.\/|\/$/g, '');
  const segments = folder.split('/');
  if (segments.some((segment) => UNSAFE_SEGMENT.test(segment) || /\p{Cc}|\p{Cs}/u.test(segment))) {
    throw new OptionError(
      'save',
      `must be a relative name such as "images" on a cluster, where files go inside the workers' --store`,
    );
  }
  if (Buffer.byteLength(folder) > MAX_FOLDER_BYTES) {
    throw new OptionError('save', `must be ${MAX_FOLDER_BYTES} bytes long at most on a cluster`);
  }
  // Windows drops the dots and spaces at the end of a name.
  if (foldName(segments[0]?.replace(/[. ]+$/, '') ?? '') === foldName(RESULTS_FOLDER)) {
    throw new OptionError('save', `cannot be in ${RESULTS_FOLDER}, where a cluster keeps its results`);
  }
  return folder;
}

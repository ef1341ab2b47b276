export { RESULTS_FOLDER, saveFolderKey } from './keys.ts';
export { makeFolder } from './make-folder.ts';
export { openStore, putObject } from './open-store.ts';

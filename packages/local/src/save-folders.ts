import { type BatchOptions, type ObjectStore, SaveFolder, stagesOf } from '@fanfetch/core';
import { openStore } from '@fanfetch/storage';

/** The folders and buckets in which the stages of one batch save, by their `save` option. */
export class SaveFolders {
  readonly #open = new Map<string, { store: ObjectStore; folder: SaveFolder }>();

  /** Makes any folder that is missing. Throws a `StorageError` if one cannot be made. */
  static async open(options: BatchOptions): Promise<SaveFolders> {
    const folders = new SaveFolders();
    try {
      for (const location of new Set(stagesOf(options).flatMap(({ save }) => save ?? []))) {
        const store = await openStore(location, { create: true });
        folders.#open.set(location, { store, folder: new SaveFolder(store) });
      }
    } catch (thrown) {
      await folders.close();
      throw thrown;
    }
    return folders;
  }

  get(location: string): SaveFolder | undefined {
    return this.#open.get(location)?.folder;
  }

  /** Call it once the batch has ended or is stopped. */
  async close(): Promise<void> {
    for (const { store, folder } of this.#open.values()) {
      await folder.settled();
      await store.close();
    }
  }
}

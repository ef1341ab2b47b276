export { ChangedInputError } from './journal/batch-journal.ts';
export { Journal } from './journal/journal.ts';
export { JOURNAL_FORMAT } from './journal/journal-file.ts';
export { LocalEngine, type LocalEngineOptions } from './local-engine.ts';
export { FileStore, MemoryStore } from './stores.ts';

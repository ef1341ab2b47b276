export { LocalEngine, type LocalEngineOptions } from './local-engine.ts';
export { FileStore, MemoryStore } from './stores.ts';

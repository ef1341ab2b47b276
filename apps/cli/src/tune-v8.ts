import { getHeapStatistics, setFlagsFromString } from 'node:v8';

const LARGE_HEAP_BYTES = 110 * 2 ** 20;

/**
 * With memory to spare, V8 lets the heap grow to four times what is alive, which for a million URLs is over a gigabyte.
 * This holds a large heap closer. A small one is left alone, since it would be collected far more often.
 */
export function restrainLargeHeap(): void {
  const watch = setInterval(() => {
    if (getHeapStatistics().used_heap_size < LARGE_HEAP_BYTES) return;
    setFlagsFromString('--heap-growing-percent=30');
    clearInterval(watch);
  }, 250).unref();
}

/**
 * undici parses HTTP in WebAssembly, which V8 would optimise after the first response: 200 ms of CPU, and the exit
 * waits for it. This puts that off for some hundreds of responses. Call it once modules are loaded, since a changed
 * flag voids Node's own code cache.
 */
export function postponeWasmOptimisation(): void {
  setFlagsFromString('--wasm-tiering-budget=500000000');
}

/** Takes the place of `postponeWasmOptimisation` for a run that saves files, whose bytes are only passed on. */
export function tuneForSaving(): void {
  // Optimising the parser would gain little, and its 35 MB would make a large file need more memory than a small one.
  setFlagsFromString('--no-wasm-dynamic-tiering');
  setFlagsFromString('--no-wasm-tier-up');
  // Buffers count towards the limit of a small heap, which would otherwise be collected in full after every 40 MB of them.
  setFlagsFromString('--heap-growing-percent=300');
}

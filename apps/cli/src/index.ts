import { exitCodeFor } from './exit.ts';
import { createProgram } from './program.ts';
import { restrainLargeHeap } from './tune-v8.ts';

// Ignore a closed stderr, since there is nowhere else to report it.
process.stderr.on('error', () => {});

restrainLargeHeap();
try {
  await createProgram().parseAsync();
} catch (thrown) {
  process.exitCode = exitCodeFor(thrown);
}

// Exit once the output is flushed: an open stdin, or a timer that a plugin left, must not keep the command alive.
process.stdout.on('error', () => {});
process.stdout.write('', () => process.stderr.write('', () => process.exit()));

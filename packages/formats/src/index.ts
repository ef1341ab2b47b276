export { fileError } from './file-error.ts';
export { classify } from './input/argument.ts';
export { decodeText } from './input/decode.ts';
export { MAX_REMOTE_BYTES } from './input/limits.ts';
export { type InputOptions, type Inputs, openInputs } from './input/open-inputs.ts';
export type { Download } from './input/remote.ts';
export { FORMATS, type Format, type Formatter } from './output/format.ts';
export { type FormatOptions, formatRecords } from './output/format-records.ts';
export { type Cell, type Column, type FlatRow, flatten, type Layout, type Tone } from './output/layout.ts';
export { type Output, type OutputOptions, openOutput } from './output/open-output.ts';
export { printable, printableJson } from './output/printable.ts';
export { ProgressBar } from './output/progress.ts';
export { type DataColumns, resultLayout } from './output/result-layout.ts';
export { paint, type Screen, screenOf } from './output/screen.ts';
export { ClosedPipeError, Sink } from './output/sink.ts';
export { type LabelledLine, labelled, listPairs, plural } from './output/wording.ts';

/** Draws a table that is at hand, behind an import of its own because measuring text is slow to load. */
export async function loadTableDrawer(): Promise<typeof import('./output/table.ts').drawTable> {
  return (await import('./output/table.ts')).drawTable;
}

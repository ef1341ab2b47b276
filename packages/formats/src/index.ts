export { DOCUMENT_FORMATS, type DocumentFormat, isDocumentFormat } from './documents/document.ts';
export { openDocuments } from './documents/open-documents.ts';
export { fileError, WriteError } from './file-error.ts';
export { namesFolder } from './folder/folder.ts';
export { classify } from './input/argument.ts';
export { decodeText } from './input/decode.ts';
export { type InputOptions, type Inputs, openInputs } from './input/open-inputs.ts';
export { MAX_REMOTE_BYTES } from './input/reader.ts';
export type { Download } from './input/remote.ts';
export { claimOutput, type OutputClaim } from './output/claim.ts';
export { cutTo } from './output/cuts.ts';
export type { Divert } from './output/destination.ts';
export {
  FORMATS,
  type Format,
  type FormatOptions,
  type Formatter,
  formatRecords,
  type Piece,
} from './output/format.ts';
export {
  type Cell,
  type Column,
  type ColumnTypes,
  type FlatRow,
  flatten,
  type Layout,
  type Tone,
} from './output/layout.ts';
export { type Output, type OutputNote, type OutputOptions, openOutput } from './output/open-output.ts';
export { PickedColumns, parsePick } from './output/pick.ts';
export { clearProgress, ProgressBar } from './output/progress.ts';
export { type DataColumns, resultLayout } from './output/result-layout.ts';
export { ClosedPipeError, Sink } from './output/sink.ts';
export {
  type LabelledLine,
  labelled,
  listPairs,
  paint,
  plural,
  printable,
  printableJson,
  type Screen,
  screenOf,
} from './output/text.ts';

/**
 * Loads the function that draws a table held in memory. It is imported on demand, since string-width is slow to load.
 */
export async function loadTableDrawer(): Promise<typeof import('./output/table.ts').drawTable> {
  return (await import('./output/table.ts')).drawTable;
}

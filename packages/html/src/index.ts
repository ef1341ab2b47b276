// The tree, the link extractor and the form reader have entries of their own, such as `@fanfetch/html/tree`. They
// load parse5 and the table of entities, which a run that reads only metadata should not wait for.

export { baseUrlOf } from './base-url.ts';
export { type Decoder, decodeBody, decodeDocument, loadDecoder } from './charset/decode.ts';
export { encodingOfContentType, encodingOfMark, isAsciiCompatible } from './charset/labels.ts';
export { type LinkEncoder, loadLinkEncoder } from './charset/link-encoder.ts';
export { EncodingSniffer } from './charset/sniffer.ts';
export {
  htmlChunks,
  htmlDocument,
  htmlText,
  isUnsupported,
  originalSniffer,
  requireHtml,
  rereadable,
  TextPage,
} from './html-body.ts';
export { immediateRefreshLink, refreshTarget } from './meta-refresh.ts';
export { Interest } from './scanner/interest.ts';
export { type Listener, Scanner } from './scanner/scanner.ts';
export { appendUpTo, MAX_VALUE_BYTES, type Tag } from './scanner/tag-reader.ts';
export { onThread } from './threads/on-thread.ts';

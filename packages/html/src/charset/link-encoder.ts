/** Escapes the query of a link as written, so that `new URL` gives the address that a browser would ask for. */
export type LinkEncoder = (link: string) => string;

/** Matches a link that names a scheme whose queries are always in UTF-8, such as `mailto:`. */
const OTHER_SCHEME = /^(?!(?:https?|ftp|file):)[a-z][a-z\d+.-]*:/i;
const QUERY = /^([^?#]*\?)([^#]*)/;
/** The URL standard's special-query percent-encode set. */
const ESCAPED = ' "#\'<>';

const unchanged: LinkEncoder = (link) => link;

/**
 * Loads the encoder for a page's `encoding`. A browser writes a link's path in UTF-8 but its query in that encoding,
 * and a character that the encoding lacks as `&#N;`. The encoders of iconv-lite differ from the web's, and lack ISO-2022-JP.
 */
export async function loadLinkEncoder(encoding: string): Promise<LinkEncoder> {
  if (encoding.startsWith('utf-')) return unchanged;
  // Importing `encoding.js` adds the encodings of more than one byte.
  const [{ percentEncodeAfterEncoding }] = await Promise.all([
    import('@exodus/bytes/whatwg.js'),
    import('@exodus/bytes/encoding.js'),
  ]);
  return (link) => {
    if (!link.includes('?') || !/[^\0-\x7f]/.test(link)) return link;
    const bare = link.trim().replace(/[\t\n\r]/g, '');
    if (OTHER_SCHEME.test(bare)) return link;
    return bare.replace(QUERY, (_, start, query) => start + percentEncodeAfterEncoding(encoding, query, ESCAPED));
  };
}

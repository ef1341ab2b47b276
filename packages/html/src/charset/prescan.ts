import { encodingOfContentType, encodingOfLabel } from './labels.ts';

/**
 * Within this many bytes any meta tag can declare the encoding, even one inside a script, as in a browser. After them
 * only real elements of the head count.
 */
export const PRESCAN_BYTES = 1024;

const MARKUP = /<!(?=--)[\s\S]*?(?:-->|$)|<(\/?[a-z][^\t\n\f\r />]*)|<[!/?][^>]*/gi;
const ATTRIBUTE =
  /[\t\n\f\r /]*(?:>|([^\t\n\f\r />][^\t\n\f\r />=]*)(?:[\t\n\f\r ]*=[\t\n\f\r ]*(?:"([^"]*)"?|'([^']*)'?|([^\t\n\f\r >]*)))?)/y;
const RAW_TEXT_END = new Map([
  ['script', /<\/script/gi],
  ['style', /<\/style/gi],
]);
const XML_DECLARATION = /^<\?xml[^>]*?encoding\s*=\s*["']([^"'>]*)["']/;

/**
 * Finds the encoding that the first usable meta tag declares. `markup` holds one character for each byte. Unless the
 * answer is `final`, more of the document may give another.
 */
export function prescan(markup: string): { encoding?: string; final: boolean } {
  let inBody = false;
  for (let at = 0; ; ) {
    MARKUP.lastIndex = at;
    const match = MARKUP.exec(markup);
    if (match === null) return { final: false };
    at = MARKUP.lastIndex;
    const name = match[1]?.toLowerCase();
    if (name === undefined) continue;

    const tag = readAttributes(markup, at);
    if (tag === undefined) return { final: false };
    inBody ||= name === 'body';
    if (inBody && at > PRESCAN_BYTES) return { final: true };
    at = tag.end;
    const encoding = name === 'meta' ? encodingOfMeta(tag.attributes) : undefined;
    if (encoding !== undefined) return { encoding: asDeclaredInMarkup(encoding), final: true };

    const rawTextEnd = at > PRESCAN_BYTES ? RAW_TEXT_END.get(name) : undefined;
    if (rawTextEnd === undefined) continue;
    rawTextEnd.lastIndex = at;
    at = rawTextEnd.exec(markup)?.index ?? markup.length;
  }
}

export function encodingOfXmlDeclaration(markup: string): string | undefined {
  const label = XML_DECLARATION.exec(markup)?.[1];
  const encoding = label && encodingOfLabel(label);
  return encoding ? asDeclaredInMarkup(encoding) : undefined;
}

/** Reads a tag's attributes and finds its end. Returns undefined when the markup ends inside the tag. */
function readAttributes(markup: string, from: number): { attributes: Map<string, string>; end: number } | undefined {
  const attributes = new Map<string, string>();
  ATTRIBUTE.lastIndex = from;
  for (let match = ATTRIBUTE.exec(markup); match !== null; match = ATTRIBUTE.exec(markup)) {
    const name = match[1]?.toLowerCase();
    if (name === undefined) return { attributes, end: ATTRIBUTE.lastIndex };
    if (!attributes.has(name)) attributes.set(name, match[2] ?? match[3] ?? match[4] ?? '');
  }
  return undefined;
}

function encodingOfMeta(attributes: Map<string, string>): string | undefined {
  const charset = attributes.get('charset');
  if (charset !== undefined) return encodingOfLabel(charset);
  const isContentType = attributes.get('http-equiv')?.toLowerCase() === 'content-type';
  return isContentType ? encodingOfContentType(attributes.get('content')) : undefined;
}

/**
 * The encoding to use for one that the markup declares. UTF-16 becomes UTF-8, since the declaration was readable as
 * ASCII.
 */
function asDeclaredInMarkup(encoding: string): string {
  if (encoding.startsWith('utf-16')) return 'utf-8';
  return encoding === 'x-user-defined' ? 'windows-1252' : encoding;
}

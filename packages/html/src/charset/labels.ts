const CHARSET = /charset\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s;"'][^\s;]*))/i;

/** The WHATWG name of the encoding that a label such as `latin1` or `SJIS` stands for; nothing for an unknown label. */
export function encodingOfLabel(label: string): string | undefined {
  const name = label.trim().toLowerCase();
  // Skip `TextDecoder` for UTF-8, which nearly every page uses, and for two standard encodings that Node lacks.
  if (name === 'utf-8' || name === 'iso-8859-16' || name === 'x-user-defined') return name;
  try {
    return new TextDecoder(name).encoding;
  } catch {
    return undefined;
  }
}

/** The encoding that a Content-Type names, whether it came as a header or in a meta tag. */
export function encodingOfContentType(contentType: string | undefined): string | undefined {
  const match = CHARSET.exec(contentType ?? '');
  return match ? encodingOfLabel(match[1] ?? match[2] ?? match[3] ?? '') : undefined;
}

/** The encoding that a byte-order mark at the start of a body stands for, if there is one. */
export function encodingOfMark(start: Uint8Array): string | undefined {
  if (start[0] === 0xef && start[1] === 0xbb && start[2] === 0xbf) return 'utf-8';
  if (start[0] === 0xff && start[1] === 0xfe) return 'utf-16le';
  if (start[0] === 0xfe && start[1] === 0xff) return 'utf-16be';
  return undefined;
}

/** Whether the bytes of `<`, `>`, quotes and white space always mean those characters, so markup can be read undecoded. */
export function isAsciiCompatible(encoding: string): boolean {
  return encoding !== 'utf-16le' && encoding !== 'utf-16be' && encoding !== 'iso-2022-jp';
}

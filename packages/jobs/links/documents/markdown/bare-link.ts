/** Where GFM starts a link that has no brackets. */
export const BARE_START = /(?<![A-Za-z\d])https?:\/\/(?=[\p{L}\d[])|(?<![^\s*_~(])www\.(?=[\p{L}\d])/iu;

/** Chinese and Japanese put no space after a sentence, so their punctuation ends a link too. */
const END = /[\s<`"“”«»，。；：！？、「」『』【】《》]/;
const TRAILING = new Set("?!.,:;*_~'’…");
const ENTITY = /&[a-z\d]{1,32};$/i;
const LONGEST_ENTITY = 34;
const OPENERS = '([（';
const CLOSERS = ')]）';

/** The end of the bare link that starts at `from`. Brackets belong to it only in pairs, and closing punctuation never. */
export function endOfBareLink(text: string, from: number, limit: number): number {
  let end = from;
  for (let depth = 0; end < limit; end++) {
    const character = text.charAt(end);
    if (OPENERS.includes(character)) depth++;
    else if (CLOSERS.includes(character) ? --depth < 0 : END.test(character)) break;
  }
  while (TRAILING.has(text.charAt(end - 1))) {
    end -= ENTITY.exec(text.slice(Math.max(from, end - LONGEST_ENTITY), end))?.[0].length ?? 1;
  }
  return end;
}

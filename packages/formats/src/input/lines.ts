import { stripVTControlCharacters } from 'node:util';
import { maskSecrets } from '@fanfetch/core';
import { MAX_LINE_LENGTH } from './reader.ts';

export interface Line {
  /**
   * The text, cut a little past `MAX_LINE_LENGTH`, so that an endless line takes bounded memory and still shows as too
   * long.
   */
  text: string;
  number: number;
}

export const LEADING_COMMENTS = /^(?:\s*(?:#|\/\/ |```).*\n)*\s*/;
export const LINE_TOO_LONG = `the line is longer than ${MAX_LINE_LENGTH} characters`;

/** Converts every line ending to a line feed, including a CRLF that is split between two chunks. */
export async function* withLineFeeds(chunks: AsyncIterable<string>): AsyncGenerator<string> {
  let afterReturn = false;
  for await (const chunk of chunks) {
    if (chunk === '') continue;
    yield (afterReturn && chunk.startsWith('\n') ? chunk.slice(1) : chunk).replace(/\r\n?/g, '\n');
    afterReturn = chunk.endsWith('\r');
  }
}

/** The lines that each chunk completes. */
export async function* linesOf(chunks: AsyncIterable<string>): AsyncGenerator<Line[]> {
  let open = '';
  let number = 0;
  for await (const chunk of chunks) {
    const texts = chunk.split('\n');
    texts[0] = open.length > MAX_LINE_LENGTH ? open : open + texts[0];
    open = texts.pop() as string;
    if (texts.length > 0) yield texts.map((text) => ({ text, number: ++number }));
  }
  if (open !== '') yield [{ text: open, number: number + 1 }];
}

/** Removes a terminal's colour codes, as `grep --color=always` leaves them. */
export function withoutColours(text: string): string {
  return text.includes('\x1b') ? stripVTControlCharacters(text) : text;
}

/** A Markdown fence, which comes along with text copied from a chat or a README, counts as a comment. */
export function isBlankOrComment(text: string): boolean {
  return /^\s*(?:#|\/\/ |```\w*\s*$|$)/.test(text);
}

/**
 * The start of a bad row, for messages. It never ends inside a URL's authority, where a password cut off from its `@`
 * would not be masked.
 */
export function excerpt(text: string): string {
  const trimmed = text.trim();
  return trimmed.length <= 200 ? trimmed : `${trimmed.slice(0, 200).replace(/(:\/\/)[^\s/]*$/, '$1')}…`;
}

export function quote(text: string): string {
  return JSON.stringify(maskSecrets(excerpt(text)));
}

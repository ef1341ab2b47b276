import { firstHeader, type Page, type RawPage, type ResponseHeaders } from '@fanfetch/core';
import { decodeBody } from './charset/decode.ts';

/** Gives a page its `text`, decoded with the charset that a browser would use. */
export class TextPage implements Page {
  readonly url: string;
  readonly status: number;
  readonly headers: ResponseHeaders;
  readonly #raw: RawPage;

  constructor(raw: RawPage) {
    this.url = raw.url;
    this.status = raw.status;
    this.headers = raw.headers;
    this.#raw = raw;
  }

  get body(): AsyncIterable<Uint8Array> {
    return this.#raw.body;
  }

  bytes(): Promise<Uint8Array> {
    return this.#raw.bytes();
  }

  async text(): Promise<string> {
    return decodeBody(await this.bytes(), firstHeader(this.headers, 'content-type'));
  }
}

import { STATUS_CODES } from 'node:http';
import type { ResponseHeaders } from '@fanfetch/core';
import type { CDPSession } from 'playwright-core';

/** Headers that are not passed to the browser. They describe the transfer, and it gets the body decoded and whole. */
const WIRE_HEADERS = /^(?:content-(?:encoding|length)|transfer-encoding|connection|keep-alive)$/;

/** The part of the DevTools protocol's `Fetch.requestPaused` that is read. */
interface Paused {
  requestId: string;
  redirectedRequestId?: string;
  frameId: string;
  resourceType: string;
  request: {
    url: string;
    urlFragment?: string;
    method: string;
    headers: Record<string, string>;
    postDataEntries?: { bytes?: string }[];
  };
}

/** A request that the browser would have sent. Each hop of a redirect is one. */
export interface PageRequest {
  id: string;
  /** The id of the hop before, if a redirect led here. */
  redirectedFrom: string | undefined;
  url: string;
  /** With its `#`, or empty. */
  fragment: string;
  method: string;
  /** Names are lower case. */
  headers: Record<string, string>;
  body: Uint8Array | undefined;
  /** The DevTools protocol's resource type, such as `Document` or `Script`. */
  type: string;
  frame: string;
}

export interface Answer {
  status: number;
  headers: ResponseHeaders;
  body: Uint8Array;
}

export function toPageRequest(paused: Paused): PageRequest {
  const { request, resourceType, frameId } = paused;
  const parts = request.postDataEntries?.map(({ bytes = '' }) => Buffer.from(bytes, 'base64'));
  return {
    id: paused.requestId,
    redirectedFrom: paused.redirectedRequestId,
    url: request.url,
    fragment: request.urlFragment ?? '',
    method: request.method,
    headers: Object.fromEntries(Object.entries(request.headers).map(([name, value]) => [name.toLowerCase(), value])),
    body: parts && Buffer.concat(parts),
    type: resourceType,
    frame: frameId,
  };
}

/** Gives the browser the answer to a paused request, or refuses it. Never rejects: the page or browser may be gone. */
export async function replyTo(session: CDPSession, { requestId }: Paused, answer: Answer | undefined): Promise<void> {
  // Refuse with `Aborted`, the only reason that keeps the current page when its navigation is refused.
  const refuse = (): Promise<unknown> =>
    session.send('Fetch.failRequest', { requestId, errorReason: 'Aborted' }).catch(() => {});
  if (answer === undefined) return void (await refuse());
  const lines = Object.entries(answer.headers)
    .filter(([name]) => !WIRE_HEADERS.test(name))
    .flatMap(([name, values = []]) => [values].flat().map((value) => `${name}: ${value}`));
  await session
    .send('Fetch.fulfillRequest', {
      requestId,
      responseCode: answer.status,
      responsePhrase: STATUS_CODES[answer.status] ?? 'Unknown',
      // Send the headers as bytes. Their values are bytes read as Latin-1, and as text would be encoded a second time.
      binaryResponseHeaders: Buffer.from(lines.join('\0'), 'latin1').toString('base64'),
      body: Buffer.from(answer.body).toString('base64'),
    })
    .catch(refuse);
}

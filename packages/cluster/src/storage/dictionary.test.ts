import fc from 'fast-check';
import { expect, it } from 'vitest';
import { compress, expand } from './dictionary.ts';

const url = 'http://127.0.0.1/a?$&';

it('gives back any JSON unchanged', () => {
  const awkward = fc.constantFrom(url, `"${url}`, '\x01\x02', ',"error":null', '\ud800😀');
  const record = fc.dictionary(
    fc.constantFrom('title', 'error', 'source', 'status', url),
    fc.oneof(awkward, fc.jsonValue()),
  );
  const holds = fc.property(
    record,
    (value) => expand(compress(JSON.stringify(value), url), url) === JSON.stringify(value),
  );
  fc.assert(holds, { seed: 3, numRuns: 500 });
});

it('reads what format 1 stored', () => {
  const stored =
    '\x02\x01\x03\x04"T"\x05null\x06]\x07null\x08null\x09null\x0anull\x0bnull\x0c\x01\x0d"t"}\x0e\x0f\x10"t"}]}';
  const missing = { language: null, canonical: null, image: null, siteName: null, publishedAt: null };
  const data = { title: 'T', description: null, keywords: [], ...missing, source: url, timestamp: 't' };
  const json = JSON.stringify({
    outcome: 'ok',
    finalUrl: url,
    status: 200,
    data,
    error: null,
    warnings: [],
    attempts: [{ at: 't' }],
  });
  expect([expand(stored, url), compress(json, url)]).toEqual([json, stored]);
});

import { LocalEngine } from '@fanfetch/local';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseOptions } from './built-in.ts';
import { JobRegistry } from './registry.ts';
import { pluginJob } from './user-jobs.ts';

const URL = 'http://site.test/api';
const FORM = 'application/x-www-form-urlencoded';

/** Runs one row. `answers` are the responses in order, and the last is repeated. */
async function post(options, input = {}, answers = [{}], jobs = new JobRegistry(), url = URL) {
  const sent = [];
  const fetcher = {
    async fetch(target, { method, headers, body }) {
      const { status = 200, link, ...answer } = answers[sent.length] ?? answers.at(-1);
      sent.push({ url: target, method, type: headers['content-type'], body: body && Buffer.from(body).toString() });
      return { status, headers: { 'content-type': 'application/json', link }, body: JSON.stringify(answer) };
    },
  };
  const engine = new LocalEngine({ fetcher, jobs, concurrency: 1 });
  const results = [];
  try {
    const all = parseOptions({ rate: 'off', robots: false, ...(options.processor ? {} : { query: '@' }), ...options });
    for await (const result of await engine.run([{ url, input }], all)) results.push(result);
  } finally {
    await engine.close();
  }
  return { sent, results, bodies: sent.map(({ body }) => body) };
}

test.each([
  ['{"a":"{{v}}","b":"x {{ v }}"}', 'say "hi"\n\\', '{"a":"say \\"hi\\"\\n\\\\","b":"x say \\"hi\\"\\n\\\\"}', 'json'],
  ['{"a":{{v}}}', '9007199254740993', '{"a":9007199254740993}', 'json'],
  ['[{{v}}]', '007', '["007"]', 'json'],
  ['[{{v}}]', '1,"admin":true', '["1,\\"admin\\":true"]', 'json'],
  ['[{{v}}]', '', '[null]', 'json'],
  ['[{{v}},{{v.a}}]', { a: [true] }, '[{"a":[true]},[true]]', 'json'],
  ['["\\\\",{{v}},"\\"{{v}}"]', 'x', '["\\\\","x","\\"x"]', 'json'],
  ['{"query":"{ a(b: \\"{{v}}\\") }"}', '"', '{"query":"{ a(b: \\"\\\\\\"\\") }"}', 'json'],
  ['q={{v}}&n=1\n', 'a&b=c é+', 'q=a%26b%3Dc+%C3%A9%2B&n=1', FORM],
  ['<a b="{{v}}"><![CDATA[{{v}}]]></a>', '"&]]>', '<a b="&quot;&amp;]]&gt;"><![CDATA["&]]]]><![CDATA[>]]></a>', 'xml'],
  ['{{v}} at {{url}}', '$& {{v}} <', `$& {{v}} < at ${URL}`, 'text/plain'],
])('fills %s with %j', async (body, v, expected, type) => {
  const { sent } = await post({ body }, { v });
  expect(sent).toEqual([{ url: URL, method: 'POST', body: expected, type: expect.stringContaining(type) }]);
});

test('any text arrives unchanged in a JSON string and in a form', async () => {
  await fc.assert(
    fc.asyncProperty(fc.string({ unit: 'grapheme' }), async (v) => {
      expect(JSON.parse((await post({ body: { v: '{{v}}' } }, { v })).bodies[0])).toEqual({ v });
      const form = new URLSearchParams((await post({ form: { 'a b': ['&{{v}}', 2] } }, { v })).bodies[0]);
      expect(form.getAll('a b')).toEqual([`&${v}`, '2']);
    }),
    { seed: 1, numRuns: 25 },
  );
});

test('a Content-Type header decides the escaping', async () => {
  const { sent } = await post({ body: '{{v}}', headers: { 'Content-Type': 'application/ld+json' } }, { v: 'a' });
  expect(sent).toMatchObject([{ body: '"a"', type: 'application/ld+json' }]);
});

test.each([
  ['<a>{{v}}</a>', '\u0001', 'XML cannot hold'],
  ['{{v}}', 'x'.repeat(2 ** 20 + 1), 'larger than 1MB'],
  ['{{constructor}}', '', 'no such column'],
])('fails a row unsent that cannot fill %s', async (body, v, message) => {
  const { sent, results } = await post({ body }, { v });
  expect([sent, results[0].error.message]).toEqual([[], expect.stringContaining(message)]);
});

test.each([
  [{ body: 'a', method: 'get' }, 'method must be "post" to send a body'],
  [{ body: 'a', form: { b: 'c' } }, 'form does not go with'],
  [{ body: '{ products { id } }' }, 'write GraphQL as'],
  [{ body: 'x'.repeat(2 ** 20 + 1) }, 'body must be 1MB at most'],
  [{ body: 'a', headers: { 'Content-Length': '1' } }, 'content-length'],
])('refuses the options of case %#', (options, message) => {
  expect(() => parseOptions(options)).toThrow(message);
});

test.each([
  [
    'a path',
    '{"id":9007199254740993}',
    'page.after',
    '{"id":9007199254740993}',
    '{"id":9007199254740993,"page":{"after":"c"}}',
  ],
  ['a list', '[{"n":1.50}]', '0.after', '[{"n":1.50}]', '[{"n":1.50,"after":"c"}]'],
  [
    'a variable',
    '{"query":"($after: ID)"}',
    'after',
    '{"query":"($after: ID)"}',
    '{"query":"($after: ID)","variables":{"after":"c"}}',
  ],
  ['a quoted placeholder', '{"a":"{{after}}"}', 'after', '{"a":null}', '{"a":"c"}'],
  ['a bare placeholder', '{"a":{{after}}}', 'after', '{"a":null}', '{"a":"c"}'],
  ['a form', 'q=a%20b', 'after', 'q=a%20b', 'q=a%20b&after=c'],
  ['XML', '<a>{{after}}</a>', 'after', '<a></a>', '<a>c</a>'],
])('puts a cursor into %s, from the second page on', async (_, body, nextParam, first, second) => {
  const { sent } = await post({ body, nextToken: 'next', nextParam }, {}, [{ next: 'c' }, { last: true }]);
  expect(sent).toMatchObject([first, second].map((text) => ({ url: URL, body: text })));
});

test('puts a cursor that is a list into JSON', async () => {
  const { bodies } = await post({ body: {}, nextToken: 'sort', nextParam: 'after' }, {}, [{ sort: [1, 'a'] }, {}]);
  expect(bodies).toEqual(['{}', '{"after":[1,"a"]}']);
});

test.each([
  [URL, '?after', `${URL}?after=c`],
  [`${URL}?after=`, 'after', `${URL}?after=c`],
])('puts the cursor for %s and %s into the query, and keeps the body', async (url, nextParam, next) => {
  const { sent } = await post({ body: [1], nextToken: 'next', nextParam }, {}, [{ next: 'c' }, {}], undefined, url);
  expect(sent[1]).toMatchObject({ url: next, body: '[1]' });
});

test('posts again to a next link at the endpoint, and gets any other', async () => {
  const answers = [{ n: 1, link: '<?p=2>; rel=next' }, { n: 2, link: '</more>; rel=next' }, { n: 3 }];
  expect((await post({ body: [1], nextLink: true }, {}, answers)).bodies).toEqual(['[1]', '[1]', undefined]);
});

test('counts on from the number in the body, in its type', async () => {
  const { bodies } = await post({ body: { page: '3' }, pageParam: 'page' }, {}, [{ items: [1] }, { items: [] }]);
  expect(bodies).toEqual(['{"page":"3"}', '{"page":"4"}']);
});

const errors = [{ message: 'bad token "hunter22"' }];
const said = 'the API answered with errors: bad token "***"';

test.each([
  [{ errors }, { error: { code: 'process', message: said } }],
  [{ errors, data: { a: null } }, { error: { code: 'process', message: said } }],
  [
    { errors, data: { a: [1], b: null } },
    { outcome: 'ok', data: 1, warnings: [said] },
  ],
  [{ errors, status: 400 }, { error: { code: 'http_status', message: expect.stringContaining(said) } }],
])("reports GraphQL's errors in %j", async (answer, expected) => {
  const body = { query: '{ a }', variables: { token: 'hunter22' } };
  expect((await post({ body, query: 'length(data.a)' }, {}, [answer])).results).toMatchObject([expected]);
});

const following = (...hows) => {
  const process = (_page, { depth, follow }) => depth === 0 && hows.map((how) => follow('/next', how)).length;
  return post({ processor: 'p' }, {}, [{}], new JobRegistry({ p: pluginJob({ name: 'p', process }) }));
};

test('a plugin follows with a method and a body, and equal bodies are one request', async () => {
  const { sent } = await following(
    { method: 'POST', body: { a: '{{b}}' } },
    { body: '{"a":"{{b}}"}' },
    { body: new URLSearchParams({ a: ' ' }) },
    { body: 'a,b', contentType: 'text/csv' },
    { method: 'post' },
    {},
  );
  expect(sent.slice(1).map(({ method, type, body }) => [method, type, body])).toEqual([
    ['POST', 'application/json', '{"a":"{{b}}"}'],
    ['POST', FORM, 'a=+'],
    ['POST', 'text/csv', 'a,b'],
    ['POST', undefined, ''],
    ['GET', undefined, undefined],
  ]);
});

test.each([
  [{ method: 'DELETE' }, 'must be GET or POST, not DELETE'],
  [{ method: 'GET', body: 'a' }, 'a GET has no body'],
  [{ body: new Uint8Array(1) }, 'must be text, URLSearchParams, or an object'],
])('a plugin cannot follow with %j', async (how, message) => {
  expect((await following(how)).results).toMatchObject([{ error: { message: expect.stringContaining(message) } }]);
});

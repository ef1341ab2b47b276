import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { apiAt } from '../support/api.ts';
import { fanfetch, folderWith, ndjson, scratchFolder } from '../support/cli.ts';
import { useCluster } from '../support/cluster.ts';
import { parquetOf, rowsOf, sql } from '../support/duckdb.ts';
import { sendPage, serve } from '../support/server.ts';

const someGone = (request, response) =>
  request.url === '/gone' ? response.writeHead(404).end() : sendPage(response, `=${request.url}`);

test('a Parquet list comes back as Parquet, with its own columns first and their types kept', async () => {
  const { url } = await serve(someGone);
  const own = `9007199254740993 AS id, DATE '2024-05-01' AS day, TIMESTAMP '2024-05-01 10:00:00.000001' AS seen, [1.5::DOUBLE] AS scores`;
  const list = await parquetOf(`SELECT ${own}, '${url('/a')}' AS address`, 'COMPRESSION zstd');
  const out = join(scratchFolder(), 'out.parquet');
  const pick = ['--pick', 'input.id,input.day,input.seen,input.scores', '--pick', 'title'];
  const { code, stderr } = await fanfetch(['run', '-', ...pick, '-o', out], { stdin: readFileSync(list) });
  expect(code, stderr).toBe(0);
  const asText = (from: string) => sql(`SELECT columns(*)::VARCHAR, typeof(columns(*)) FROM ${from}`);
  const [[written], [wanted]] = [await asText(`'${out}'`), await asText(`(SELECT ${own}, '=/a' AS title)`)];
  expect(Object.values(written)).toEqual(Object.values(wanted));
});

test('a misspelt --pick ends in exit code 1, with the whole results saved', async () => {
  const { url } = await serve(someGone);
  const env = { TMPDIR: scratchFolder() };
  const { code, stdout, stderr } = await fanfetch(['run', url('/a'), '--pick', 'url,titel', '-q'], { env });
  expect([code, ndjson(stdout)]).toEqual([1, [{ url: url('/a'), titel: null }]]);
  const [, saved] = /"titel" \(did you mean "title"\?\); .* are in (.+)/.exec(stderr);
  expect(ndjson(readFileSync(saved, 'utf8'))).toMatchObject([{ data: { title: '=/a' } }]);
});

test.each([
  [['run', '--markdown', '-o', 'site/'], '--pick chooses columns, which documents lack'],
  [['run', '--text', '--format', 'text'], '--pick chooses columns, which documents lack'],
  [['links', '--format', 'junit'], '--pick chooses columns, which the junit format lacks'],
  [['watch', '--format', 'table'], "--pick does not apply to a watch's table"],
])('%j refuses --pick before any request', async (args, message) => {
  const { url, arrivals } = await serve();
  const { code, stderr } = await fanfetch([...args, url(), '--pick', 'url'], { cwd: scratchFolder() });
  expect({ code, stderr, arrivals }).toEqual({ code: 2, stderr: expect.stringContaining(message), arrivals: [] });
});

test('links writes picked columns as Parquet, and fails on a misspelt one', async () => {
  const cwd = folderWith({ 'a.md': '[a](a.md)' });
  const args = ['links', 'a.md', '--offline', '--pick', 'outcome,line,flie', '-o', 'out.parquet'];
  const { code, stderr } = await fanfetch(args, { cwd, env: { TMPDIR: cwd } });
  expect([code, stderr]).toEqual([1, expect.stringContaining('"flie" (did you mean "file"?)')]);
  expect(await rowsOf(join(cwd, 'out.parquet'))).toEqual([{ outcome: 'ok', line: 1, flie: null }]);
});

describe('a stored batch', () => {
  const cluster = useCluster();

  async function storedBatch() {
    const { url } = await serve(someGone);
    const api = apiAt(cluster.aggregator.url);
    const { id } = await api.run([{ url: url('/a'), input: { name: 'Ann' } }, url('/gone'), url('/b')]);
    return { api, id, path: `/batches/${id}/results` };
  }

  test('is filtered by --outcome as by the API', async () => {
    const { api, id, path } = await storedBatch();
    const [ok, failed, wrong] = await Promise.all([
      cluster.command(['results', id, '--outcome', 'ok', '--follow', '--format', 'json']),
      cluster.command(['results', id, '--outcome', 'failed', '--pick', 'index,status']),
      cluster.command(['results', id, '--outcome', 'broken']),
    ]);
    expect([ok.code, JSON.parse(ok.stdout)]).toEqual([0, await api.get(`${path}?format=json&outcome=ok`)]);
    expect(ok.stderr).toMatch(/^3 URLs: 2 ok, 1 failed\n.*shown +2 ok\n/s);
    expect([failed.code, ndjson(failed.stdout)]).toEqual([1, [{ index: 1, status: 404 }]]);
    expect(wrong).toMatchObject({ code: 2, stderr: expect.stringContaining('ok, failed, skipped, cancelled') });
  });

  test('that was cancelled gives --outcome the exit code of what is printed', async () => {
    const { url } = await serve(() => {});
    const api = apiAt(cluster.aggregator.url);
    const id = await api.submit([url('/held')]);
    await cluster.command(['cancel', id]);
    const only = (outcome: string) => cluster.command(['results', id, '--follow', '--quiet', '--outcome', outcome]);
    const [ok, cancelled] = await Promise.all([only('ok'), only('cancelled')]);
    expect(ok).toMatchObject({ code: 0, stdout: '', stderr: '' });
    expect([cancelled.code, ndjson(cancelled.stdout).length]).toEqual([1, 1]);
  });

  test('is served as Parquet, and with picked columns', async () => {
    const { api, path } = await storedBatch();
    const response = await fetch(`${api.url}${path}?format=parquet&outcome=ok&pick=input.name,title`);
    expect(response.headers.get('content-type')).toBe('application/vnd.apache.parquet');
    const file = join(scratchFolder(), 'out.parquet');
    writeFileSync(file, Buffer.from(await response.arrayBuffer()));
    const rows = [
      { 'input.name': 'Ann', title: '=/a' },
      { 'input.name': null, title: '=/b' },
    ];
    expect(await rowsOf(file)).toEqual(rows);
    expect(await api.get(`${path}?format=json&outcome=ok&pick=input.name,title`)).toEqual(rows);
    for (const [query, message] of [
      ['format=csv&pick=input.nmae', 'did you mean "input.name"?'],
      ['format=csv&pick=url,url', 'pick names "url" twice'],
      ['pick=url', 'pick works only with format'],
    ]) {
      const { status, json } = await api.call('GET', `${path}?${query}`);
      expect([status, json.error]).toMatchObject([400, { field: 'pick', message: expect.stringContaining(message) }]);
    }
  });
});

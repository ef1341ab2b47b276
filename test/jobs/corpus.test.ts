import { expect, it } from 'vitest';
import { fanfetch, ndjson } from '../support/cli.ts';
import { clusterForTest } from '../support/cluster.ts';
import { loadCorpus } from '../support/corpus.ts';
import { referenceMetadata } from '../support/reference-metadata.ts';
import { serve } from '../support/server.ts';

const corpus = loadCorpus();

const timeless = (results) =>
  results.map(({ attempts, data, ...rest }) => ({
    ...rest,
    attempts: attempts.length,
    data: { ...data, timestamp: null },
  }));

it.skipIf(!corpus)(
  'gives real pages the same results in one process and on three workers, as a full parse does',
  async () => {
    const site = await serve((request, response) => {
      const page = corpus.find(({ name }) => request.url === `/${name}`);
      response.writeHead(page ? 200 : 404, { 'content-type': 'text/html; charset=utf-8' }).end(page?.bytes);
    });
    const urls = corpus.map(({ name }) => site.url(`/${name}`));
    const cluster = await clusterForTest({ workers: 3 });
    const local = ndjson((await fanfetch(['run', ...urls, '--rate', 'off'])).stdout).sort((a, b) => a.index - b.index);
    const id = await cluster.submit(urls, { rate: 'off' });

    expect(timeless(await cluster.results(id))).toEqual(timeless(local));
    expect(await cluster.status(id)).toMatchObject({ state: 'completed', total: 130, ok: 130 });
    for (const [n, { name, bytes }] of corpus.entries()) {
      const { title, description } = referenceMetadata(new TextDecoder().decode(bytes), urls[n]);
      expect(local[n].data, name).toMatchObject({ title, description });
    }
  },
);

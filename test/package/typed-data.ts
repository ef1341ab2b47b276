// A user's program that is compiled against the installed package, and never run. It states what the types must say.
import {
  ContentAggregator,
  type ContentAggregatorOptions,
  type ContentFetcher,
  type ContentProcessor,
  defineProcessor,
  type FetchRequest,
  type Gathered,
  HtmlProcessor,
  HttpFetcher,
  type PageContent,
  type PageMetadata,
  type Result,
} from 'fanfetch';
import * as z from 'zod';

type Same<A, B> = (<X>() => X extends A ? 1 : 2) extends <X>() => X extends B ? 1 : 2 ? true : false;
type Plain<T> = T extends object ? { [Key in keyof T]: Plain<T[Key]> } : T;

/** `dataOf(aggregator).is<T>(true)` compiles only if its data is exactly a `T`. */
declare function dataOf<Data>(aggregator: { fetchAndProcess(urls: string[]): Promise<Gathered<Data>> }): {
  is<Expected>(same: Same<Plain<Data>, Plain<Expected>>): void;
};

const plain = new ContentAggregator();
dataOf(plain).is<PageMetadata>(true);
const paced = new ContentAggregator({ rate: 2, timeout: '3s', include: [], crawl: 0, statusOnly: false });
dataOf(paced).is<PageMetadata>(true);

const crawler = new ContentAggregator({ crawl: 1, include: ['/blog/'] });
dataOf(crawler).is<PageMetadata | null>(true);
// @ts-expect-error A crawl gives null for a download.
for (const page of (await crawler.fetchAndProcess([])).data) console.log(page.title);
dataOf(new ContentAggregator({ save: 'files' })).is<PageMetadata | null>(true);
const maybeCrawler = new ContentAggregator({ crawl: process.argv[2] ? 1 : undefined });
dataOf(maybeCrawler).is<PageMetadata | null>(true);

const spread = new ContentAggregator({ ...(process.argv[2] === 'deep' && { crawl: 1 }), rate: 1 });
dataOf(spread).is<PageMetadata | null>(true);
// @ts-expect-error An annotation does not take a crawl's null away.
const misnamed: ContentAggregator = new ContentAggregator({ crawl: 1 });
const nullable: ContentAggregator<PageMetadata | null> = new ContentAggregator({ crawl: 1 });

const fields = new ContentAggregator({
  select: {
    fields: {
      title: 'h1',
      price: ['.sale', '.price'],
      sku: { selector: '.sku', required: true },
      tags: { selector: '.tag', all: true },
      seller: { selector: '.seller', fields: { name: 'b' } },
    },
  },
});
dataOf(fields).is<{
  title: string | null;
  price: string | null;
  sku: string;
  tags: string[];
  seller: { name: string | null } | null;
}>(true);
const items = new ContentAggregator({ select: { each: '.card', fields: { name: 'h2' } }, crawl: 2 });
dataOf(items).is<{ items: { name: string | null }[] } | null>(true);
const followed = new ContentAggregator({
  select: {
    each: '.card',
    fields: { price: { selector: '.price', type: 'number' }, days: { selector: 'time', type: 'date', all: true } },
    follow: {
      link: 'a',
      fields: { sold: { selector: '.sold', type: 'boolean', required: true }, ld: { selector: 'script', json: '@' } },
    },
  },
});
dataOf(followed).is<{ price: number | null; days: (string | null)[]; sold: boolean; ld: unknown } | null>(true);
const loaded = new ContentAggregator({ select: JSON.parse('{}') as Record<string, unknown> });
dataOf(loaded).is<Record<string, unknown>>(true);
const parsed = new ContentAggregator({ select: JSON.parse('{}') });
dataOf(parsed).is<Record<string, unknown>>(true);

const markdown = new ContentAggregator({ markdown: true, content: 'main' });
dataOf(markdown).is<PageContent & { markdown: string | null }>(true);
const texts = new ContentAggregator({ content: 'main', crawl: 1 });
dataOf(texts).is<(PageContent & { text: string | null }) | null>(true);
const both = new ContentAggregator({ text: true, markdown: true });
dataOf(both).is<PageContent & { text: string | null; markdown: string | null }>(true);
const maybeText = new ContentAggregator({ text: process.argv[2] === 'text' });
dataOf(maybeText).is<(PageContent & { text: string | null }) | PageMetadata>(true);

const query = new ContentAggregator({ query: 'items[].id' });
dataOf(query).is<unknown>(true);
const named = new ContentAggregator<number[]>({ query: 'items[].id' });
dataOf(named).is<number[]>(true);
const statuses = new ContentAggregator({ statusOnly: true });
dataOf(statuses).is<null>(true);
const plugin = new ContentAggregator({ processor: 'reading-time' });
dataOf(plugin).is<unknown>(true);
const maybePlugin = new ContentAggregator({ processor: process.argv[2] });
dataOf(maybePlugin).is<unknown>(true);
const staged = new ContentAggregator({ stages: { images: { statusOnly: true } } });
dataOf(staged).is<PageMetadata | null>(true);

const inline = new ContentAggregator({ processor: { process: async (page) => (await page.text()).length }, crawl: 1 });
dataOf(inline).is<number | null>(true);
const definition = defineProcessor({
  name: 'words',
  options: z.object({ limit: z.number().default(5) }),
  process: (_page, _context, { limit }) => ({ limit }),
  onFailure: ({ follow }) => follow('/mirror'),
});
const defined = new ContentAggregator({ processor: definition, processorOptions: { limit: 2 } });
dataOf(defined).is<{ limit: number }>(true);

for await (const result of plain.stream([])) {
  // @ts-expect-error A result may have failed.
  console.log(result.data.title);
  if (result.outcome === 'ok') console.log(result.data.title);
  else console.log(result.error.code);
}
for await (const { data, error } of plain.stream([])) console.log(error === null ? data.title : error.code);

// @ts-expect-error There is no such option.
new ContentAggregator({ caFile: 'ca.pem', rate: 1 });
// @ts-expect-error There is no such backoff.
new ContentAggregator({ backoff: 'linear' });

// Programs that name the types themselves.
const annotated: ContentAggregator[] = [plain, paced, new ContentAggregator({ processor: new HtmlProcessor() })];
const fromQuery: ContentAggregator<string[]> = new ContentAggregator({ query: 'names' });
const options: ContentAggregatorOptions<PageMetadata> = { rate: 'off', headers: { a: 'b' } };
const fromVariable = new ContentAggregator(options);
dataOf(fromVariable).is<PageMetadata>(true);
function gather<T>(processor: ContentProcessor<T>): Promise<Gathered<T>> {
  const aggregator = new ContentAggregator({ processor });
  return aggregator.fetchAndProcess([]);
}
function open<T>(given: ContentAggregatorOptions<T>): ContentAggregator<T> {
  return new ContentAggregator(given);
}
function wrap<Options extends ContentAggregatorOptions<PageMetadata>>(given: Options) {
  return new ContentAggregator(given);
}
const wrapped = wrap({ rate: 1 });
dataOf(wrapped).is<PageMetadata>(true);
const untyped = new ContentAggregator(JSON.parse('{}'));
dataOf(untyped).is<PageMetadata>(true);
const own: ContentProcessor<PageMetadata> | undefined =
  typeof options.processor === 'object' ? options.processor : undefined;
const withDefinition: ContentAggregatorOptions<{ limit: number }> = { processor: definition };
for await (const result of plain.stream([])) console.log(result.error ? result.data?.title : result.data.title);
class Counter extends ContentAggregator<number> {
  constructor() {
    super({ processor: { process: () => 1 } });
  }
}
interface Stamped extends Result<PageMetadata> {
  stamp?: Date;
}
for await (const result of plain.stream([])) result satisfies Stamped;
const http = new HttpFetcher();
const fetcher: ContentFetcher = {
  fetch: (url, request: FetchRequest) => http.fetch(url, (request.options.crawl ?? 0) > 1 ? request : {}),
};
const withFetchers = [new ContentAggregator({ fetcher }), new ContentAggregator({ fetcher: http })];
new ContentAggregator({ fetcher: { fetch: (url, request) => http.fetch(url + request.options.query, request) } });

console.log(misnamed, nullable, own, withDefinition, annotated, fromQuery, gather, open, Counter, withFetchers);

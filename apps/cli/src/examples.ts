/** What a command line does, and the line itself. Each must fit an 80-column terminal, since neither is wrapped. */
export type Example = readonly [purpose: string, line: string];

/** The examples that open `--help`, by the command as it is typed. */
export const EXAMPLES: Readonly<Record<string, readonly Example[]>> = {
  fanfetch: [
    ["Add each page's title and description to a sheet", 'fanfetch run pages.csv --output enriched.csv'],
    ['Save a site as Markdown', 'fanfetch run https://example.com/ --crawl 2 --markdown --output site/'],
    ['Scrape a shop into CSV', 'fanfetch run https://example.com/shop --select spec.yaml --output shop.csv'],
    ['Find broken links', 'fanfetch links docs'],
    ['Watch uptime', 'fanfetch watch https://example.com/ --every 1m'],
    ["See a command's own examples and flags", 'fanfetch run --help'],
  ],
  'fanfetch run': [
    ["Print a page's metadata", 'fanfetch run https://example.com/'],
    ['Enrich a sheet, and go on where a killed run stopped', 'fanfetch run pages.csv --output enriched.csv --resume'],
    ['Save a site as Markdown', 'fanfetch run https://example.com/ --crawl 2 --markdown --output site/'],
    ['Scrape two fields with CSS selectors', 'fanfetch run urls.txt --field name=h1 --field price=.price --format csv'],
    ['Download files', 'fanfetch run images.txt --save images/'],
  ],
  'fanfetch links': [
    ["Check a folder's files and anchors, with no requests", 'fanfetch links docs --offline'],
    ['Check a whole site', 'fanfetch links https://example.com/ --crawl'],
    ['Annotate broken links in GitHub Actions', 'fanfetch links . --format github'],
  ],
  'fanfetch watch': [
    ['Check a page every minute', 'fanfetch watch https://example.com/ --every 1m --contains Welcome'],
    [
      'Send alerts, and keep history between runs',
      'fanfetch watch urls.txt --webhook "$WEBHOOK_URL" --state watch.state',
    ],
    ['Leave the watch to a cluster', 'fanfetch watch urls.txt --every 1m --redis redis://127.0.0.1:6379'],
  ],
  'fanfetch trending': [
    ['Collect two regions into CSV', 'fanfetch trending --regions JP,KR --output videos.csv'],
    ['Collect the top ten every hour', 'fanfetch trending --regions US --per-region 10 --every 1h'],
  ],
  'fanfetch submit': [
    ['Hand a list to the workers', 'fanfetch submit urls.txt --name catalogue'],
    ['Crawl a site as Markdown', 'fanfetch submit https://example.com/ --crawl 2 --markdown'],
    ['Run a list every weekday at nine', "fanfetch submit urls.txt --cron '0 9 * * 1-5' --id mornings"],
  ],
  'fanfetch status': [
    ['List the batches that are running', 'fanfetch status --state running'],
    ["Show one batch's progress, and what it waits for", 'fanfetch status BATCH'],
  ],
  'fanfetch results': [
    ['Wait for a batch, and write its results as CSV', 'fanfetch results BATCH --follow --output results.csv'],
    ['Show what failed, and why', 'fanfetch results BATCH --outcome failed --pick url,error.message'],
  ],
  'fanfetch cancel': [
    ['Stop a batch', 'fanfetch cancel BATCH'],
    ['Stop one on another cluster', 'fanfetch cancel BATCH --redis redis://redis.example.com:6379'],
  ],
  'fanfetch retry': [
    ['Run the failed and cancelled URLs again', 'fanfetch retry BATCH'],
    ['Then wait for their results', 'fanfetch results BATCH --follow'],
  ],
  'fanfetch delete': [
    ['Remove a batch', 'fanfetch delete BATCH'],
    ['Remove several', 'fanfetch delete BATCH1 BATCH2'],
  ],
  'fanfetch limit': [
    ['Hold a host to two requests a second', 'fanfetch limit example.com 2'],
    ['Lift that ceiling', 'fanfetch limit example.com off'],
    ['List the ceilings', 'fanfetch limit'],
  ],
  'fanfetch schedules': [
    ['List the schedules', 'fanfetch schedules'],
    ['End one', 'fanfetch schedules remove mornings'],
  ],
  'fanfetch schedules remove': [['End the schedule that has the id "mornings"', 'fanfetch schedules remove mornings']],
  'fanfetch worker': [
    ['Join a cluster', 'fanfetch worker --redis redis://redis.example.com:6379 --concurrency 64'],
    ["Also render pages, and run a plugin's processors", 'fanfetch worker --render --plugin prices.mjs'],
  ],
  'fanfetch aggregator': [
    ['Serve the API and the dashboard on this machine', 'fanfetch aggregator --port 3000'],
    ['Move results out of Redis, into a bucket', 'fanfetch aggregator --store s3://my-bucket/fanfetch'],
  ],
  'fanfetch up': [
    ['Start a cluster with four workers', 'fanfetch up --workers 4'],
    ['Let it fetch from this machine and its network', 'fanfetch up --allow-private'],
    ['Use a Redis that is already running', 'fanfetch up --redis redis://127.0.0.1:6379'],
  ],
};

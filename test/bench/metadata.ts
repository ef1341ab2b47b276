// Title, description and keywords of large pages, plain and gzipped, against the peers.
import { withCluster } from './support/cluster.ts';
import { alternate } from './support/measure.ts';
import { startOrigin } from './support/origin.ts';
import { crawlee, debianPeers, download } from './support/peers.ts';
import { agreeOn, ourPace, type Pace, peerPace, printRace } from './support/race.ts';
import { target } from './support/report.ts';
import { FULL_SPEED } from './support/settings.ts';

const [LOCAL, CLUSTER, CRAWLEE, SCRAPY, GO, UNDICI] = [
  'fanfetch, in-process',
  'fanfetch, one worker with Redis and aggregator',
  'Crawlee CheerioCrawler',
  'Scrapy',
  'Go pool with goquery',
  'undici download alone',
];

const [crawleePeer, { scrapy, go }] = [await crawlee(), await debianPeers()];
const origin = await startOrigin();

for (const kind of ['plain', 'gzip'] as const) {
  // Slower contestants get fewer rounds of the same pages.
  const urls = (times: number) => origin.urls(kind, Math.ceil((130 * times) / origin.pageCount) * origin.pageCount);
  const check = agreeOn((data) => data.title);
  const onCluster = (): Promise<Pace> =>
    withCluster(1, async (cluster) => {
      const { id, perSecond, each } = await cluster.run(urls(120), FULL_SPEED);
      check((await cluster.command('results', id, '--quiet')).output, urls(120));
      return {
        perSecond,
        cpuMs: 1000 * (each.workerCpu + each.redisCpu + each.aggregatorCpu),
        peakMb: cluster.workerPeakMb(),
      };
    });
  const paces = await alternate({
    [LOCAL]: () => ourPace(urls(120), check),
    [CLUSTER]: onCluster,
    [CRAWLEE]: () => peerPace(crawleePeer, urls(6), check),
    ...(scrapy && { [SCRAPY]: () => peerPace(scrapy, urls(6), check) }),
    ...(go && { [GO]: () => peerPace(go, urls(20), check) }),
    [UNDICI]: () => peerPace(download, urls(120)),
  });

  console.log(`${origin.description}, ${kind}\n`);
  printRace(paces);
  if (kind === 'gzip') continue;
  const goals = [
    [LOCAL, CRAWLEE, 18],
    [LOCAL, SCRAPY, 14],
    [LOCAL, GO, 2],
    [LOCAL, UNDICI, 0.4],
    [CLUSTER, CRAWLEE, 15],
  ] as const;
  for (const [ours, peer, ratio] of goals) {
    if (paces[peer]) target(`${ours} over ${peer}`, paces[ours].perSecond / paces[peer].perSecond, 'at least', ratio);
  }
  console.log();
}
origin.stop();

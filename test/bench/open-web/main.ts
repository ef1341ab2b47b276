// The suites of the open web. isolated.ts runs this file. Start-up is included in every figure.
import { ok } from 'node:assert';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findOnPath } from '@fanfetch/redis-server';
import { startCluster } from '../support/cluster.ts';
import { alternate, listFile, measure } from '../support/measure.ts';
import { bareTls, crawlee, debianPeers, type Peer } from '../support/peers.ts';
import { agreeOn, type Check, type Pace, printRace } from '../support/race.ts';
import { table, target } from '../support/report.ts';
import { FANFETCH, SCRATCH } from '../support/settings.ts';
import { type HostKind, startWeb } from './web.ts';

const HOSTS = 3000;
const AT_ONCE = '256';
const LIKE_THE_PEERS = ['--concurrency', AT_ONCE, '--no-robots'];

const web = await startWeb();
const sameTitles = agreeOn((data) => data.title);
const recordsIn = (output: string) =>
  readFileSync(output, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

async function pace(command: string[], urls: string[], check?: Check, env?: Peer['env']): Promise<Pace> {
  const { seconds, cpuSeconds, peakMb, output } = await measure(command, { ...web.env, ...env });
  check?.(output, urls);
  return { perSecond: urls.length / seconds, cpuMs: (1000 * cpuSeconds) / urls.length, peakMb };
}

function ours(hosts: number, args: string[], check = sameTitles) {
  const urls = web.urls(hosts);
  return pace([...FANFETCH, 'run', listFile(urls), '--quiet', ...args], urls, check);
}

function theirs({ command, env }: Peer, hosts: number, check?: Check, args: string[] = []) {
  const urls = web.urls(hosts);
  return pace([...command, listFile(urls), AT_ONCE, ...args], urls, check, env);
}

/** curl downloads and decompresses, and parses nothing. It fails if any URL does. */
function curl() {
  const urls = web.urls(HOSTS);
  const config = join(SCRATCH, 'curl.conf');
  writeFileSync(config, urls.map((url) => `url = "${url}"\noutput = "/dev/null"\n`).join(''));
  const parallel = ['--parallel', '--parallel-immediate', '--parallel-max', AT_ONCE];
  return pace(
    ['curl', '--no-progress-meter', '--fail', '--fail-early', '--compressed', ...parallel, '--config', config],
    urls,
  );
}

/** From the start of `submit` to the batch's end, on a worker that has just started. */
async function onCluster(): Promise<Pace> {
  const cluster = await startCluster(0, web.env);
  try {
    await cluster.addWorkers(1, ['--concurrency', AT_ONCE]);
    const urls = web.urls(HOSTS);
    const began = performance.now();
    const { id, each } = await cluster.run(urls, ['--no-robots']);
    const perSecond = (1000 * urls.length) / (performance.now() - began);
    sameTitles((await cluster.command('results', id, '--quiet')).output, urls);
    return {
      perSecond,
      cpuMs: 1000 * (each.workerCpu + each.redisCpu + each.aggregatorCpu),
      peakMb: cluster.workerPeakMb(),
    };
  } finally {
    await cluster.stop();
  }
}

const ratio = (a: Pace, b: Pace) => a.perSecond / b.perSecond;

async function metadata() {
  const [crawleePeer, { scrapy, go }] = [await crawlee(), await debianPeers()];
  const paces = await alternate({
    fanfetch: () => ours(HOSTS, LIKE_THE_PEERS),
    'Go pool': () => theirs(go, HOSTS, sameTitles),
    'No flags, robots.txt obeyed': () => ours(HOSTS, []),
    'One worker, Redis and aggregator': onCluster,
    'Bare TLS request': () => theirs(bareTls, HOSTS),
    ...(findOnPath('curl') && { 'curl --parallel': curl }),
    // These two get a third of the hosts. Their start-up is under a tenth of their time all the same.
    Scrapy: () => theirs(scrapy, HOSTS / 3, sameTitles),
    Crawlee: () => theirs(crawleePeer, HOSTS / 3, sameTitles),
  });
  console.log(`Metadata of ${HOSTS} hosts, ${AT_ONCE} at a time: ${web.description}\n`);
  printRace(paces);
  const { fanfetch } = paces;
  for (const [peer, goal] of Object.entries({ 'Go pool': 1.3, Scrapy: 8, Crawlee: 20 })) {
    target(`the speed over ${peer}'s`, ratio(fanfetch, paces[peer]), 'at least', goal);
  }
  target("the CPU over a bare TLS request's", fanfetch.cpuMs / paces['Bare TLS request'].cpuMs, 'at most', 1.5);
  target(
    'the share of that speed with no flags',
    ratio(paces['No flags, robots.txt obeyed'], fanfetch),
    'at least',
    0.5,
  );
  target('the share of it on a cluster', ratio(paces['One worker, Redis and aggregator'], fanfetch), 'at least', 0.7);
}

async function markdown() {
  const crawleePeer = await crawlee();
  const check: Check = (output, urls) => {
    sameTitles(output, urls);
    ok(recordsIn(output).filter(({ data }) => data.markdown).length >= 0.9 * urls.length, 'most pages have Markdown');
  };
  const paces = await alternate({
    fanfetch: () => ours(HOSTS, [...LIKE_THE_PEERS, '--markdown'], check),
    'Crawlee with Readability': () => theirs(crawleePeer, HOSTS / 6, check, ['markdown']),
  });
  printRace(paces);
  target("the speed over Crawlee's", ratio(paces.fanfetch, paces['Crawlee with Readability']), 'at least', 5);
}

/** The timeout is short, so that a URL which the process itself held up would fail the run. */
async function concurrency() {
  const latencyOf = () =>
    recordsIn(join(SCRATCH, 'stdout'))
      .map(({ attempts }) => attempts[0].ms)
      .sort((a, b) => a - b);
  const run = (slots: number) => async () => {
    const figures = await ours(2 * HOSTS, ['--concurrency', `${slots}`, '--timeout', '5s', '--retries', '0']);
    const latencies = latencyOf();
    return { ...figures, medianMs: latencies[HOSTS], longestMs: latencies.at(-1) };
  };
  const paces = await alternate(Object.fromEntries([256, 512, 1000, 4000].map((slots) => [slots, run(slots)])));
  table(
    ['--concurrency', 'Pages a second', 'CPU a page, ms', 'Peak memory, MB', 'Median latency, ms', 'Longest, ms'],
    Object.entries(paces).map(([slots, figures]) => [slots, ...Object.values(figures)]),
  );
  const best = Math.max(...Object.values(paces).map(({ perSecond }) => perSecond));
  target('the share of the best speed at 4000', paces[4000].perSecond / best, 'at least', 0.9);
}

/** With no flags. A silent host takes four attempts of 30 s, and the run waits for that. */
async function badHosts() {
  const kindOf = (n: number): HostKind => {
    const place = (n * 37) % 100;
    if (place < 18) return place < 15 ? 'dead' : 'silent';
    return place < 28 ? 'moved' : 'live';
  };
  const all = web.urls(HOSTS, kindOf);
  const answering = all.filter((url) => !/\/\/(?:dead|silent)/.test(url));
  const run = (urls: string[]) => async () => {
    const began = Date.now();
    const { seconds, output } = await measure(
      [...FANFETCH, 'run', listFile(urls), '--quiet'],
      web.env,
      Number(urls === all),
    );
    const ends = recordsIn(output).flatMap(({ outcome, attempts }) => (outcome === 'ok' ? attempts.slice(-1) : []));
    ok(ends.length === answering.length, 'every host that answers is ok');
    return { answered: Math.max(...ends.map(({ at, ms }) => Date.parse(at) + ms - began)) / 1000, seconds };
  };
  const times = await alternate({
    'Only the hosts that answer': run(answering),
    'With the dead and silent ones': run(all),
  });
  table(
    ['', 'Hosts that answer are done after, s', 'All are, s'],
    Object.entries(times).map(([name, { answered, seconds }]) => [name, answered, seconds]),
  );
  const [alone, among] = Object.values(times);
  target('their time among the others over their time alone', among.answered / alone.answered, 'at most', 1.3);
}

async function scale() {
  const paces = await alternate(
    { '10,000 hosts': () => ours(10_000, []), '100,000 hosts': () => ours(100_000, []) },
    1,
  );
  printRace(paces);
  const [few, many] = Object.values(paces);
  target('the time a URL at 100,000 hosts over that at 10,000', ratio(few, many), 'at most', 1.2);
  target('the peak memory in MB', many.peakMb, 'at most', 500);
}

const SUITES = { metadata, markdown, concurrency, 'bad-hosts': badHosts, scale };
await SUITES[process.env.OPEN_WEB_SUITE]();
web.stop();

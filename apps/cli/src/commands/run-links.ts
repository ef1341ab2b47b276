import { resolve } from 'node:path';
import { type BatchOptions, type Engine, UsageError } from '@fanfetch/core';
import { ClosedPipeError, fileError, type Output, ProgressBar, plural } from '@fanfetch/formats';
import {
  checkLinks,
  Documents,
  describeLinks,
  findInputs,
  isFolder,
  type LinkRecord,
  loadPatterns,
  openReport,
  type PatternSources,
  type ReportOptions,
  readSources,
  type SiteChoice,
  Sites,
  STDIN,
  Web,
} from '@fanfetch/jobs/links';
import { type EngineFlags, withEngine } from '../engine.ts';
import { EXIT, interruption, tell } from '../exit.ts';
import { batchOptionsFrom } from '../flags/batch-flags.ts';
import { protectInputs } from '../flags/io-flags.ts';
import { withGuardedOutput } from '../resume/guarded-output.ts';

export interface LinksFlags extends PatternSources, ReportOptions, EngineFlags {
  excludePath?: string[];
  encoding?: string;
  crawl?: boolean;
  stripParam?: string[];
  nofollow?: boolean;
  site: SiteChoice;
  root?: string;
  offline?: boolean;
  fragments?: boolean;
  cacheFile: string;
  quiet?: boolean;
  resume?: boolean;
}

export async function runLinks(args: string[], flags: LinksFlags): Promise<void> {
  const startedAt = performance.now();
  // These flags are not batch options here: `run` has options of the same names, with other meanings.
  const { crawl, include, exclude, stripParam, nofollow, ...requestFlags } = flags;
  const { root, offline, fragments, encoding, ignoreFile, quiet } = flags;
  const given = await batchOptionsFrom(requestFlags, { processor: 'status' });
  // --accept adds to 200-299 here, since a page that answers 200 is never a broken link.
  const options = { ...given, accept: `200-299,${given.accept}` };
  const text = { encoding, notify: tell };
  const patterns = await loadPatterns({ include, exclude, ignoreFile }, text);
  if (crawl && args.some((arg) => /^\d+$/.test(arg))) {
    throw new UsageError('--crawl takes no depth here: it reads the whole site, up to --max-urls');
  }
  if (!crawl && (stripParam || nofollow)) throw new UsageError('--strip-param and --nofollow work only with --crawl');
  // Check the names as `run` does.
  await batchOptionsFrom({ stripParam });
  const inputs = await findInputs(args, flags.excludePath);
  protectInputs(inputs.files, flags.output);
  if (root !== undefined && !isFolder(root)) throw new UsageError(`--root must be a folder, and ${root} is not`);
  if (crawl && inputs.pages.length === 0) throw new UsageError('--crawl needs the URL of a page to start from');
  if (offline && inputs.pages.length > 0) throw new UsageError('--offline cannot read a page; name files or folders');
  const rules = { ...patterns, root: root && resolve(root), offline };
  const fallbackRoots = [...(root === undefined ? [] : [root]), ...args.filter(isFolder), '.'].map((each) =>
    resolve(each),
  );
  const request = {
    ...inputs,
    rules,
    crawl: crawl ? { stripParam, nofollow } : undefined,
    documents: new Documents(text),
    sites: new Sites({ ...text, choice: flags.site, fallbackRoots }),
  };
  // Read the files before signals are caught, so that Ctrl-C ends a wait for stdin at once.
  await readSources(request);
  if (!quiet) for (const sentence of request.sites.describe()) tell(sentence);

  const signal = interruption();
  async function checkOnline(engine: Engine): Promise<LinkRecord[]> {
    const web = new Web({ engine, options, fragments, signal });
    const progress = new ProgressBar(() => web.progress(), !quiet);
    const records = await checkLinks({ ...request, web }).finally(() => progress.stop());
    if (web.capped) tell(`the crawl stopped at ${plural(options.maxUrls, 'page')}; raise --max-urls to read the rest`);
    return records;
  }
  // Leave out the default, so that a run that was started without --site can be resumed.
  const site = flags.site === 'auto' ? undefined : flags.site;
  const work = {
    options,
    settings: { crawl, include, exclude, stripParam, nofollow, root, offline, fragments, encoding, site },
    inputs: [...inputs.files.map((path) => (path === STDIN ? '-' : path)), ...inputs.pages.map(({ href }) => href)],
    plugins: flags.plugin,
  };
  await withGuardedOutput(
    { flags, signal, open: (divert) => openReport(flags, divert), resumable: { command: 'links', work } },
    async (output, recorder) => {
      const records = await (offline
        ? checkLinks(request)
        : withCache(flags, options, (engine) => checkOnline(recorder.attach(engine))));
      // Set the exit code before writing, so that it holds when the reader of the output leaves early.
      const cutShort = records.some(({ outcome }) => outcome === 'cancelled');
      process.exitCode = cutShort || records.some(({ outcome }) => outcome === 'failed') ? EXIT.failed : EXIT.ok;
      await writeAll(records, output);
      if (!quiet) process.stderr.write(describeLinks(records, performance.now() - startedAt));
      return { cutShort };
    },
  );
  if (signal.aborted) process.exitCode = EXIT.interrupted;
}

async function writeAll(records: LinkRecord[], output: Output<LinkRecord>): Promise<void> {
  try {
    for (const record of records) await output.write(record);
    await output.close(({ text, warning, failed }) => {
      if (warning) tell(text);
      if (failed) process.exitCode = EXIT.failed;
    });
  } catch (thrown) {
    if (!(thrown instanceof ClosedPipeError)) throw thrown;
  }
}

/**
 * Runs `work` with the cache file as the engine's store, unless a cluster keeps the cache. A failed save only warns.
 */
async function withCache<T>(
  flags: LinksFlags,
  options: BatchOptions,
  work: (engine: Engine) => Promise<T>,
): Promise<T> {
  if (options.cache === undefined || flags.redis !== undefined) return withEngine(flags, options, work);
  const store = await (await import('@fanfetch/local')).FileStore.open(flags.cacheFile);
  const value = await withEngine(flags, options, work, { store });
  await store.save().catch((thrown) => tell(fileError('write', flags.cacheFile, thrown).message));
  return value;
}

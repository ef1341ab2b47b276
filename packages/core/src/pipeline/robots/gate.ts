import { UrlError } from '../../model/errors.ts';
import type { Step, StepInput } from '../../model/step.ts';
import type { Hop } from '../../model/task.ts';
import type { StageOptions } from '../../options/core-options.ts';
import { buildRequest } from '../request.ts';
import { REMEDY, type RobotsDirectory } from './directory.ts';
import type { RobotsRequest } from './download.ts';
import { MAX_ROBOTS_BYTES } from './parse.ts';

export type Verdict = { crawlDelayMs: number } | { waitMs: number };

/** Says whether robots.txt lets the requests of one step through. */
export class RobotsGate {
  readonly #directory: RobotsDirectory;
  readonly #input: StepInput;
  /** The origins whose file was not read to its end, in this step or an earlier one. */
  #cut: string[] | undefined;

  constructor(directory: RobotsDirectory, input: StepInput) {
    this.#directory = directory;
    this.#input = input;
    this.#cut = input.progress?.cutRobots;
  }

  /** Throws `robots` for a forbidden URL, and the network's own error when the origin cannot be reached. */
  async check(url: URL, request: RobotsRequest): Promise<Verdict> {
    const { options } = request;
    const agent = 'user-agent' in options.headers ? await this.#agentSentTo(url, options) : options.userAgent;
    const rules = await this.#directory.lookUp(url.origin, agent, request);
    if ('waitMs' in rules) return rules;
    if (!rules.allows(url)) {
      throw new UrlError('robots', `${url.origin}/robots.txt forbids ${url.pathname}; ${REMEDY}`);
    }
    if (rules.cut && !this.#cut?.includes(url.origin)) this.#cut = [...(this.#cut ?? []), url.origin];
    return { crawlDelayMs: rules.crawlDelayMs };
  }

  /** Warns in the step's result of each file that was cut. A step without a result keeps them for the next one. */
  annotate(step: Step): void {
    if (this.#cut === undefined) return;
    if (step.kind !== 'done') {
      step.progress.cutRobots = this.#cut;
      return;
    }
    const problem = `is longer than ${MAX_ROBOTS_BYTES / 1024} KiB, and any rules after that were not read`;
    const added = this.#cut.map((origin) => `${origin}/robots.txt ${problem}`);
    step.conclusion = { ...step.conclusion, warnings: [...new Set([...step.conclusion.warnings, ...added])] };
  }

  /** A User-Agent among the batch's headers goes only where the others do. Elsewhere `userAgent` is sent. */
  async #agentSentTo(url: URL, options: StageOptions): Promise<string> {
    const { task, progress } = this.#input;
    const from: Hop = progress?.hop ?? { url: task.url, trail: [], cookies: [], method: 'GET', spentMs: 0 };
    const hop = from.url === url.href ? from : { ...from, url: url.href, trail: [...from.trail, from.url] };
    return (await buildRequest(task, hop, url, options)).headers['user-agent'] ?? options.userAgent;
  }
}

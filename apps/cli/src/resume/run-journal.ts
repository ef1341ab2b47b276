import { existsSync, renameSync, rmSync, statSync } from 'node:fs';
import { type Engine, UsageError } from '@fanfetch/core';
import { type Download, fileError, type OutputClaim, plural } from '@fanfetch/formats';
import { ChangedInputError, Journal } from '@fanfetch/local';
import { tell } from '../exit.ts';
import { differences, type Fingerprint, fingerprintOf, type Work } from './fingerprint.ts';

interface Header extends Fingerprint {
  command: string;
  /** The number in the name of this run's partial output. No file had that name when the run began. */
  partial: number;
}

/** A sitemap or a feed as it was downloaded, with its body in base64. */
type KeptList = { url: string; body: string } | { problem: string };

export interface JournalPlan {
  command: string;
  /** The output, as the user named it. */
  file: string;
  claim: OutputClaim;
  work: Work;
  resume: boolean;
  quiet: boolean;
}

/** The journal of a command's output, from finding an earlier one to removing it. */
export class RunJournal {
  /** Whether an earlier run left a journal, and so perhaps temporary files. */
  readonly found: boolean;
  readonly #plan: JournalPlan;
  readonly #header: Header;
  readonly #resumed: boolean;
  /** Where the journal of an earlier run waits while this one starts over. */
  readonly #old: string;
  #journal: Journal<Header> | undefined;
  #movedAside = false;

  private constructor(plan: JournalPlan, header: Header, resumed?: Journal<Header>) {
    this.found = existsSync(plan.claim.journal);
    this.#plan = plan;
    this.#header = header;
    this.#journal = resumed;
    this.#resumed = resumed !== undefined;
    this.#old = `${plan.claim.journal}.old`;
  }

  /** Changes no file. Throws a `UsageError` if the run is to be resumed and cannot be. */
  static async find(plan: JournalPlan): Promise<RunJournal> {
    const { command, file, claim, work, resume } = plan;
    const opening = existsSync(claim.journal) ? Journal.open<Header>(claim.journal) : undefined;
    const earlier = await opening?.catch((thrown) => {
      if (!resume) return undefined;
      throw thrown instanceof UsageError ? refusal(file, thrown.message) : thrown;
    });
    if (earlier === undefined || !resume) {
      await earlier?.close({ durably: false });
      const partial = earlier?.header.partial ?? claim.freePartial();
      return new RunJournal(plan, { command, partial, ...(await fingerprintOf(work)) });
    }
    const { header } = earlier;
    const changes =
      header.command === command
        ? differences(header, await fingerprintOf(work, header.salt))
        : [`it was begun by fanfetch ${header.command}`];
    if (changes.length === 0) return new RunJournal(plan, header, earlier);
    await earlier.close({ durably: false });
    throw refusal(file, changes.join(', '));
  }

  get partial(): string {
    return this.#plan.claim.partial(this.#header.partial);
  }

  /** The inputs that the journal cannot vouch for until they have been read again. */
  get pipes(): string[] {
    return this.#header.inputs.filter(({ digest }) => digest === null).map(({ name }) => name);
  }

  /** Whether `discard` would lose nothing that was fetched. */
  get empty(): boolean {
    return !this.#journal?.results;
  }

  get resumed(): boolean {
    return this.#resumed;
  }

  /** Makes the journal, or says what the resumed one holds. Call it once the output is open. */
  async begin(): Promise<void> {
    const { file, claim, resume, quiet } = this.#plan;
    if (this.#journal) {
      const { results, damagedRecords } = this.#journal;
      if (!quiet) tell(`resuming ${file}, with ${plural(results, 'URL')} already done`);
      if (damagedRecords > 0) tell(`${claim.journal} has ${plural(damagedRecords, 'damaged record')}; fetching again`);
      return;
    }
    try {
      if (this.found && resume) rmSync(claim.journal);
      else if (this.found) this.#moveAside();
    } catch (thrown) {
      throw fileError('write', claim.journal, thrown);
    }
    this.#journal = await Journal.create(claim.journal, this.#header);
  }

  attach(engine: Engine): Engine {
    return this.#journal?.attach(engine) ?? engine;
  }

  /** Keeps each remote list, so that a resumed run has the same rows even if the site has changed. */
  keeping(download: Download): Download {
    return async (row, signal) => {
      const kept = this.#journal?.recall<KeptList>(row.url);
      if (kept) return 'problem' in kept ? kept : { url: kept.url, body: Buffer.from(kept.body, 'base64') };
      const list = await download(row, signal);
      if ('body' in list) this.#journal?.keep(row.url, { url: list.url, body: list.body.toString('base64') });
      // A download that was stopped becomes a failed row, which a resumed run will not have.
      else if (list.stopped) this.#journal?.freeze();
      else this.#journal?.keep(row.url, list);
      return list;
    };
  }

  /** Names the input in an error about its rows. */
  explain(thrown: unknown): unknown {
    if (!(thrown instanceof ChangedInputError)) return thrown;
    const name = this.pipes.length > 0 ? `the input (${this.pipes.join(', ')})` : 'the input';
    return refusal(this.#plan.file, `${name} ${thrown.message}`);
  }

  /** Leaves the journal for a later run. */
  async keep(): Promise<void> {
    await this.#journal?.close({ durably: true });
  }

  /** Removes all that this run and the earlier ones left beside the output, which is now whole. */
  async finish(): Promise<void> {
    await this.#journal?.close({ durably: false });
    const { claim } = this.#plan;
    // The journal goes last, since it is what tells a later run that the partial output is not the user's own file.
    const partial = this.found && !claim.isFolder ? [this.partial] : [];
    for (const path of [...partial, this.#old, claim.journal]) rmSync(path, { force: true });
  }

  /** Removes a journal that this run made, and puts back the one that it displaced. */
  async discard(): Promise<void> {
    if (this.#journal === undefined) return;
    await this.#journal.close({ durably: false });
    if (this.#movedAside) renameSync(this.#old, this.#plan.claim.journal);
    else rmSync(this.#plan.claim.journal, { force: true });
  }

  /** Keeps one earlier journal, the longest, in case --resume was left out by mistake. */
  #moveAside(): void {
    const { file, claim } = this.#plan;
    this.#movedAside = statSync(claim.journal).size >= (statSync(this.#old, { throwIfNoEntry: false })?.size ?? 0);
    if (this.#movedAside) renameSync(claim.journal, this.#old);
    else rmSync(claim.journal);
    tell(
      `starting ${file} over, though --resume would have gone on with an unfinished run. To go back to ` +
        `${this.#movedAside ? 'that run' : 'the run that got furthest'}, stop this one, ` +
        `rename ${this.#old} to ${claim.journal}, and add --resume`,
    );
  }
}

function refusal(file: string, cause: string): UsageError {
  return new UsageError(`cannot resume ${file}: ${cause}; to start over, leave out --resume`);
}

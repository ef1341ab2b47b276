// What `up` shows on a terminal in place of the services' JSON lines.
import { isRecord, type Logger, maskSecrets } from '@fanfetch/core';
import { type LabelledLine, labelled, paint, plural, printable, screenOf } from '@fanfetch/formats';
import { AS_FLAGS } from '@fanfetch/jobs';
import { LiveLines } from './live-lines.ts';

/** pino's numbers for its levels. */
const LEVEL = { warn: 40, error: 50 };

type Fields = Record<string, unknown>;

/**
 * Counts the services' lines about single URLs, and prints their other warnings and errors as plain sentences. A failed
 * URL is a warning too, but only the latest is shown, since thousands of them would bury the rest.
 */
export class LiveStatus {
  readonly #screen = new LiveLines();
  readonly #counts = { ok: 0, failed: 0, skipped: 0 };
  #lastFailure = '';
  #lastReport = '';

  /** Takes a line of a service's output. One that is no log record, such as a crash's stack, is passed on. */
  take(line: string, stream: 'stdout' | 'stderr'): void {
    const record = stream === 'stderr' ? parseRecord(line) : undefined;
    if (record === undefined) return void this.#screen.print(`${line}\n`, process[stream]);
    const { level, msg, time: _time, pid: _pid, hostname: _hostname, ...fields } = record;
    if (typeof fields.url === 'string' && Object.hasOwn(this.#counts, msg)) {
      this.#counts[msg as 'ok' | 'failed' | 'skipped']++;
      if (msg === 'failed') this.#lastFailure = `${describeValue(fields.error)}: ${fields.url}`;
    } else if (level >= LEVEL.warn) this.#report(level, fields, msg);
  }

  /** A logger that writes to `log`, and also shows its warnings and errors here. */
  tee(log: Logger): Logger {
    const shown = (level: keyof typeof LEVEL): Logger['warn'] => {
      return (fields, message) => {
        log[level](fields, message);
        this.#report(LEVEL[level], { ...fields }, message);
      };
    };
    return { debug: log.debug.bind(log), info: log.info.bind(log), warn: shown('warn'), error: shown('error') };
  }

  /** Redraws the status. `activity` says what the cluster is doing. */
  draw(activity: string, dashboardUrl: string): void {
    const { ok, failed, skipped } = this.#counts;
    const outcomes = `${ok} ok, ${failed} failed${skipped > 0 ? `, ${skipped} skipped` : ''}`;
    const lines: LabelledLine[] = [
      ['Now', activity],
      ['So far', `${plural(ok + failed + skipped, 'URL')}: ${outcomes}`],
      ['Failed', AS_FLAGS.text(this.#lastFailure)],
      ['See', dashboardUrl],
    ];
    // The wider label column is that of the text which `up` prints once ready.
    const text = labelled(lines.map(([label, value]) => [label.padEnd(10), value]));
    this.#screen.show(['', ...text.trimEnd().split('\n')]);
  }

  erase(): void {
    this.#screen.show([]);
  }

  #report(level: number, fields: Fields, message: string): void {
    const [word, tone] = level >= LEVEL.error ? (['error', 'red'] as const) : (['warning', 'yellow'] as const);
    const given = Object.entries(fields).filter(([, value]) => value !== undefined);
    const details = given.map(([name, value]) => `${name}: ${describeValue(value)}`).join(', ');
    const text = printable(maskSecrets(AS_FLAGS.text(details === '' ? message : `${message} (${details})`)));
    const label = paint(word, screenOf(process.stderr).colour ? tone : undefined);
    const line = `${new Date().toTimeString().slice(0, 8)} ${label}: ${text}\n`;
    // Every service reports a lost Redis in the same words and the same second, and once is enough.
    if (line !== this.#lastReport) this.#screen.print(line);
    this.#lastReport = line;
  }
}

function parseRecord(line: string): (Fields & { level: number; msg: string }) | undefined {
  try {
    const record = JSON.parse(line);
    return typeof record.level === 'number' && typeof record.msg === 'string' ? record : undefined;
  } catch {
    return undefined;
  }
}

function describeValue(value: unknown): string {
  if (isRecord(value) && typeof value.message === 'string') return value.message;
  return typeof value === 'string' ? value : JSON.stringify(value);
}

import { dirname, join, posix } from 'node:path';
import { unescape as percentDecode } from 'node:querystring';
import type { Page, Place } from './site.ts';
import { filesIn } from './site-files.ts';

const MAX_REDIRECTS = 10;
export const HAS_ORIGIN = /^(?:[a-z][a-z\d+.-]*:|\/\/)/i;

/** Joins the parts of an address. It starts with a slash, and ends with one if its last part does. */
export const addressOf = (...parts: string[]): string => posix.join('/', ...parts);

/** The path of a site's URL, such as `/project/`. */
export function basePathOf(url: string | undefined): string {
  return addressOf(percentDecode(URL.parse(url ?? '', 'https://site.invalid')?.pathname ?? ''), '/');
}

/** The files that a static host tries for an address. */
function outputsFor(address: string): string[] {
  return address.endsWith('/') ? [`${address}index.html`] : [address, `${address}.html`, `${address}/index.html`];
}

/** The addresses that a site has once it is built, and the source of each. */
export class SiteMap {
  /** Every file that is read by the site's rules, whether or not it is published. */
  readonly pages = new Map<string, Page>();
  /** The source files that are published. */
  readonly published = new Set<string>();
  /** The addresses of what is published, for suggestions. */
  readonly addresses: string[] = [];
  readonly #outputs = new Map<string, string | undefined>();
  readonly #folders = new Set<string>();
  readonly #redirects = new Map<string, string>();
  readonly #redirectRules: ((address: string) => string | undefined)[] = [];
  readonly #doubts: { covers(address: string): boolean; reason: string }[] = [];
  readonly #folder: string;
  readonly base: string;
  readonly #addsBase: boolean;

  /**
   * `folder` is where the source of an address would lie if no rule moved it. `addsBase` says that the generator puts
   * the base path before a link that starts with a slash.
   */
  constructor({ folder, base = '/', addsBase = false }: { folder: string; base?: string; addsBase?: boolean }) {
    this.#folder = folder;
    this.base = base;
    this.#addsBase = addsBase;
  }

  /** Adds a page. One that is not published, such as a draft, has its links checked but cannot be linked to. */
  addPage(page: Page, published = true): void {
    this.pages.set(page.file, page);
    if (published && page.address !== undefined) this.add(page.address, page.file);
  }

  /** Publishes a file at an address, or with no file, a page that the generator makes. */
  add(address: string, file?: string): void {
    const output = outputsFor(address)[0] as string;
    if (file !== undefined) this.published.add(file);
    if (!this.#outputs.has(output)) this.addresses.push(address);
    this.#outputs.set(output, this.#outputs.get(output) ?? file);
    for (let at = posix.dirname(output); !this.#folders.has(at); at = posix.dirname(at)) this.#folders.add(at);
  }

  /** Publishes the files of a folder as they are. */
  addStatic(folder: string, address = '/'): void {
    for (const path of filesIn(folder)) this.add(addressOf(address, path), join(folder, path));
  }

  /** Adds the HTML and Markdown of a theme's folder, which have no address of their own. */
  addTemplates(folder: string): void {
    for (const path of filesIn(folder)) {
      if (/\.(?:html|md)$/.test(path)) this.addPage({ file: join(folder, path), address: undefined });
    }
  }

  /** Adds a redirect to an address of the site, or to a URL. */
  redirect(from: string, to: string): void {
    this.#redirects.set(posix.extname(from) === '.html' ? from : addressOf(from, 'index.html'), to);
  }

  redirectBy(rule: (address: string) => string | undefined): void {
    this.#redirectRules.push(rule);
  }

  /** Notes addresses that the build may make, though no source shows them. A text covers itself and all below it. */
  doubt(range: string | ((address: string) => boolean), reason: string): void {
    const isBelow = (address: string): boolean => addressOf(address, '/').startsWith(addressOf(String(range), '/'));
    this.#doubts.push({ covers: typeof range === 'string' ? isBelow : range, reason });
  }

  /** Whether an address lies in a folder that no source is published in, as the pages of a generated section do. */
  isInNewFolder(address: string): boolean {
    return !this.#folders.has(posix.dirname(address));
  }

  /** Follows a link as a browser does from the built page. */
  follow(path: string, page: Page): Place {
    if (!path.startsWith('/') && page.address === undefined) {
      return { kind: 'unknown', target: path, reason: 'the link is relative to whichever page uses this file' };
    }
    const folder = addressOf(this.base, page.address ?? '').replace(/[^/]*$/, '');
    const whole = addressOf(path.startsWith('/') ? '' : folder, path.replace(/(?<=^|\/)\.\.?$/, '$&/'));
    const inside = `${whole}/`.startsWith(this.base) ? this.at(addressOf(whole.slice(this.base.length))) : undefined;
    if (inside?.kind === 'found' || this.base === '/') return inside as Place;
    const fromRoot = this.at(whole);
    if (this.#addsBase && path.startsWith('/')) return fromRoot.kind === 'found' ? fromRoot : (inside ?? fromRoot);
    if (inside) return inside;
    // A path outside the base may belong to another site of the host, unless it names something of this one.
    if (fromRoot.kind === 'found' && whole !== '/') return { kind: 'no-base', address: whole };
    const isOurs = !path.startsWith('/') || whole.endsWith('.md') || this.#folders.has(`/${whole.split('/')[1]}`);
    if (isOurs && fromRoot.kind === 'no-address') return fromRoot;
    return { kind: 'unknown', target: whole, reason: `the path lies outside the site's base path, ${this.base}` };
  }

  /** Whether something is published at an address, without a redirect. */
  has(address: string): boolean {
    return outputsFor(address).some((output) => this.#outputs.has(output));
  }

  /** Notes the addresses that fit a pattern, in which `*` stands for text within one part that the build computes. */
  doubtLike(pattern: string, reason: string): void {
    const parts = pattern
      .replace(/(?:\.html|\/)$/, '')
      .split('*')
      .map((part) => part.replace(/[^\w/]/g, '\\$&'));
    const expression = new RegExp(`^${parts.join('[^/]*')}(?:\\.html|/)?$`);
    this.doubt((address) => expression.test(address), reason);
  }

  /** Notes that a script moves pages, so that a missing address may be that of a page with the same name. */
  doubtMoves(reason: string): void {
    const nameOf = (address: string): string => posix.basename(address, '.html');
    const names = new Set(this.addresses.map(nameOf));
    this.doubt((address) => names.has(nameOf(address)), reason);
  }

  /** What the site has at an address. */
  at(address: string, redirects = 0): Place {
    const outputs = outputsFor(address);
    const output = outputs.find((each) => this.#outputs.has(each));
    if (output !== undefined) return { kind: 'found', file: this.#outputs.get(output) };
    const [to] = [
      ...outputs.flatMap((each) => this.#redirects.get(each) ?? []),
      ...this.#redirectRules.flatMap((rule) => rule(address) ?? []),
    ];
    if (to !== undefined && redirects < MAX_REDIRECTS) {
      if (HAS_ORIGIN.test(to)) return { kind: 'found', ignoresFragment: true };
      const end = this.at(percentDecode(to.replace(/[?#].*/, '')), redirects + 1);
      return end.kind === 'found' && to.includes('#') ? { ...end, ignoresFragment: true } : end;
    }
    const reason = this.#doubts.find(({ covers }) => covers(address))?.reason;
    if (reason !== undefined) return { kind: 'unknown', target: address, reason };
    return { kind: 'no-address', address, file: join(this.#folder, address) };
  }

  /** The first of some source files that is published. */
  source(...files: string[]): Place | undefined {
    const file = files.find((each) => this.published.has(each));
    return file === undefined ? undefined : { kind: 'found', file };
  }

  /**
   * Follows a link that was meant as a file's path but names no published file. A miss is reported by that file's name.
   */
  followFile(path: string, page: Page, file = join(dirname(page.file), path)): Place {
    const place = this.follow(path, page);
    return place.kind === 'no-address' ? { kind: 'no-file', file } : place;
  }
}

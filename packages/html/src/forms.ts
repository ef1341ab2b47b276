// Reads what a session needs of a page: its forms, the texts of its links, and its error message. It builds no tree, so
// it takes linear time, and a control belongs to the last form that was opened, as in a browser.

import {
  type Form,
  type FormControl,
  type FormReader,
  firstHeader,
  type PageOutline,
  resolveUrl,
} from '@fanfetch/core';
import { decodeHTML } from 'entities/decode';
import { baseUrlOf } from './base-url.ts';
import { decodeDocument } from './charset/decode.ts';
import { encodingOfContentType } from './charset/labels.ts';
import { type LinkEncoder, loadLinkEncoder } from './charset/link-encoder.ts';
import { originalSniffer } from './html-body.ts';
import { refreshTarget } from './meta-refresh.ts';
import { type StartTag, tokenize } from './tokenize.ts';

type Attributes = Record<string, string | undefined>;

const RAW_TEXT = new Set('script style xmp iframe noembed noframes plaintext'.split(' '));
const VOID = new Set('area base br col embed hr img input link meta source track wbr'.split(' '));
const ALERT_CLASS = /(?:^|[\s_-])(?:error|errors|errornote|errorlist|danger|invalid)(?:$|[\s_-])/i;
const MAX_ALERT_LENGTH = 200;
const MAX_LABELS = 4;
/** The printable characters that `application/x-www-form-urlencoded` escapes. */
const ESCAPED = ' !"#$%&\'()+,/:;<=>?@[\\]^`{|}~';

export const formReader: FormReader = {
  async outline(page, body) {
    const document = await decodeDocument(body, firstHeader(page.headers, 'content-type'));
    const original = originalSniffer(page);
    original?.write(body);
    const encoding = original?.encoding() ?? document.encoding;
    const outliner = new Outliner();
    tokenize(document.text, outliner);
    return outliner.finish(page.url, encoding, await loadLinkEncoder(encoding));
  },

  async encode(text, encoding) {
    if (encoding.startsWith('utf-')) return new URLSearchParams({ '': text }).toString().slice(1);
    // Importing `encoding.js` adds the encodings of more than one byte.
    const [{ percentEncodeAfterEncoding }] = await Promise.all([
      import('@exodus/bytes/whatwg.js'),
      import('@exodus/bytes/encoding.js'),
    ]);
    return percentEncodeAfterEncoding(encoding, text, ESCAPED, true);
  },
};

/** An element whose text is being gathered, up to the end tag of that name. */
interface Gathering {
  text: string;
  end(text: string): void;
}

class Outliner {
  readonly #forms: Attributes[] = [];
  /** A control's owner is the form that was open, or the id in its `form` attribute. */
  readonly #controls: { owner: Attributes | string | undefined; control: FormControl }[] = [];
  readonly #links: PageOutline['links'] = [];
  readonly #gathering = new Map<string, Gathering>();
  /** For each open `<fieldset>`, whether it or one around it is disabled. */
  readonly #fieldsets: boolean[] = [];
  #form: Attributes | undefined;
  #select: { control: FormControl; multiple: boolean } | undefined;
  #templates = 0;
  #base: string | undefined;
  #refresh: string | undefined;
  #noscript = false;
  #alert: string | undefined;
  #inAlert = false;

  inForeignContent(): boolean {
    return false;
  }

  startTag(tag: StartTag): 'raw' | 'escapable' | undefined {
    const { name } = tag;
    if (name === 'template') this.#templates++;
    if (this.#templates === 0) this.#open(name, Object.fromEntries(tag.attributes.map((one) => [one.name, one.value])));
    if (RAW_TEXT.has(name)) return 'raw';
    return name === 'textarea' || (name === 'title' && !tag.selfClosing) ? 'escapable' : undefined;
  }

  endTag(name: string): void {
    if (this.#templates > 0) {
      if (name === 'template') this.#templates--;
      return;
    }
    if (name === 'form') this.#form = undefined;
    else if (name === 'fieldset') this.#fieldsets.pop();
    else if (name === 'noscript') this.#noscript = false;
    else if (name === 'select') {
      this.#close('option');
      this.#select = undefined;
    }
    this.#close(name);
  }

  text(text: string, kind: string): void {
    if (kind === 'raw' || this.#templates > 0) return;
    for (const gathering of this.#gathering.values()) gathering.text += text;
  }

  finish(pageUrl: string, encoding: string, encode: LinkEncoder): PageOutline {
    for (const name of [...this.#gathering.keys()]) this.#close(name);
    const base = baseUrlOf(this.#base, pageUrl);
    const actionOf = (action = ''): string =>
      action.trim() === '' ? pageUrl : (resolveUrl(encode(action), base).url?.href ?? action);
    const byId = new Map(this.#forms.toReversed().map((attributes) => [attributes.id, attributes]));
    const forms = new Map<Attributes | undefined, Form>();
    for (const attributes of this.#forms) {
      const { action, method = '', enctype = '', 'accept-charset': labels = '' } = attributes;
      const accepted = labels.split(/[\s,]+/, 8).map((label) => encodingOfContentType(`text/html; charset=${label}`));
      const target = { action: actionOf(action), method: method.toLowerCase(), enctype: enctype.toLowerCase() };
      forms.set(attributes, { ...target, encoding: accepted.find(Boolean) ?? encoding, controls: [] });
    }
    for (const { owner, control } of this.#controls) {
      if (control.overrides?.action !== undefined) control.overrides.action = actionOf(control.overrides.action);
      forms.get(typeof owner === 'string' ? byId.get(owner) : owner)?.controls.push(control);
    }
    const links = this.#links.flatMap(({ url, labels }) => {
      const href = url.startsWith('#') ? undefined : resolveUrl(encode(url), base).url?.href;
      return href === undefined ? [] : [{ url: href, labels }];
    });
    const refresh = this.#refresh && refreshTarget(this.#refresh, base, pageUrl, encode);
    return { forms: [...forms.values()], links, refresh: refresh || undefined, alert: this.#alert };
  }

  #open(name: string, attributes: Attributes): void {
    const { href, title, alt, 'aria-label': label } = attributes;
    if (name === 'form' && this.#form === undefined) {
      this.#form = attributes;
      this.#forms.push(attributes);
    } else if (name === 'a' && href !== undefined) {
      const labels: string[] = [];
      this.#gather(name, (text) => labels.push(collapsed(text)));
      this.#links.push({ url: href.trim(), labels });
    } else if (name === 'base') this.#base ??= href?.trim();
    else if (name === 'noscript') this.#noscript = true;
    else if (name === 'meta' && attributes['http-equiv']?.toLowerCase() === 'refresh' && !this.#noscript) {
      this.#refresh ??= attributes.content;
    } else if (name === 'fieldset') this.#fieldsets.push('disabled' in attributes || this.#fieldsets.at(-1) === true);
    else if (name === 'option') this.#addOption(attributes);
    else if (/^(?:input|button|select|textarea)$/.test(name)) this.#addControl(name, attributes);
    else this.#lookForAlert(name, attributes);

    const labels = this.#gathering.has('a') ? this.#links.at(-1)?.labels : undefined;
    for (const text of [title, alt, label]) if (text && labels && labels.length < MAX_LABELS) labels.push(text);
  }

  #addControl(element: string, attributes: Attributes): void {
    const { name = '', value, form } = attributes;
    const given = attributes.type?.toLowerCase();
    const type = element === 'input' ? given || 'text' : element === 'button' ? given || 'submit' : element;
    if ('disabled' in attributes || this.#fieldsets.at(-1) || type === 'button' || type === 'reset') return;
    const control: FormControl = { type, name, values: [value ?? ''], label: attributes.autocomplete ?? '' };
    this.#controls.push({ owner: form ?? this.#form, control });
    if (type === 'checkbox' || type === 'radio') control.values = 'checked' in attributes ? [value ?? 'on'] : [];
    else if (type === 'textarea') this.#gather(element, (text) => control.values.fill(text.replace(/^\r?\n/, '')));
    else if (type === 'select') {
      control.values = [];
      this.#select = { control, multiple: 'multiple' in attributes };
    } else if (type === 'submit' || type === 'image') {
      const { formaction: action, formmethod: method, formenctype: enctype } = attributes;
      const overrides = Object.entries({ action, method: method?.toLowerCase(), enctype: enctype?.toLowerCase() });
      control.overrides = Object.fromEntries(overrides.filter(([, override]) => override !== undefined));
      control.label = value ?? attributes.alt ?? '';
      if (element === 'button') this.#gather(element, (text) => Object.assign(control, { label: collapsed(text) }));
    }
  }

  /** A list that takes one value sends its last selected option, or else its first. */
  #addOption(attributes: Attributes): void {
    const select = this.#select;
    this.#gather('option', (text) => {
      if (select === undefined || 'disabled' in attributes) return;
      const { control, multiple } = select;
      const value = attributes.value ?? collapsed(text);
      if (multiple && 'selected' in attributes) control.values.push(value);
      else if (!multiple && ('selected' in attributes || control.values.length === 0)) control.values = [value];
    });
  }

  #lookForAlert(name: string, { role, id = '', class: classes = '', hidden }: Attributes): void {
    if (this.#alert !== undefined || this.#inAlert || VOID.has(name) || hidden !== undefined) return;
    if (role !== 'alert' && !ALERT_CLASS.test(`${id} ${classes}`)) return;
    this.#inAlert = true;
    this.#gather(name, (text) => {
      const message = collapsed(text);
      // A long text is left out and not cut, since a cut could leave half a password, which masking would miss.
      if (message !== '' && message.length <= MAX_ALERT_LENGTH) this.#alert = message;
      this.#inAlert = false;
    });
  }

  #gather(name: string, end: Gathering['end']): void {
    this.#close(name);
    this.#gathering.set(name, { text: '', end });
  }

  #close(name: string): void {
    const gathering = this.#gathering.get(name);
    this.#gathering.delete(name);
    gathering?.end(decodeHTML(gathering.text));
  }
}

function collapsed(text: string): string {
  return text.replace(/\s+/g, ' ').trim();
}

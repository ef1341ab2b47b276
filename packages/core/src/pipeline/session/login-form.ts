// Chooses a page's login form, fills it in, and knows it again on other pages.

import { randomUUID } from 'node:crypto';
import { mention, UrlError } from '../../model/errors.ts';
import { resolveUrl } from '../../model/url.ts';
import type { Form, FormControl, FormReader } from '../../ports/session.ts';

export type Fields = Record<string, string>;

/** What is kept of the login form. It holds no value. */
export interface FormMarks {
  /** The `pageKey` of the page that had it. */
  page: string;
  /** Without its query. */
  action: string;
  /** The names of the fields that a person types into, and of the passwords among them. */
  typed: string[];
  passwords: string[];
  button: string;
}

export interface Submission {
  url: URL;
  /** Given for a POST. */
  body?: { type: string; bytes: Buffer } | undefined;
}

const NOT_TYPED = /^(?:hidden|submit|image|checkbox|radio|select|file)$/;
const LOGS_IN = /log[ _-]?(?:in|on)|sign[ _-]?(?:in|on)|anmeld|connexion|connecter|iniciar|entrar|accedi|войти/i;
const LOGIN_ADDRESS = new RegExp(`(?<![a-z])(?:${LOGS_IN.source}|auth(?!or)|sso|sessions?/new)`, 'i');
const DOES_OTHER = /regist|sign[ _-]?up|create|join|forgot|reset|cancel|inscri/i;
/** Parameters that say where to go after the login. */
const RETURN_PARAMETER = /next|return|redir|continue|dest|back|goto|from|target|ref/i;
const MAX_LISTED_FORMS = 5;

/** The same for all addresses of a login page, wherever they lead afterwards. */
export function pageKey(address: string): string {
  const url = new URL(address);
  const own = [...url.searchParams].filter(([name, value]) => !RETURN_PARAMETER.test(name) && !value.includes('/'));
  return `${withoutQuery(address)}?${new URLSearchParams(own.sort())}`;
}

/** Whether an address reads like that of a login page. */
export function isLoginAddress(address: string): boolean {
  const { hostname, pathname } = new URL(address);
  const query = pageKey(address).split('?')[1];
  return LOGIN_ADDRESS.test(`${hostname}${pathname}?${query}`.replace(/([a-z])([A-Z])/g, '$1 $2'));
}

/** Whether a form asks for one password that exists already. */
export function asksForPassword({ controls }: Form): boolean {
  const passwords = controls.filter(({ type }) => type === 'password');
  return passwords.length === 1 && passwords[0]?.label !== 'new-password';
}

/** An address as messages show it. Its query may hold a token, or the values of a form. */
export function withoutQuery(address: string): string {
  const { url } = resolveUrl(address);
  return url === undefined ? address.slice(0, 100) : url.origin + url.pathname.replace(/;.*/, '');
}

/** The form that has all the fields, if there is one. Throws when different forms fit equally well. */
export function chooseForm(forms: Form[], fields: Fields): Form | undefined {
  const ranked = forms
    .filter((form) => Object.keys(fields).every((field) => form.controls.some(({ name }) => name === field)))
    .map((form) => ({ form, misfit: misfitOf(form, fields) }))
    .sort((a, b) => a.misfit - b.misfit);
  const [best] = ranked;
  const rival = ranked.find(({ form, misfit }) => misfit === best?.misfit && form.action !== best.form.action);
  if (best === undefined || rival === undefined) return best?.form;
  const actions = `${withoutQuery(best.form.action)} and ${withoutQuery(rival.form.action)}`;
  throw loginError(`the forms for ${actions} fit equally; add a ${mention('loginField')} that only one has`);
}

/** Says why `chooseForm` found none. */
export function describeForms(forms: Form[], fields: Fields): string {
  const lists = forms
    .map(({ controls }) => [...new Set(controls.filter(({ type }) => !/^(?:hidden|submit)$/.test(type)).map(nameOf))])
    .map((names) => names.filter(Boolean).join(', '))
    .filter(Boolean);
  if (lists.length === 0) return `has no form; if a script logs in there, use ${mention('cookieFile')}`;
  const shown = lists.slice(0, MAX_LISTED_FORMS).map((list) => `(${list.slice(0, 100)})`);
  return `has no form with the fields ${Object.keys(fields).join(', ')}; its forms have ${shown.join(' and ')}`;
}

/** How unlike a login with these values a form is. A form for signing up often has the same fields, and more. */
function misfitOf(form: Form, fields: Fields): number {
  const typed = form.controls.filter(isTyped);
  const empty = typed.filter(({ name, values }) => !Object.hasOwn(fields, name) && !values[0]);
  const contradicted = Object.entries(fields).filter(([field, value]) => {
    const named = form.controls.filter(({ name }) => name === field);
    return named.every(({ type, values }) => /^(?:hidden|submit)$/.test(type) && !values.includes(value));
  });
  const path = form.action.replace(/^\w+:\/\/[^/]*/, '');
  const hidden = form.controls.filter(
    ({ type, values }) => type === 'hidden' && /^[a-z_-]{1,20}$/i.test(values[0] ?? ''),
  );
  const words = [path, buttonOf(form, fields)?.label, ...hidden.map(({ values }) => values[0])].join(' ');
  const newPassword = typed.some(({ label }) => label === 'new-password');
  const hints = Number(newPassword) + Number(DOES_OTHER.test(words)) - Number(LOGS_IN.test(words));
  return 100 * contradicted.length + 10 * empty.filter(isPassword).length + 3 * hints + empty.length;
}

/** The button that the fields name, else the first that says "log in", else the one that Enter would press. */
function buttonOf({ controls }: Form, fields: Fields): FormControl | undefined {
  const buttons = controls.filter(isButton);
  const named = buttons.filter(({ name }) => Object.hasOwn(fields, name));
  const plain = buttons.filter(({ label }) => !DOES_OTHER.test(label));
  return (
    named.find(({ name, values }) => values[0] === fields[name]) ??
    named[0] ??
    plain.find(({ label }) => LOGS_IN.test(label) && !/\b(?:with|using|via)\b/i.test(label)) ??
    plain[0] ??
    buttons[0]
  );
}

/** The request that a browser would make for the form, with `fields` typed in. */
export async function fillIn(form: Form, fields: Fields, { encode }: FormReader): Promise<Submission> {
  const button = buttonOf(form, fields);
  const { action, method, enctype } = { ...form, ...button?.overrides };
  const { url } = resolveUrl(action);
  if (url === undefined) throw loginError(`a script sends the form; use ${mention('cookieFile')}`);
  const escaped = (text: string): Promise<string> => encode(text.replace(/\r\n?|\n/g, '\r\n'), form.encoding);
  const entries = await Promise.all(entriesOf(form, button, fields).map((entry) => Promise.all(entry.map(escaped))));
  const query = entries.map((entry) => entry.join('=')).join('&');
  if (method !== 'post') return { url: Object.assign(url, { search: query }) };

  const raw = entries.map((entry) => entry.map(bytesOf));
  const post = (type: string, text: string): Submission => ({
    url,
    body: { type, bytes: Buffer.from(text, 'latin1') },
  });
  if (enctype === 'text/plain') return post(enctype, raw.map((entry) => `${entry.join('=')}\r\n`).join(''));
  if (enctype !== 'multipart/form-data') return post('application/x-www-form-urlencoded', query);
  const boundary = `----fanfetch${randomUUID()}`;
  const parts = raw.map(([name = '', value]) => {
    const quoted = name.replace(/["\r\n]/g, encodeURIComponent);
    return `--${boundary}\r\nContent-Disposition: form-data; name="${quoted}"\r\n\r\n${value}\r\n`;
  });
  return post(`${enctype}; boundary=${boundary}`, `${parts.join('')}--${boundary}--\r\n`);
}

function entriesOf({ controls, encoding }: Form, button: FormControl | undefined, fields: Fields): string[][] {
  // Where controls share a name, the value goes to one that is not hidden: a hidden one is a fallback, or a decoy.
  const takerOf = (field: string): FormControl | undefined => {
    const named = controls.filter((each) => each.name === field && (!isButton(each) || each === button));
    return named.find(({ type }) => type !== 'hidden') ?? named[0];
  };
  return controls.flatMap((control) => {
    const { type, name, values } = control;
    if (isButton(control) && control !== button) return [];
    if (type === 'image') return ['x', 'y'].map((axis) => [name === '' ? axis : `${name}.${axis}`, '0']);
    if (name === '') return [];
    if (Object.hasOwn(fields, name)) return takerOf(name) === control ? [[name, fields[name] ?? '']] : [];
    if (type === 'hidden' && name.toLowerCase() === '_charset_') return [[name, encoding.toUpperCase()]];
    return values.map((value) => [name, value]);
  });
}

/** The bytes of a URL-encoded text, as Latin-1. */
function bytesOf(encoded: string): string {
  return encoded.replaceAll('+', ' ').replace(/%(..)/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
}

export function marksOf(form: Form, pageUrl: string, fields: Fields): FormMarks {
  const namesOf = (test: (control: FormControl) => boolean): string[] => form.controls.filter(test).map(nameOf).sort();
  return {
    page: pageKey(pageUrl),
    action: withoutQuery(form.action),
    typed: namesOf(isTyped),
    passwords: namesOf(isPassword),
    button: buttonOf(form, fields)?.label ?? '',
  };
}

/**
 * Whether a page has the login form. A password field is not enough, since forms that change a password or add a user
 * have one too. `justSent`: the page is the answer to the form, which may come back with further fields, as a captcha.
 */
export function hasLoginForm(known: FormMarks, forms: Form[], url: string, fields: Fields, justSent = false): boolean {
  return forms.some((form) => {
    const { page, action, typed, passwords, button } = marksOf(form, url, fields);
    const filled = known.typed.filter((name) => Object.hasOwn(fields, name));
    const names = form.controls.map(nameOf);
    if (String(passwords) !== String(known.passwords) || !filled.every((name) => names.includes(name))) return false;
    const sameAction = action === known.action;
    if (filled.length === 0) return sameAction && button === known.button;
    if (page === known.page || (justSent && sameAction)) return true;
    if (!typed.every((name) => known.typed.includes(name))) return false;
    return sameAction || (typed.length === known.typed.length && button === known.button);
  });
}

/** A failure that another try would meet too. */
export function loginError(problem: string): UrlError {
  return new UrlError('login_failed', problem);
}

function isTyped({ type, name }: FormControl): boolean {
  return name !== '' && !NOT_TYPED.test(type);
}

function isPassword({ type, name }: FormControl): boolean {
  return name !== '' && type === 'password';
}

function isButton({ type }: FormControl): boolean {
  return type === 'submit' || type === 'image';
}

function nameOf({ name }: FormControl): string {
  return name;
}

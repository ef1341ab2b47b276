// Tells the links that would end a session, by their address or by their text.

import { unescape as percentDecode } from 'node:querystring';
import type { PageOutline } from '../../ports/session.ts';

/** As `fold` leaves them. */
const IN_ADDRESS = [
  'log ?(?:out|off)|sign ?(?:out|off)|log me out|end ?session|session (?:end|destroy)|deauth',
  'abmelden|abmeldung|ausloggen|(?:se )?deconnecter|deconnexion|cerrar (?:la )?sesion|desconectar(?:se)?|salir|sair',
  '(?:terminar|encerrar) (?:a )?sessao|esci|disconnetti(?:ti)?|uitloggen|afmelden|wyloguj(?: sie)?|odhlasit(?: se| sa)?',
  'logga ut|logg ut|log ud|kirjaudu ulos|kijelentkezes|deconectare|odjava|c[ıi]k[ıi]s(?: yap)?|oturumu kapat|keluar',
].join('|');
const IN_TEXT_ONLY = [
  'disconnect|exit|đang xuat|αποσυνδεση|выити|выход|виити|вихід|изход|התנתק(?:ות)?|تسجيل الخروج|خروج',
  'ログアウト|サインアウト|退出(?:登录|登錄)?|登出|注销|註銷|로그아웃|ออกจากระบบ|लॉग आउट',
].join('|');
/** Words that may stand beside those in one part of an address, as in `Special:UserLogout` or `do_logout.php`. */
const FILLER =
  '(?:do|my|wp|cas|sso|saml|oidc|special|users?|members?|customers?|admin|account|auth|session|action|submit|button|btn|' +
  'link|confirm|all|now|page|php|aspx?|ashx|jsp|cfm|cgi|pl|html?|\\d+)';

const ADDRESS_PART = new RegExp(`^(?:${FILLER} ?){0,3}(?:${IN_ADDRESS})(?: ?${FILLER}){0,3}$`);
const TEXT = new RegExp(
  `^(?:click here to )?(?:${IN_ADDRESS}|${foldMarks(IN_TEXT_ONLY)})(?: now| here| everywhere| (?:of|from|as)(?: \\S+){1,3})?$`,
);
const SEARCH_PARAMETER = /^(?:q|s|query|search|tag|keywords?)$/i;
const MAX_LENGTH = 100;

export function isLogoutAddress(address: string): boolean {
  const { pathname, hash } = new URL(address);
  return saysLogout(percentDecode(pathname)) || saysLogout(hash) || logoutParameter(address) !== undefined;
}

/** Such as `do=logout`. A value may also be a route, as in `route=account/logout`. */
export function logoutParameter(address: string): string | undefined {
  for (const [name, value] of new URL(address).searchParams) {
    if (saysLogout(name)) return name;
    if (!SEARCH_PARAMETER.test(name) && saysLogout(value)) return `${name}=${value}`;
  }
  return undefined;
}

function saysLogout(path: string): boolean {
  return path.split(/[/;]/).some((part) => part.length <= MAX_LENGTH && ADDRESS_PART.test(fold(part)));
}

/** `names` are what the user is called, which a link may add, as in "Log out ann". */
export function isLogoutText(text: string, names: string[]): boolean {
  if (text.length > MAX_LENGTH) return false;
  const bare = names.reduce((rest, name) => (name === '' ? rest : rest.replace(name, ' ')), text);
  return [text, text.replace(/\(.*\)|\[.*\]/, ''), bare].some((one) => TEXT.test(fold(one)));
}

/**
 * Tells whether a found URL is one of the page's links whose text says that they log out. The URL may have lost
 * parameters, as to `stripParam`, so some of a link's are enough, unless the page has that very URL under another text.
 */
export function logoutByText(links: PageOutline['links'], names: string[]): (address: string) => boolean {
  const saysSo = (label: string): boolean => isLogoutText(label, names);
  const logouts = links
    // With a logout in its query, a link's other parameters name an ordinary page, as in `?id=start&do=logout`.
    .filter(({ url, labels }) => labels.some(saysSo) && logoutParameter(url) === undefined)
    .map(({ url }) => new URL(url));
  if (logouts.length === 0) return () => false;

  const withoutHash = (url: string): string => url.replace(/#.*/, '');
  const others = new Set(links.filter(({ labels }) => labels.some(Boolean)).map(({ url }) => withoutHash(url)));
  for (const { href } of logouts) others.delete(withoutHash(href));
  return (address) => {
    const url = new URL(address);
    if (others.has(url.origin + url.pathname + url.search)) return false;
    return logouts.some(
      ({ origin, pathname, searchParams }) =>
        origin === url.origin &&
        pathname === url.pathname &&
        [...url.searchParams].every(([name, value]) => searchParams.has(name, value)) &&
        (url.search !== '' || searchParams.size === 0),
    );
  };
}

/** Lower-case words without accents, with one space between them. */
function fold(text: string): string {
  return foldMarks(text.replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2').toLowerCase())
    .replace(/[^\p{L}\p{M}\p{N}]+/gu, ' ')
    .trim();
}

function foldMarks(text: string): string {
  return text.normalize('NFKD').replace(/[\u0300-\u036f]/g, '');
}

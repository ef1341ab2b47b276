// The names under which a URL can be kept in a folder. Libraries such as filenamify make one name safe; they do not
// map a whole URL to a path, or keep two URLs apart.

import { createHash } from 'node:crypto';
import { domainToUnicode } from 'node:url';

/** File systems allow 255 bytes in a name. The rest is room for a digest, an extension and decomposed accents. */
const MAX_SEGMENT_BYTES = 120;
const MAX_HOST_BYTES = 70;
/** In UTF-16 units. Windows allows 260 in a path, which includes the user's own folder. */
const MAX_PATH_LENGTH = 200;
/** The digests that tell URLs apart, in hex digits. The long one serves when another URL has the short one's name. */
const DIGEST_LENGTHS = [8, 32];

/** Matches control and invisible characters, white space other than a plain space, and what Windows forbids. */
const UNSAFE = /[\p{C}<>:"/\\|?*]|[^\S ]/gu;
/** Matches a leading dot, which hides a file, and the dots and spaces that Windows drops. */
const UNSAFE_ENDS = /^[. ]|[. ]$/g;
/** Windows opens a device for these names, whatever extension follows. */
const DEVICE = /^(?:con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[\d¹²³]) *(?:\.|$)/i;
/** Matches a file's extension. It needs a letter, so that a version such as `v1.2` has none. */
const EXTENSION = /(?<=.)(?:\.tar)?\.(?=\d*[a-z])[a-z\d]{1,16}$/i;
/** The digest in a saved file's name, in hex digits. It has no longer one to fall back on, so it has 64 bits. */
const FILE_DIGEST_LENGTH = 16;
const FILE_DIGEST = new RegExp(`~[\\da-f]{${FILE_DIGEST_LENGTH}}$`, 'i');
/** Matches what could be taken for a digest, or for one of the short names that Windows gives, such as `longna~1`. */
const ALIAS = /~(?:\d|[\da-f]{16})/;
const ESCAPES = /(?:%[\da-f]{2})+/gi;

/**
 * The relative paths that a URL may take, best first, with `/` between segments and without an extension. They depend
 * on the URL alone. The first may suit other URLs too, as `/a` and `/a.html` both give `host/a`; the others end in a
 * digest of the URL. A URL that its path cannot spell out, such as one with a query, has only those with a digest.
 *
 * `extensions` matches the endings that the caller's files get. One is dropped from the file's name, and a folder that
 * ends in one gets a `_`, so that no folder can have the name of a file.
 */
export function namesOf(url: URL, extensions: RegExp): string[] {
  const { name, exact } = spell(url, hostFolder(url), extensions, (folder) => extensions.test(folder));
  const distinct = DIGEST_LENGTHS.map((length) => `${name}~${digestOf(url, length)}`);
  return exact ? [name, ...distinct] : distinct;
}

/**
 * The relative path of the file that keeps a URL's body. It depends on the URL alone, and no other URL has it as its
 * file or as a folder, whatever a file system makes of letter case. So no process needs to know what others have saved.
 *
 * The path is plain, as in `example.com/img/logo.png`, if it has an extension, is in lower case and gives the URL back.
 * Any other has a digest of the URL before its extension. For a POST that digest covers `bodyId` too.
 */
export function filePathOf(url: URL, bodyId?: string): string {
  // Plain HTTP always shows its port, which keeps it apart from HTTPS.
  const port = url.port || (url.protocol === 'http:' ? '80' : '');
  const host = hostFolder({ hostname: url.hostname, port });
  const { name, extension } = spell(url, host, EXTENSION, looksLikeSavedFile);
  const path = name + extension;
  const plain = extension !== '' && !ALIAS.test(path) && path === lowerCaseOf(path) && urlOf(path) === url.href;
  if (plain && bodyId === undefined) return path;
  return `${name}~${digestOf(url, FILE_DIGEST_LENGTH, bodyId)}${extension}`;
}

function looksLikeSavedFile(folder: string): boolean {
  const folded = foldName(folder);
  return EXTENSION.test(folded) || FILE_DIGEST.test(folded);
}

/** The one URL that may have a plain path. */
function urlOf(path: string): string | undefined {
  const address = path.replace(/^([^/]*)_(\d+)\//, '$1:$2/');
  return URL.parse(`${address === path ? 'https' : 'http'}://${address}`)?.href;
}

/** The one spelling in lower case among the names that fold alike. */
function lowerCaseOf(name: string): string {
  return foldName(name).toLowerCase().normalize('NFC');
}

/** A password is left out, so that a name tells nothing of it and stays the same when it changes. */
function digestOf(url: URL, length: number, bodyId?: string): string {
  const { href } = url.password === '' ? url : Object.assign(new URL(url), { password: '' });
  return createHash('sha256')
    .update(bodyId === undefined ? href : `${href} ${bodyId}`)
    .digest('hex')
    .slice(0, length);
}

/** Spells a URL as a safe path below `host`, with its extension apart. It is `exact` if nothing had to be changed. */
function spell(
  url: URL,
  host: string,
  extensions: RegExp,
  looksLikeFile: (folder: string) => boolean,
): { name: string; extension: string; exact: boolean } {
  const segments = url.pathname.split('/').slice(1).map(decode);
  const last = segments.pop() ?? '';
  const bare = last.replace(extensions, '');
  const stem = bare || 'index';
  const query = url.search + url.hash;
  const wanted = query === '' ? stem : `${stem}_${decode(query.slice(1))}`;
  const file = safeSegment(wanted, MAX_SEGMENT_BYTES);
  let exact = query === '' && file === wanted;

  let path = host;
  for (const segment of segments) {
    const safe = safeSegment(segment, MAX_SEGMENT_BYTES);
    const folder = looksLikeFile(safe) ? `${safe}_` : safe;
    const fits = `${path}/${folder}/${file}`.length <= MAX_PATH_LENGTH;
    exact &&= fits && safe === segment;
    if (!fits) break;
    path += `/${folder}`;
  }
  return { name: `${path}/${file}`, extension: last.slice(bare.length), exact };
}

/** The same for any two names that a file system may take for one, by letter case or by Unicode normalisation. */
export function foldName(name: string): string {
  // Lower case comes first because "ẞ" has no other way to "SS".
  return name.normalize('NFD').toLowerCase().toUpperCase().normalize('NFD');
}

function hostFolder({ hostname, port }: Pick<URL, 'hostname' | 'port'>): string {
  const host = safeSegment((domainToUnicode(hostname) || hostname).replace(/\.$/, ''), MAX_HOST_BYTES);
  return port === '' ? host : `${host}_${port}`;
}

/** Decodes percent escapes. Those that are not UTF-8 stay as they are. */
function decode(text: string): string {
  const decoded = text.replace(ESCAPES, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });
  return decoded.normalize('NFC');
}

function safeSegment(text: string, maxBytes: number): string {
  // `encodeInto` stops before a character that does not fit whole.
  const fits = Buffer.byteLength(text) <= maxBytes;
  const read = fits ? text.length : new TextEncoder().encodeInto(text, new Uint8Array(maxBytes)).read;
  const safe = text.slice(0, read).replace(UNSAFE, '_').replace(UNSAFE_ENDS, '_');
  return safe === '' || DEVICE.test(safe) ? `_${safe}` : safe;
}

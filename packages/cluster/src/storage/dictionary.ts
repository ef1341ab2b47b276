/**
 * Dictionary compression for stored results. A third of a result's JSON is its own URL and the field names that all
 * results share, so each of these is stored as one control character, which JSON never holds raw.
 * The dictionary is part of the stored format: add entries at its end, and change none.
 */
const DICTIONARY = [
  '{"outcome":"ok","finalUrl":',
  ',"status":200',
  ',"data":{"title":',
  ',"description":',
  ',"keywords":[',
  ',"language":',
  ',"canonical":',
  ',"image":',
  ',"siteName":',
  ',"publishedAt":',
  ',"source":',
  ',"timestamp":',
  ',"error":null',
  ',"warnings":[]',
  ',"attempts":[{"at":',
];
const URL_CODE = '\x01';
const FIRST_CODE = 2;

const CODES = new Map(DICTIONARY.map((entry, n) => [entry, String.fromCharCode(FIRST_CODE + n)]));
const ANY_ENTRY = new RegExp(DICTIONARY.map((entry) => entry.replace(/[[\]{]/g, '\\$&')).join('|'), 'g');
const ANY_CODE = /[^ -\uffff]/g;

export function compress(json: string, url: string): string {
  return json.replaceAll(JSON.stringify(url), URL_CODE).replace(ANY_ENTRY, (entry) => CODES.get(entry) ?? entry);
}

export function expand(stored: string, url: string): string {
  return stored.replace(ANY_CODE, (code) => DICTIONARY[code.charCodeAt(0) - FIRST_CODE] ?? JSON.stringify(url));
}

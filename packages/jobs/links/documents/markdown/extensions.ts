/** The first line that counts must look like a key, since a file may also open with a rule. */
const FRONT_MATTER =
  /^(---|\+\+\+)[ \t]*\n(?=(?:[ \t]*(?:#.*)?\n){0,50}[ \t]*(?:["'\p{L}\d_$][^:=\n]{0,60}(?::\s|=)|\[[\w.[\]]+\]\n|\1))(?:.*\n)*?(?:\1|\.\.\.)[ \t]*(?=\n|$)/u;
const FOOTNOTE = /^([ \t>*+\-\d.)]{0,40})(\[\^[^\]\s]{1,999}\]:)/gm;
const MDX_COMMENT = /\{\/\*.*?(\*\/|$)/gs;
const LIST_MARKER = '-   ';

/**
 * Rewrites what CommonMark would misread, keeping every offset. Front matter and MDX's comments become blank. A
 * footnote, which would pass for a reference definition, becomes a list item, whose content is indented in just the
 * same way.
 */
export function maskExtensions(text: string, mdx: boolean): string {
  return (mdx ? text.replace(MDX_COMMENT, (comment, closer) => (closer ? blank(comment) : comment)) : text)
    .replace(FRONT_MATTER, blank)
    .replace(FOOTNOTE, (_, containers: string, label: string) => containers + LIST_MARKER.padEnd(label.length, '.'));
}

function blank(text: string): string {
  return text.replace(/[^\n]/g, ' ');
}

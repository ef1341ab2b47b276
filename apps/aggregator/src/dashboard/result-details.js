// A result's cell in the list: a summary that opens to its content and its JSON.
import { h } from './dom.js';
import { plural } from './format.js';
import { message } from './widgets.js';

const MAX_LENGTH = { json: 20_000, content: 200_000 };

let renderMarkdown;

/** Loads what `resultDetails` needs for these results. The Markdown parser is larger than the rest of the dashboard. */
export async function prepareDetails(results) {
  if (results.some(({ data }) => hasContent(data) && data.markdown))
    ({ renderMarkdown } = await import('./markdown.js'));
}

/** The body is built only once `opened`, because a page of long articles is redrawn each second. */
export function resultDetails(result, { opened, onOpen }) {
  const { error, data } = result;
  const noData = result.itemCount === undefined ? 'no data' : `listing page, items: ${result.itemCount}`;
  const untitled = hasContent(data) ? 'no title' : data === null ? noData : JSON.stringify(data);
  const title = typeof data?.title === 'string' ? data.title : untitled;
  return h(
    'details',
    {},
    h(
      'summary',
      { class: error && result.outcome, onclick: opened ? null : onOpen },
      error ? message(error.message.slice(0, 200)) : h('bdi', {}, title.slice(0, 200)),
      hasContent(data) && contentFacts(result),
    ),
    opened && (hasContent(data) ? contentDetails(result) : json(result)),
  );
}

function hasContent(data) {
  return typeof data?.words === 'number' && ('text' in data || 'markdown' in data);
}

/** Each fact is isolated, since a right-to-left name would draw the numbers after it into its own run. */
function contentFacts({ data: { author, date, words }, warnings }) {
  const facts = [author, date, plural(words, 'word')].filter(Boolean);
  return [
    h(
      'small',
      {},
      facts.map((fact, n) => [n > 0 && ' · ', h('bdi', {}, fact)]),
    ),
    ...warnings.map((warning) => h('small', { class: 'skipped' }, message(warning))),
  ];
}

/** Shows the content apart from the result's JSON, where it would be one escaped line. */
function contentDetails(result) {
  const { text, markdown, ...data } = result.data;
  const plain = (content) => h('pre', { dir: 'auto' }, content);
  const show = (content, draw) => abridged(content, MAX_LENGTH.content, draw);
  const folded = (title, content) => h('details', { class: 'aside' }, h('summary', {}, title), content);
  const isMarkdown = typeof markdown === 'string' && markdown !== '';
  const asText = typeof text === 'string' && show(text, plain);
  return [
    isMarkdown ? show(markdown, renderMarkdown) : asText,
    isMarkdown && [folded('Markdown source', show(markdown, plain)), asText && folded('Text', asText)],
    folded('Other fields', json({ ...result, data })),
  ];
}

function json(value) {
  return abridged(JSON.stringify(value, null, 2), MAX_LENGTH.json, (text) => h('pre', {}, text));
}

function abridged(text, maxLength, draw) {
  const rest = text.length - maxLength;
  const note = rest > 0 && h('small', {}, `… and ${plural(rest, 'more character')}; the JSON download has them all`);
  return [draw(text.slice(0, maxLength)), note];
}

// The form that submits a batch. The API validates it, and the field that the API refuses gets the focus.
import { attempt, call } from './api.js';

/** The API's limit. It is checked here too, so that the browser never loads a huge file. */
const MAX_FILE_MB = 10;
const NUMBERS = ['rate', 'retries', 'crawl', 'maxUrls'];

/** What the API guessed about the file of each batch that this tab has submitted, by the batch's id. */
export const fileNotices = new Map();

/** Makes the form submit a batch and open its page. */
export function handleSubmissions(form) {
  form.addEventListener('input', () => showChosen(form));
  form.elements.removeFile.addEventListener('click', () => {
    form.elements.file.value = '';
    form.elements.file.focus();
    showChosen(form);
  });
  showChosen(form);

  let sending = false;
  form.addEventListener('submit', async (event) => {
    event.preventDefault();
    if (sending) return;
    sending = true;
    await attempt(form.querySelector('[role=alert]'), () => submit(form));
    sending = false;
  });
}

/** Disables the fields that do not apply to what is chosen. The style sheet hides them, and they are not sent. */
function showChosen({ elements }) {
  const { file, job, statusOnly, crawl } = elements;
  const hasFile = file.files.length > 0;
  const read = statusOnly.checked ? '' : job.value;
  const applies = {
    urls: !hasFile,
    column: hasFile,
    sheet: hasFile,
    encoding: hasFile,
    removeFile: hasFile,
    job: !statusOnly.checked,
    content: read === 'text' || read === 'markdown',
    select: read === 'select',
    each: read === 'select',
    maxUrls: crawl.value.trim() !== '',
  };
  for (const [name, enabled] of Object.entries(applies)) elements[name].disabled = !enabled;
}

async function submit(form) {
  const [file] = form.elements.file.files;
  const filled = [...new FormData(form)].filter(([, value]) => typeof value === 'string' && value.trim() !== '');
  const values = Object.fromEntries(filled.map(([name, value]) => [name, value.trim()]));
  try {
    const options = optionsOf(values);
    const { id, notices = [] } = await (file === undefined
      ? call('POST', 'batches', { body: { urls: urlsOf(values), options } })
      : call('POST', 'uploads', { body: { file: await uploadOf(file, values), options } }));
    fileNotices.set(id, notices);
    location.hash = `#/batches/${id}`;
  } catch (error) {
    const [first, second] = error.field?.split('.') ?? [];
    form.elements.namedItem(first === 'options' ? (second ?? '') : (first ?? ''))?.focus();
    throw error;
  }
}

function urlsOf({ urls = '' }) {
  return urls.split('\n').filter((line) => !/^\s*(?:#|$)/.test(line));
}

function optionsOf(values) {
  const { name, timeout, content, job, statusOnly } = values;
  // The timeout is sent as text, because the API would take a bare number for milliseconds.
  const options = { name, timeout, content, statusOnly: statusOnly !== undefined };
  for (const option of NUMBERS)
    options[option] = Number.isFinite(Number(values[option])) ? Number(values[option]) : values[option];
  if (job !== undefined) options[job] = job === 'select' ? selectorsOf(values) : true;
  return options;
}

/** The `select` option, from a `name=selector` on each line. As with `--field`, a repeated name gains a fallback. */
function selectorsOf({ select = '', each }) {
  const fields = new Map();
  for (const line of select.split('\n').filter((text) => text.trim() !== '')) {
    const [, name, selector] = /^([^=[]+?)\s*=\s*(.+)$/.exec(line.trim()) ?? [];
    if (name === undefined) throw refusal('select', `a field must be name=selector, such as title=h1, not "${line}"`);
    fields.set(name, [...(fields.get(name) ?? []), selector]);
  }
  return { each, fields: Object.fromEntries(fields) };
}

async function uploadOf(file, { column, sheet, encoding }) {
  if (file.size > MAX_FILE_MB * 2 ** 20) {
    throw refusal('file', `${file.name} is over ${MAX_FILE_MB}MB; split it, or use "fanfetch submit"`);
  }
  const dataUrl = await new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result);
    reader.onerror = () => reject(refusal('file', `cannot read ${file.name}: ${reader.error.message}`));
    reader.readAsDataURL(file);
  });
  return { name: file.name, base64: dataUrl.split(';base64,')[1] ?? '', column, sheet, encoding };
}

/** An error in the form that `call` throws. */
function refusal(field, message) {
  return Object.assign(new Error(message), { field });
}

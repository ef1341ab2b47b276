import { h } from './dom.js';
import { duration, moment, number } from './format.js';
import { badge, batchLink, finishedOf, progressBar, table } from './widgets.js';

/** A table of batches. Under their `schedule`, its runs do not repeat what its own row says. */
export function batchTable(batches, schedule) {
  return table(batches, ({ id }) => id, [
    ['Batch', (batch) => identity(batch, schedule), 'lead'],
    ['State', ({ state }) => badge(state), 'plain'],
    [
      'Progress',
      (batch) => [progressBar(batch), batch.waitingFor.map((why) => h('small', { class: 'skipped' }, why))],
      'wide',
    ],
    ['Finished', (batch) => `${number(finishedOf(batch))} / ${number(batch.total)}`, 'figure'],
    ['Failed', ({ failed }) => h('span', { class: failed > 0 ? 'failed' : 'muted' }, number(failed)), 'figure'],
    ['Started', ({ createdAt }) => moment(createdAt), 'figure'],
    ['Took', ({ createdAt, endedAt }) => endedAt && duration(Date.parse(endedAt) - Date.parse(createdAt)), 'figure'],
  ]);
}

function identity(batch, schedule) {
  const name = batch.name === schedule?.name ? null : batch.name;
  const origin = batch.schedule === null ? hostsOf(batch) : `run of ${batch.schedule}`;
  const facts = [name !== null && batch.id, schedule === undefined && origin].filter(Boolean);
  return [batchLink(batch.id, name), h('small', {}, facts.join(' · '))];
}

function hostsOf({ byHost, processor }) {
  const [first = processor, second] = Object.keys(byHost);
  return second === undefined ? first : `${first} and others`;
}

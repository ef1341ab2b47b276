// Makes docs/flags.md from the declarations of the batch options, and from the commands' other flags.
import { importSource } from './import-source.js';

const { createProgram, describeDefault, OPTIONS, STAGES_HELP } = await importSource(`
  export { describeDefault, STAGES_HELP } from '@fanfetch/core';
  export { OPTIONS } from '@fanfetch/jobs';
  export { createProgram } from './apps/cli/src/program.ts';`);

const INTRO = `# Flags and options

<!-- Written by \`npm run api-report\`. -->

\`fanfetch COMMAND --help\` shows which flags a command takes. Defaults stand in [brackets], and \`...\` marks a flag that
may be repeated. Durations look like \`500ms\`, \`3s\`, \`2m\`, \`7h\` or \`7d\`, and sizes like \`64KB\`.`;

const BATCH_INTRO = `## Batch options

The [library](library.md) and the [HTTP API](api.md) take these in camelCase, as \`retryDelay\`, unless another option is
named. There, numbers mean milliseconds or bytes; \`select\`, \`ca\` and \`cookieFile\` hold the file's content; and
\`headers\`, \`form\` and \`loginField\` are objects. A [stage](recipes.md#stages) inherits the options marked †.`;

const SHARED_INTRO = `## Flags of several commands

A flag marked ‡ is also read from the environment, as \`FANFETCH_LOG_LEVEL\` for \`--log-level\`. The flag wins.`;

const OWN_INTRO = `## One command's own

A flag is listed again where its meaning or default differs.`;

const [FLAG_WIDTH, PAGE_WIDTH] = [34, 104];
const SERVICES = ['worker', 'aggregator', 'up'];
const REPEATED = '; may be repeated';

export function flagsPage() {
  const commands = createProgram().commands;
  const uses = usesOfFlags(commands);
  // `submit` takes every batch option as it is declared. Another command may reword one, which is then listed as its
  // own.
  const batch = commands
    .find((command) => command.name() === 'submit')
    .options.filter((option) => declarationOf(option) !== undefined);
  const others = uses.filter(({ option, by }) => !(by.includes('submit') && declarationOf(option)));
  // Two meanings of one flag stand side by side.
  const placeOf = ({ option }) => others.findIndex((other) => other.option.long === option.long);
  const shared = others.filter(({ by }) => by.length > 1).sort((a, b) => placeOf(a) - placeOf(b));
  const sections = [
    INTRO,
    BATCH_INTRO,
    groupedBlock([...batch.map(batchEntry), ...entriesWithoutFlag()]),
    SHARED_INTRO,
    groupedBlock(shared.map((use) => sharedEntry(use, uses))),
    OWN_INTRO,
    ...commands.flatMap((command) => {
      const own = others.filter(({ by }) => by.join() === command.name());
      const lines = own.flatMap(({ option }) => linesOf(entryOf(option)));
      return own.length === 0 ? [] : [`### \`${command.name()}\``, fenced(lines.join('\n'))];
    }),
  ];
  return `${sections.join('\n\n')}\n`;
}

/** Each distinct flag and meaning, with the names of the commands that have it. */
function usesOfFlags(commands) {
  const uses = new Map();
  for (const command of commands) {
    for (const option of command.options.filter(({ hidden }) => !hidden)) {
      const { term, meaning } = entryOf(option);
      const use = uses.get(term + meaning) ?? { option, by: [] };
      uses.set(term + meaning, use);
      use.by.push(command.name());
    }
  }
  return [...uses.values()];
}

/** The name and declaration of the batch option that a flag sets, if it sets one. */
function declarationOf({ flags }) {
  return Object.entries(OPTIONS.declarations).find(([, { flag }]) =>
    [flag?.usage, flag?.second?.usage].includes(flags),
  );
}

/** What `--help` says of a flag, in the page's notation. A group is named without the note in its heading. */
function entryOf({ flags, description, argChoices, defaultValue, defaultValueDescription, envVar, helpGroupHeading }) {
  const text = description.replace(/\(default: ([^)]*)\)/, '[$1]');
  const usage = argChoices ? flags.replace(/<.*>/, `<${argChoices.join('|')}>`) : flags;
  return {
    group: helpGroupHeading.replace(/(?: \(.*)?:$/, ''),
    term: `${usage}${text.includes(REPEATED) ? '...' : ''}${envVar ? '‡' : ''}`,
    meaning: withDefault(text.replace(REPEATED, ''), defaultValueDescription ?? defaultValue),
  };
}

function withDefault(meaning, fallback = '') {
  return fallback === '' ? meaning : `${meaning} [${fallback}]`;
}

function batchEntry(option) {
  const [name, { inherited }] = declarationOf(option);
  const { group, term, meaning } = entryOf(option);
  const asOption = name === option.attributeName() ? '' : ` (option: ${name})`;
  return { group, term: `${term}${inherited ? '†' : ''}`, meaning: meaning + asOption };
}

function entriesWithoutFlag() {
  const declared = Object.entries(OPTIONS.declarations).filter(([, { flag }]) => flag === undefined);
  return [...declared, ['stages', { help: STAGES_HELP }]].map(([name, option]) => ({
    group: 'Without a flag',
    term: `${name}${option.inherited ? '†' : ''}`,
    meaning: withDefault(option.help, describeDefault(option)),
  }));
}

/** Names the commands only where more commands give the same flag another meaning. */
function sharedEntry({ option, by }, uses) {
  const entry = entryOf(option);
  if (by.every((name) => SERVICES.includes(name))) entry.group = 'Services';
  const isException = uses.some(
    (other) =>
      other.option.long === option.long &&
      other.option !== option &&
      (other.by.length > by.length || (other.by.includes('submit') && declarationOf(other.option))),
  );
  return isException ? { ...entry, meaning: `(${by.join(', ')}) ${entry.meaning}` } : entry;
}

/** Entries in two columns under the names of their groups, as `--help` has them. */
function groupedBlock(entries) {
  const groups = [...new Set(entries.map(({ group }) => group))].map((name) =>
    [`${name}:`, ...entries.filter(({ group }) => group === name).flatMap(linesOf)].join('\n'),
  );
  return fenced(groups.join('\n\n'));
}

function fenced(text) {
  return `\`\`\`text\n${text}\n\`\`\``;
}

function linesOf({ term, meaning }) {
  const wrapped = meaning.match(new RegExp(`\\S.{0,${PAGE_WIDTH - FLAG_WIDTH - 1}}(?= |$)|\\S+`, 'g'));
  const lines = wrapped.map((line) => ' '.repeat(FLAG_WIDTH) + line);
  const flag = `  ${term}  `;
  return flag.length > FLAG_WIDTH ? [flag.trimEnd(), ...lines] : lines.with(0, flag + lines[0].slice(flag.length));
}

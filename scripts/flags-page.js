// Makes docs/flags.md from the declarations of the batch options, and from the commands' other flags.
import { importSource } from './import-source.js';

const { createProgram, describeDefault, OPTIONS, AS_FLAGS, STAGES_HELP } = await importSource(`
  export { describeDefault, STAGES_HELP } from '@fanfetch/core';
  export { AS_FLAGS, OPTIONS } from '@fanfetch/jobs';
  export { createProgram } from './apps/cli/src/program.ts';`);

const INTRO = `# Flags and options

<!-- Written by \`npm run api-report\` from the declarations in the source. Change those, not this page. -->

\`--help\` on a [command](commands.md) shows the flags that it takes. Durations are \`500ms\`, \`3s\`, \`2m\`, \`7h\` or \`7d\`, and sizes
\`64KB\` or \`16MB\`. A flag that names an environment variable is also read from there, and the flag wins.`;

const BATCH_INTRO = `## Batch options

The [library](library.md) and the [HTTP API](api.md) take these by the name in the second column. There a duration may
also be a number of milliseconds, and a size a number of bytes. \`include\` and \`exclude\` are lists. A stage takes the
options marked † from its batch, unless it sets them itself.`;

export function flagsPage() {
  const commands = createProgram().commands;
  const uses = usesOfFlags(commands);
  const batchFlags = Object.values(OPTIONS.declarations).flatMap(({ flag }) => [flag?.usage, flag?.second?.usage]);
  // `submit` takes every batch option as it is declared. Another command may reword one, which is then listed as its
  // own.
  const others = uses.filter(({ option, by }) => !(by.includes('submit') && batchFlags.includes(option.flags)));
  const shared = others.filter(({ by }) => by.length > 1);
  const sections = [
    INTRO,
    BATCH_INTRO,
    ...batchSections(commands.find((command) => command.name() === 'submit')),
    '## Flags of several commands',
    table(
      ['Flag', 'Commands', 'Meaning'],
      shared.map(({ option, by, help }) => [code(option.flags), by.join(', '), prose(help)]),
    ),
    "## One command's own",
    'A flag from above is listed again where its meaning or default differs.',
    ...commands.flatMap((command) => {
      const own = others.filter(({ by }) => by.length === 1 && by[0] === command.name());
      const rows = own.map(({ option, help }) => [code(option.flags), prose(help)]);
      return rows.length === 0 ? [] : [`### \`${command.name()}\``, table(['Flag', 'Meaning'], rows)];
    }),
  ];
  return `${sections.join('\n\n')}\n`;
}

/** Each distinct flag and help, with the names of the commands that have it. */
function usesOfFlags(commands) {
  const uses = new Map();
  for (const command of commands) {
    for (const option of command.options.filter(({ hidden }) => !hidden)) {
      const help = command.createHelp().optionDescription(option);
      const use = uses.get(option.flags + help) ?? { option, help, by: [] };
      uses.set(option.flags + help, use);
      use.by.push(command.name());
    }
  }
  return [...uses.values()];
}

/** A table for each group, in the order of the command's help, and one for the options that have no flag. */
function batchSections(command) {
  const declared = Object.entries(OPTIONS.declarations);
  const groupOf = ({ flags }) => declared.find(([, { flag }]) => flag?.usage === flags)?.[1].flag.group;
  const groups = [...new Set(command.options.map(groupOf).filter(Boolean)), undefined];
  return groups.flatMap((group) => {
    const rows = declared.filter(([, { flag }]) => flag?.group === group).flatMap(rowsOf);
    if (group !== undefined) return [`### ${group}`, table(['Flag', 'Option', 'Default', 'Meaning'], rows)];
    const withoutFlag = [...rows.map((row) => row.slice(1)), [code('stages'), '', STAGES_HELP]];
    return ['### Without a flag', table(['Option', 'Default', 'Meaning'], withoutFlag)];
  });
}

function rowsOf([name, option]) {
  const { flag, help, inherited } = option;
  const meaning = ({ help: own, reads } = {}) => `${own ?? help}${reads === 'list' ? '; may be repeated' : ''}`;
  const asOption = flag?.help ? `. As an option: ${help}` : '';
  const first = [
    code(flag?.usage ?? ''),
    `${code(name)}${inherited ? ' †' : ''}`,
    prose(AS_FLAGS.text(describeDefault(option))),
    prose(meaning(flag) + asOption),
  ];
  return flag?.second ? [first, [code(flag.second.usage), code(name), '', prose(meaning(flag.second))]] : [first];
}

function table(titles, rows) {
  const lines = [titles, titles.map(() => '---'), ...rows];
  return lines.map((cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`).join('\n');
}

function code(text) {
  return `\`${text}\``;
}

/** Help as Markdown: a URL is code and not a link, and no character opens a tag or emphasis. */
function prose(text) {
  return text.replace(/[<*]/g, '\\$&').replace(/"(https?:\/\/[^"]+)"/g, '`$1`');
}

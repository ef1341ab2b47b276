import type { Command } from 'commander';
import { describe, expect, it } from 'vitest';
import { EXAMPLES } from '../../apps/cli/src/examples.ts';
import { createProgram } from '../../apps/cli/src/program.ts';

/** A command and all below it, each with its name as it is typed. */
function family(command: Command, name = command.name()): [string, Command][] {
  return [[name, command], ...command.commands.flatMap((child) => family(child, `${name} ${child.name()}`))];
}

function helpAt(columns: number, command: Command) {
  return command.configureOutput({ getOutHelpWidth: () => columns }).helpInformation();
}

/** Parses a command line as the program would, and runs nothing. */
function parse(line: string) {
  const program = createProgram();
  for (const [, command] of family(program)) {
    command.configureOutput({ writeOut() {}, writeErr() {} });
    if (command !== program) command.action(() => {});
  }
  const words = line.match(/'[^']*'|"[^"]*"|\S+/g).map((word) => word.replace(/^(['"])(.*)\1$/, '$2'));
  expect(words[0]).toBe('fanfetch');
  try {
    program.parse(words.slice(1), { from: 'user' });
  } catch (thrown) {
    if (thrown.code !== 'commander.helpDisplayed') throw thrown;
  }
}

const commands = family(createProgram());

it('has examples for every command, and for nothing else', () => {
  expect(Object.keys(EXAMPLES).sort()).toEqual(commands.map(([name]) => name).sort());
});

it.each(Object.values(EXAMPLES).flatMap((examples) => examples.map(([, line]) => line)))('accepts %s', (line) => {
  expect(() => parse(line)).not.toThrow();
});

it.each([
  ['fanfetch run urls.txt --regions JP', 'unknown option'],
  ['fanfetch run urls.txt --format junit', 'Allowed choices'],
  ['fanfetch fetch urls.txt', 'unknown command'],
])('would refuse the example %s', (line, message) => {
  expect(() => parse(line)).toThrow(message);
});

describe.each(commands)('%s --help', (name, command) => {
  const help = helpAt(80, command);
  const [usage, , examples, ...lists] = help.trimEnd().split('\n\n');

  it('opens with its usage, description and examples', () => {
    expect(usage).toContain(`Usage: ${name} `);
    expect(examples).toMatch(new RegExp(`^Examples:\\n {2}# .+\\n {2}${name}\\b`));
  });

  it('fits 80 columns', () => {
    expect(help.split('\n').filter((line) => line.length > 80)).toEqual([]);
  });

  it('has each flag in a named group', () => {
    expect(lists.at(-1)).toMatch(/^Options:\n(?: {2}-V, --version .*\n)? {2}-h, --help .*$/);
    for (const { flags, hidden } of command.options) expect(help.includes(`\n  ${flags}`), flags).toBe(!hidden);
  });
});

it.each([
  ['run', 'Processing'],
  ['links', 'Links'],
  ['watch', 'Repeating'],
])('puts the most used flags of %s first', (name, heading) => {
  const [, command] = commands.find(([typed]) => typed === `fanfetch ${name}`);
  expect(helpAt(80, command).split('\n\n')[4]).toMatch(new RegExp(`^${heading}`));
});

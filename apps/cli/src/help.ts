// The layout of `--help`: examples first, then the flags by group, wrapped to the terminal.
import { type Command, Help, type HelpConfiguration, type Option } from 'commander';
import { EXAMPLES } from './examples.ts';

const JOB_GROUPS = ['Processing', 'Input', 'Output', 'Following', 'Pace', 'Saving', 'Session', 'Rendering'];

/** The most used groups of a command, by how their headings begin. Its other groups follow in their declared order. */
const FIRST_GROUPS: Readonly<Record<string, readonly string[]>> = {
  'fanfetch run': JOB_GROUPS,
  'fanfetch submit': ['Processing', 'Input', 'Following', 'Repeating', 'Cluster', 'Label', ...JOB_GROUPS],
  'fanfetch links': ['Links'],
  'fanfetch watch': ['Repeating', 'Up or down', 'Alerts'],
  'fanfetch trending': ['Charts', 'Output', 'Repeating'],
  'fanfetch worker': ['This process', 'Cluster'],
  'fanfetch aggregator': ['Listening', 'Cluster'],
  'fanfetch up': ['Workers', 'Dashboard'],
};

/** A longer flag gets a line of its own. Otherwise one such flag leaves so little room that Commander wraps nothing. */
const MAX_FLAG_WIDTH = 28;

/** Applies the layout to a command and its subcommands. Call it once all of them are declared. */
export function layOutHelp(command: Command): Command {
  command.configureHelp({ ...command.configureHelp(), ...LAYOUT });
  for (const subcommand of command.commands) layOutHelp(subcommand);
  return command;
}

const standard = Help.prototype;

const LAYOUT: HelpConfiguration = {
  formatHelp(command: Command, helper: Help): string {
    const [usage, description, ...lists] = standard.formatHelp.call(helper, command, helper).trimEnd().split('\n\n');
    const name = nameOf(command);
    const examples = (EXAMPLES[name] ?? []).map(([purpose, line]) => `  # ${purpose}\n  ${line}`);
    const first = ['Arguments', ...(FIRST_GROUPS[name] ?? [])];
    const rank = (list: string): number => {
      // Commander's default group holds only --help and --version, so it goes last.
      if (list.startsWith('Options:')) return first.length + 1;
      const place = first.findIndex((heading) => list.startsWith(heading));
      return place === -1 ? first.length : place;
    };
    lists.sort((a, b) => rank(a) - rank(b));
    return `${[usage, description, ['Examples:', ...examples].join('\n'), ...lists].join('\n\n')}\n`;
  },

  /** A command's own help gives its arguments, so the list of commands has only their names. */
  subcommandTerm: (command: Command): string => command.name(),

  padWidth(command: Command, helper: Help): number {
    return Math.min(standard.padWidth.call(helper, command, helper), MAX_FLAG_WIDTH);
  },

  formatItem(term: string, width: number, description: string, helper: Help): string {
    const beside = (text: string): string => standard.formatItem.call(helper, text, width, description, helper);
    return term.length > width ? `  ${term}\n${beside('')}` : beside(term);
  },

  /** Joins a default that the description states with the notes that Commander adds, in one pair of brackets. */
  optionDescription(option: Option): string {
    return standard.optionDescription(option).replace(/\) \((?=choices:|env:)/, '; ');
  },
};

function nameOf(command: Command): string {
  return command.parent ? `${nameOf(command.parent)} ${command.name()}` : command.name();
}

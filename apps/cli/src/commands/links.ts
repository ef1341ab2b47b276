import { FORMATS } from '@fanfetch/formats';
import { type Command, Option } from 'commander';
import { addBatchFlags, batchFlag, REQUEST_GROUPS, reword } from '../flags/batch-flags.ts';
import { addOutputFlags, addResumeFlag } from '../flags/io-flags.ts';
import { repeated } from '../flags/parsers.ts';
import { addOptionalClusterFlags, addProcessFlags } from '../flags/process-flags.ts';
import type { LinksFlags } from './run-links.ts';

/** The shared flags that mean something a little different here. */
const REWORDED: Record<string, string> = {
  accept: 'statuses that count as success besides 200-299, such as 403,429',
  header: 'send a header to the origins of the given pages, or with files alone to every link; may be repeated',
  robots: 'obey robots.txt',
  'no-robots': 'ignore robots.txt (the default)',
};

export function addLinks(program: Command): void {
  const command = program
    .command('links')
    .description('check the links in Markdown and HTML files, pages or a whole site')
    .argument('<file|dir|url...>', 'files, folders, globs, page URLs, or - for stdin')
    .optionsGroup('Input:')
    .option('--exclude-path <glob>', 'read no file or folder that matches; may be repeated', repeated)
    .option('--encoding <name>', 'of files without a byte-order mark (default: detected)')
    .option('--crawl', "also read the other pages of each page's host")
    .addOption(batchFlag('maxUrls', 'the most pages that a crawl reads'))
    .addOption(
      batchFlag('stripParam', "drop this parameter from a crawled site's own links; name* drops all that start so"),
    )
    .addOption(batchFlag('nofollow', 'check, but do not crawl, what rel=nofollow or a robots tag marks'))
    .optionsGroup('Links:')
    .addOption(
      new Option('--site <generator>', "whose rules resolve a link; auto goes by the generator's settings file")
        .choices(['auto', 'none', 'mkdocs', 'docusaurus', 'vitepress', 'mdbook', 'jekyll', 'hugo'])
        .default('auto'),
    )
    .option('--root <dir>', 'the folder where paths that start with / are found')
    .option('--offline', 'check files and their anchors, and request nothing')
    .option('--fragments', 'also check the anchors of remote pages')
    .option('--include <regex>', 'check only links that match; may be repeated', repeated)
    .option('--exclude <regex>', 'check no link that matches; may be repeated', repeated)
    .option('--ignore-file <file>', 'patterns to exclude, one a line (default: .fanfetchignore)')
    .option('--cache-file <file>', 'where --cache keeps results, without --redis', '.fanfetch/links-cache');
  addOutputFlags(command, [...FORMATS, 'junit', 'github'])
    .option('-v, --verbose', 'list every link in the table')
    .addOption(
      new Option('--group <by>', 'how the table groups its findings (default: target, or file with --verbose)').choices(
        ['file', 'target'],
      ),
    );
  addResumeFlag(command);
  addProcessFlags(addBatchFlags(command, REQUEST_GROUPS));
  reword(command, REWORDED);
  addOptionalClusterFlags(command).action(async (inputs: string[], flags: LinksFlags) =>
    (await import('./run-links.ts')).runLinks(inputs, flags),
  );
}

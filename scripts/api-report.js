// Writes what users rely on to docs/api-report/, so that a break shows in a diff, and the flags page.
// With --check, it compares them instead.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import './build.js';
import { flagsPage } from './flags-page.js';

await import('./build-types.js');
const fresh = mkdtempSync(join(tmpdir(), 'fanfetch-report-'));
try {
  const reports = join(fresh, 'api-report');
  mkdirSync(reports);
  reportLibrary(reports);
  writeFileSync(join(reports, 'commands.md'), reportCommands());
  writeFileSync(join(fresh, 'flags.md'), flagsPage());
  if (!process.argv.includes('--check')) cpSync(fresh, 'docs', { recursive: true });
  else for (const name of readdirSync(fresh)) compare(join('docs', name), join(fresh, name));
} finally {
  rmSync(fresh, { recursive: true, force: true });
}

function compare(committed, current) {
  if (spawnSync('git', ['--no-pager', 'diff', '--no-index', committed, current], { stdio: 'inherit' }).status === 0)
    return;
  console.error(`${committed} is out of date. If the change is meant, run \`npm run api-report\` and commit.`);
  process.exitCode = 1;
}

/** The library's exports, and the types that they mention. */
function reportLibrary(folder) {
  const entry = resolve('dist/types/packages/fanfetch/src/index.d.ts');
  const compilerOptions = { module: 'nodenext', target: 'es2023', types: ['node'], strict: true, skipLibCheck: true };
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: resolve('package.json'),
    configObject: {
      projectFolder: process.cwd(),
      mainEntryPointFilePath: entry,
      compiler: { overrideTsconfig: { compilerOptions, files: [entry] } },
      newlineKind: 'lf',
      apiReport: {
        enabled: true,
        reportFileName: 'library',
        reportFolder: folder,
        reportTempFolder: folder,
        includeForgottenExports: true,
      },
      messages: { compilerMessageReporting: { default: { logLevel: 'error' } } },
    },
  });
  const { succeeded } = Extractor.invoke(config, {
    localBuild: true,
    messageCallback: (message) => {
      message.handled = message.logLevel !== 'error';
    },
  });
  if (!succeeded) throw new Error("The library's declarations do not compile.");
}

function reportCommands() {
  const sections = describeCommand([]).map((lines) => `\`\`\`text\n${lines.join('\n')}\n\`\`\`\n`);
  return ['# Commands and flags\n', 'Written by `npm run api-report`, from `--help`.\n', ...sections].join('\n');
}

/**
 * The usage line and flags of a command, then of each subcommand. Descriptions are left out: they are free to change.
 */
function describeCommand(path) {
  const help = execFileSync(process.execPath, ['bin/fanfetch.js', ...path, '--help'], { encoding: 'utf8' });
  // A long flag has its description on the next line, and two spaces keep the two apart.
  const unwrapped = help.replace(/^( {2}-\S+(?: \S+)*)\n {8,}/gm, '$1  ').replace(/\n {8,}/g, ' ');
  const flags = [...unwrapped.matchAll(/^ {2,6}(-\S+(?: \S+)*)(.*)$/gm)].map(([, flag, description]) => {
    const facts = /\((?:default|choices|env|preset)\b.*\)/.exec(description);
    return facts ? `  ${flag}  ${facts[0]}` : `  ${flag}`;
  });
  // Only a command with subcommands has `[command]` in its usage. Lower-case terms are then those, or its arguments.
  const terms = /^Usage: .*\[command\]/m.test(help) ? unwrapped.replace(/^Arguments:\n(?: .*\n)+/m, '') : '';
  const subcommands = terms.match(/(?<=^ {2})(?!help |fanfetch )[a-z][\w-]*/gm) ?? [];
  const usage = /^Usage: (.*)/m.exec(help)[1];
  return [[usage, ...flags.sort()], ...subcommands.sort().flatMap((name) => describeCommand([...path, name]))];
}

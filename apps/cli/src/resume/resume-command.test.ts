import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { resumeCommand } from './resume-command.ts';

const commandOf = (args: string[], flags = {}) => resumeCommand(flags, ['node', '/opt/bin/fanfetch.js', ...args]);

test('a shell reads back the same words', () => {
  const words = ['run', "it's", 'a b', '$HOME`x`', '*', '', '!x', '~', 'a\n\x1b[2J\\\u202e', '日本', '--', '-x'];
  const { text, masked } = commandOf(words);
  expect(text).not.toMatch(/\p{Cc}/u);
  const printed = execFileSync('bash', ['-c', `printf '%s\\0' ${text}`], { encoding: 'utf8' });
  expect(printed.split('\0')).toEqual(['node', '/opt/bin/fanfetch.js', ...words.toSpliced(-2, 0, '--resume'), '']);
  expect(masked).toBe(false);
});

test.each([
  [['--header=X-Key: hunter2'], { header: ['X-Key: hunter2'] }, "'--header=X-Key: ***'"],
  [['-qH', 'Cookie:a=hunter2'], { header: ['Cookie:a=hunter2'] }, "-qH 'Cookie: ***'"],
  [['--proxy=http://ann:hunter2=@p.test'], {}, "'--proxy=http://ann:***@p.test'"],
  [['--proxy=http://ann:hunter2 x@p.test'], {}, "'--proxy=http://ann:***@p.test'"],
  [
    ['--proxy', 'socks5://ann:hunter2 x@p.test', '--proxy=socks5h://hunter2@q.test'],
    { proxy: ['socks5://ann:hunter2 x@p.test', 'socks5h://hunter2@q.test'] },
    "--proxy 'socks5://ann:***@p.test' '--proxy=socks5h://***@q.test'",
  ],
  [['ann:hunter2@a.test/'], {}, "'ann:***@a.test/'"],
  [['--body={"key":"hunter2"}'], { body: '{"key":"hunter2"}' }, "'--body=***'"],
  [['--form', 'k=hunter2', '--form', 'q={{q}}'], { form: ['k=hunter2', 'q={{q}}'] }, "--form 'k=***' --form 'q={{q}}'"],
  [['--webhook', 'https://h.test/hunter2'], { webhook: 'https://h.test/hunter2' }, "--webhook 'https://h.test/***'"],
  [['{"apiKey":"hunter2","n":1}'], { processorOptions: '{"apiKey":"hunter2","n":1}' }, `'{"apiKey":"***","n":1}'`],
])('the secret in %j is masked', (args, flags, shown) => {
  expect(commandOf(args, flags)).toEqual({ text: `node /opt/bin/fanfetch.js ${shown} --resume`, masked: true });
});

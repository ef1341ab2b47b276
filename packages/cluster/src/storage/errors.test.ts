import { expect, it } from 'vitest';
import { reasonOf, refusalIn } from './errors.ts';

const IN_SCRIPT_6_2 = 'ERR Error running script (call to f_0a1b): @user_script:7: @user_script: 7:';

it.each([
  ["READONLY You can't write against a read only replica. script: 0a1b, on @user_script:7.", 'READONLY'],
  [`${IN_SCRIPT_6_2} -READONLY You can't write against a read only replica.`, 'READONLY'],
  ['MOVED 3999 ::1:6381', 'MOVED'],
  ['TRYAGAIN Multiple keys request during rehashing of slot', 'TRYAGAIN'],
  ['BUSYKEY Target key name already exists.', undefined],
  ["OOM command not allowed when used memory > 'maxmemory'.", undefined],
  ["ERR user_script:3: no field 'READONLY '", undefined],
])('reads %j as the refusal %s', (reply, refusal) => expect(refusalIn(reply)).toBe(refusal));

it('leaves out the arguments that a server repeats, which may be a password', () => {
  const reply = 'ERR unknown command `auth`, with args beginning with: `hunter2`, ';
  expect(reasonOf(new Error(reply))).toBe('ERR unknown command `auth`');
});

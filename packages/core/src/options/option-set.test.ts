import { expect, it } from 'vitest';
import { option } from './declaration.ts';
import { OptionSet } from './option-set.ts';
import { schemas } from './schemas.ts';

const setOf = (...tables) => new OptionSet(tables, () => ({ processor: 'mine' }));
const options = setOf({
  patience: option({ schema: schemas.duration(1), default: '2s', inherited: true, affectsResult: false, help: '' }),
  colour: option({ schema: schemas.text, help: '' }),
  shade: option({ schema: schemas.whole(0), default: 0, needs: { option: 'colour', problem: 'needs one' }, help: '' }),
});

it("takes a new option's schema, default and inheritance from its declaration", () => {
  expect(options.parse()).toMatchObject({ patience: 2000, shade: 0 });
  expect(() => options.parse({ patience: 'long' })).toThrow('patience must be a duration');
  const { stages } = options.parse({ patience: '3s', colour: 'red', stages: { side: {} } });
  expect([stages.side.patience, stages.side.colour]).toEqual([3000, undefined]);
});

it('counts a new option in the fingerprint unless it is declared not to affect results', () => {
  const print = (given) => options.fingerprint(options.parse(given));
  expect(print({ patience: '9s' })).toBe(print({}));
  expect(print({ colour: 'red' })).not.toBe(print({}));
});

it('refuses an option without the one that it needs, unless it is at its default', () => {
  expect(() => options.parse({ shade: 1 })).toThrow('shade needs one');
  expect(options.parse({ shade: 0 }).shade).toBe(0);
  expect(options.parse({ shade: 1, colour: 'red' }).shade).toBe(1);
});

it('refuses two declarations of one name', () => {
  expect(() => setOf({ timeout: option({ schema: schemas.text, help: '' }) })).toThrow('"timeout" is declared twice');
});

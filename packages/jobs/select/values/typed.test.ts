import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readAs } from './typed.ts';

const read = (type, text, language?, machine?) => readAs(type, text, { language, machine });
const sure = (value) => ({ value, problem: undefined });

describe('a number', () => {
  test.each(
    Object.entries({
      '$1,125.00': 1125,
      '1.299,50 €': 1299.5,
      '1 299,50': 1299.5,
      '1\u202f299,50\u00a0€': 1299.5,
      "CHF 1'299.50": 1299.5,
      '₹1,23,456.78': 123456.78,
      '1,234,567': 1234567,
      '1.234.567': 1234567,
      '12 in stock': 12,
      'Rs.500': 500,
      '$.99': 0.99,
      '0,125': 0.125,
      '1234,567': 1234.567,
      '12,- €': 12,
      '-$5': -5,
      '€ -5,50': -5.5,
      'EUR -5': -5,
      '−3 °C': -3,
      'Save -20%': -20,
      'SKU-12': 12,
      'Price - 5': 5,
      '(12)': 12,
      '15 %': 15,
      '4.5 out of 5 stars': 4.5,
      '4,5/5': 4.5,
      '80 m²': 80,
      '80 m2': 80,
      '1.1k views': 1100,
      '5kg': 5,
      '5m': 5,
      '£5m': 5e6,
      '2,5 Mio. €': 2.5e6,
      '1.5万': 15000,
      '1.5e3': 1500,
      '١٬٢٣٤٫٥': 1234.5,
      '۱۲۳': 123,
      '१,२३४.५०': 1234.5,
      '１，２３４．５円': 1234.5,
    }),
  )('is read from %j in any language', (text, value) => {
    for (const language of [undefined, 'en', 'de']) expect(read('number', text, language)).toEqual(sure(value));
  });

  test('is read as Intl writes it in the language of its page', () => {
    const locales = 'en-US en-IN de de-CH fr es es-MX pt-BR ru sv pl nl tr ar-EG fa hi bn ja he'.split(' ');
    const currency = fc.constantFrom({}, { style: 'currency', currency: 'EUR', maximumFractionDigits: 3 });
    const property = fc.property(fc.constantFrom(...locales), fc.integer(), currency, (locale, thousandths, style) => {
      const text = new Intl.NumberFormat(locale, style).format(thousandths / 1000);
      expect(read('number', text, locale), text).toEqual(sure(thousandths / 1000));
    });
    fc.assert(property, { seed: 17, numRuns: 1000 });
  });

  test('goes by the language where it is ambiguous', () => {
    const values = ['en', 'de', 'de_CH'].map((language) => read('number', '1.125', language));
    expect(values).toEqual([1.125, 1125, 1.125].map(sure));
    expect(read('integer', '1.125')).toEqual(sure(1125));
  });

  test.each([
    ['1,125', 1125, /ambiguous/],
    ['1.125', 1.125, /ambiguous/],
    ['1.299 €', 1299, /ambiguous/],
    ['$10-$20', 10, /several/],
    ['10–20', 10, /several/],
    ['1½', 1, /several/],
    ['1/2', 1, /several/],
    ['($5.00)', -5, /negative/],
    ['5,00-', -5, /negative/],
    ['Call us', null, /not a number/],
    ['1.2.3', null, /not a number/],
    ['1,23.4', null, /not a number/],
    ['9007199254740993', null, /too many digits/],
  ])('comes with a warning from %j', (text, value, problem) => {
    expect(read('number', text, 'zz')).toEqual({ value, problem: expect.stringMatching(problem) });
  });

  test('has a decimal point where it is written for programs, with a warning if the language has none', () => {
    expect(read('number', '4.667', undefined, true)).toEqual(sure(4.667));
    expect(read('number', '4.667', 'de', true)).toEqual({ value: 4.667, problem: expect.stringMatching(/ambiguous/) });
  });

  test('is never rounded to an integer', () => {
    expect(['12.00', '4.5', 4.5].map((given) => read('integer', given).value)).toEqual([12, null, null]);
  });
});

describe('a date', () => {
  test.each(
    Object.entries({
      '2020-03-04': '2020-03-04',
      '20200304': '2020-03-04',
      'Posted on March 4th, 2020': '2020-03-04',
      '4. März 2020': '2020-03-04',
      '4 марта 2020 г.': '2020-03-04',
      '25/04/2020': '2020-04-25',
      '2020-03-04T23:59:00-11:00': '2020-03-04T23:59:00-11:00',
      '2020-03-04T10:00:00.250Z': '2020-03-04T10:00:00.250Z',
      '2020-03-04T10:00-0500': '2020-03-04T10:00:00-05:00',
      '20200304T101500Z': '2020-03-04T10:15:00Z',
      '2020-03-04+02:00': '2020-03-04',
      '2020-03-04 10:00': '2020-03-04T10:00:00',
      'Wed, 04 Mar 2020 23:00:00 GMT': '2020-03-04T23:00:00Z',
      'Wed Mar 04 23:00:00 PST 2020': '2020-03-04T23:00:00-08:00',
      'March 4, 2020 at 12:05 a.m. EST': '2020-03-04T00:05:00-05:00',
      '3 PM, March 4, 2020': '2020-03-04T15:00:00',
      '4 March 2020 10:00 GMT+5:30': '2020-03-04T10:00:00+05:30',
      '4 mars 2020 à 14h30': '2020-03-04T14:30:00',
      '4. März 2020, 14.30 Uhr MEZ': '2020-03-04T14:30:00+01:00',
      '2020年3月4日 午後3時05分': '2020-03-04T15:05:00',
    }),
  )('is read from %j', (text, value) => {
    expect(read('date', text)).toEqual(sure(value));
  });

  test('takes the order of day and month from the language', () => {
    const values = ['en-US', 'en-GB', 'fr'].map((language) => read('date', '03/04/2020', language));
    expect(values).toEqual(['2020-03-04', '2020-04-03', '2020-04-03'].map(sure));
    expect(read('date', '24/03/15', 'ja').value).toBeNull();
  });

  test.each([
    ['03/04/2020', null, /day or the month first/],
    ['03.04.2020', '2020-04-03', /day first/],
    ['2021-02-29', null, /not a date/],
    ['2 days ago', null, /not a date/],
    ['1583280000', null, /not a date/],
    ['3–5 March 2020', '2020-03-05', /several/],
    ['2020-03-04 to 2020-03-09', '2020-03-04', /several/],
    ['2020-03-04 10:00-12:00', '2020-03-04', /range of times/],
    ['2020-03-04 25:00', '2020-03-04', /impossible time/],
    ['2020-03-04 10:00 CST', '2020-03-04T10:00:00', /time zone/],
  ])('comes with a warning from %j', (text, value, problem) => {
    expect(read('date', text, 'en')).toEqual({ value, problem: expect.stringMatching(problem) });
  });

  test('is a Unix time where it is written for programs', () => {
    for (const time of [1583280000, '1583280000000']) {
      expect(read('date', time, 'en', true)).toEqual(sure('2020-03-04T00:00:00Z'));
    }
  });
});

test('a boolean is a known word as a whole', () => {
  const values = (...texts) => texts.map((text) => read('boolean', text).value);
  expect(values('Yes', true, 1, '✔️', 'In stock!', 'https://schema.org/InStock')).toEqual(Array(6).fill(true));
  expect(values('NO', false, '0', 'Nein', 'Not in stock', 'out_of_stock')).toEqual(Array(6).fill(false));
  expect(values('maybe', 'no doubt', '-1')).toEqual([null, null, null]);
});

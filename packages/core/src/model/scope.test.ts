import { expect, it } from 'vitest';
import { loadDomainOf, showScope } from './scope.ts';

it.each([
  ['example.com', '*.example.com'],
  ['a.b.Example.com:8080', '*.example.com'],
  ['www.example.com.', '*.example.com'],
  ['_a-.example.com', '*.example.com'],
  ['shop.example.co.uk', '*.example.co.uk'],
  ['www.alice.github.io', '*.alice.github.io'],
  ['github.io', '*.github.io'],
  ['www.bücher.公司.cn', '*.xn--bcher-kva.xn--55qx5d.cn'],
  ['a.shop.test', '*.shop.test'],
  ['localhost:3000', '*.localhost'],
  ['10.0.0.1:81', '10.0.0.1'],
  ['[::1]:81', '[::1]'],
  ['[::1]', '[::1]'],
])('counts %s under %s', async (host, scope) => {
  expect(showScope((await loadDomainOf())(new URL(`http://${host}/`).host))).toBe(scope);
});

import { expect, it } from 'vitest';
import { isLogoutAddress, isLogoutText } from './logout-links.ts';

it('tells logout links by their address', () => {
  const matching = (paths: string) =>
    paths.split(/\s+/).filter((path) => isLogoutAddress(`http://shop.example${path}`));
  const logouts = `/logout /users/sign_out /Account/LogOff /logout.php?t=1 /doku.php?id=a&do=logout /?logout /#/signout
    /wp-login.php?action=logout /index.php?title=Special:UserLogout /?route=account/logout /konto/abmelden
    /d%C3%A9connexion /cerrar-sesion /LOGOUT/ /userlogout.aspx`;
  expect(matching(logouts)).toEqual(logouts.split(/\s+/));
  expect(matching('/catalog/outdoor /blogout /blog/why-logout-fails /search?q=logout /design-office /login')).toEqual(
    [],
  );
});

it('tells logout links by their text', () => {
  const logouts = ['Log Out', 'Sign out (Ann Lee)', 'Logout ann', '→ Abmelden', 'Cerrar sesión', 'Выйти', 'Çıkış'];
  logouts.push('ログアウト', '退出登录', '로그아웃', 'Wyloguj się', 'Sign out of Shop', 'Đăng xuất');
  const others = ['Logout problems', 'Exit strategies', 'Log in', 'ann', ''];
  expect([...logouts, ...others].filter((text) => isLogoutText(text, ['ann']))).toEqual(logouts);
});
